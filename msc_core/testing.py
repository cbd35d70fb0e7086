"""The test kit for protocol authors. It needs no test framework: a failed check raises AssertionError."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from msc_core._analysis.results import Result
from msc_core._analysis.session import Session
from msc_core._analysis.testkit.detectors import check_no_detector_is_missing
from msc_core._analysis.testkit.stages import check_codes, check_stages
from msc_core._base.errors import InputError, MscError
from msc_core._cases import Case, load_targets
from msc_core._circuit.census import count_locations, count_qubits
from msc_core._engines.compiler import Compiled, compile_circuit
from msc_core._exact.number import format_exact, parse_exact
from msc_core._jobs.progress import Reporter
from msc_core.protocol import CircuitSource, NoiseModel

__all__ = ["check_protocol"]

_Number = str | int | Fraction


def check_protocol(
    target: CircuitSource | str | Path,
    *,
    noise: NoiseModel | None = None,
    allow_missing_detectors: bool = False,
    qubits: int | None = None,
    locations: int | None = None,
    relevant_locations: int | None = None,
    fault_distance: int | None = None,
    leading_coefficient: _Number | None = None,
    series: Sequence[_Number] | None = None,
) -> None:
    """Check a `Definition`, an installed case, or a TOML or circuit file that holds one case.

    Its codes must be valid, and each stage must leave the code that it names. Without noise, no detector or observable
    may be random, and every fixed parity of results must follow from them. Then each value that is given must hold.
    `series` lists the coefficients of P_L from x^0 up. Exact numbers may be written as text, such as "32/75".
    """
    __tracebackhide__ = True
    case = _case(target, noise)
    with _check("the protocol cannot be built"):
        definition = case.definition
    if definition is not None:
        with _check("a code is not valid"):
            check_codes(definition)
        with _check("the stages do not fit"):
            check_stages(definition)
    with _check("the protocol cannot be built"):
        circuit = Session(Reporter(None)).circuit(case)
    with _check("the noiseless circuit is not deterministic"):
        compiled = compile_circuit(circuit)
    if not compiled.space.observables:
        raise AssertionError("the circuit has no observable, so nothing judges its state.")
    if not allow_missing_detectors:
        with _check("a detector is missing"):
            check_no_detector_is_missing(compiled)
    _check_sizes(compiled, qubits, locations, relevant_locations)
    _check_series(case, fault_distance, leading_coefficient, series)


def _case(target: CircuitSource | str | Path, noise: NoiseModel | None) -> Case:
    if isinstance(target, CircuitSource):
        return Case("protocol", lambda: target, noise=noise)
    if not isinstance(target, str | Path):
        raise TypeError(
            f"cannot check a {type(target).__name__}. Give a Definition (Protocol.build makes one), a case or a path."
        )
    batch = load_targets([target])
    if batch.errors and not batch.cases:
        raise AssertionError("the protocol cannot be loaded:\n" + "\n".join(map(str, batch.errors)))
    if len(batch.cases) != 1:
        raise AssertionError(f"{target} has {len(batch.cases)} cases, and the kit checks one at a time.")
    return replace(batch.cases[0], noise=noise or batch.cases[0].noise)


@contextmanager
def _check(failure: str) -> Iterator[None]:
    try:
        yield
    except MscError as error:
        raise AssertionError(f"{failure}:\n{error}") from error.__cause__


def _check_sizes(compiled: Compiled, qubits: int | None, locations: int | None, relevant: int | None) -> None:
    _expect("qubits", count_qubits(compiled.circuit), qubits)
    _expect("locations", count_locations(compiled.circuit), locations)
    _expect("relevant_locations", len(compiled.space.relevant_locations), relevant)


def _check_series(case: Case, distance: int | None, leading: _Number | None, series: Sequence[_Number] | None) -> None:
    if isinstance(series, str):
        raise TypeError("series must be a list of coefficients, from x^0 up.")
    expected_leading = None if leading is None else _spelt(leading)
    expected_terms = [_spelt(term) for term in series or ()]
    result = _compute(case, order=len(expected_terms) - 1) if expected_terms else None
    for order, term in enumerate(expected_terms):
        _expect(f"series[{order}]", result and format_exact(result.L[order]), term)
    if distance is None and leading is None:
        return
    if result is None or result.fault_distance is None:
        # The search stops at the expected distance, since each further order costs far more.
        result = _compute(case, order=distance)
    if result.fault_distance is None:
        raise AssertionError(f"there is no logical error through x^{len(result.L) - 1}, but one was expected.")
    _expect("fault_distance", result.fault_distance, distance)
    _expect("leading_coefficient", format_exact(result.L[result.fault_distance]), expected_leading)


def _compute(case: Case, *, order: int | None) -> Result:
    settings = {"order": order, "cache": False, "p": None, "exact": None, "as_written": None, "scheduler": None}
    with _check("the series cannot be computed"), Session(Reporter(None)) as session:
        return session.result(replace(case, settings=case.settings.model_copy(update=settings)))


def _spelt(number: _Number) -> str:
    """The one spelling of an exact number."""
    if isinstance(number, float):
        raise InputError(f"{number!r} is a float, which is not exact.", hint='Write a fraction as text, as in "32/75".')
    return format_exact(parse_exact(str(number)))


def _expect(what: str, found: object, expected: object) -> None:
    if expected is not None and found != expected:
        raise AssertionError(f"{what} is {found}, but {expected} was expected.")
