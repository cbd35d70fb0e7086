"""What a calculation gives, and its form in JSON. Attributes and JSON keys have the same names."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, StrictBool, TypeAdapter, ValidationError

from msc_core._analysis.hardware import Hardware
from msc_core._base.display import Displayable
from msc_core._base.errors import InputError
from msc_core._base.formats import check_format_version
from msc_core._base.reading import read_text
from msc_core._exact.number import Exact, Surd, format_exact, parse_exact

FORMAT = 1


def _exact(text: Any) -> Exact:
    if not isinstance(text, str):
        raise ValueError('an exact number must be a string, such as "574/375"')
    try:
        return parse_exact(text)
    except InputError as error:
        raise ValueError(error.cause.rstrip(".")) from error


def _probability(text: Any) -> Exact:
    value = _exact(text)
    if isinstance(value, Surd) or not 0 <= value <= 1:
        raise ValueError("p must be a fraction from 0 to 1")
    return value


def _decimal(text: str) -> str:
    try:
        if Decimal(text).is_finite():
            return text
    except InvalidOperation:
        pass
    raise ValueError(f"{text[:40]!r} is not a decimal number")


_Exact = Annotated[Any, PlainValidator(_exact), PlainSerializer(format_exact)]
_Probability = Annotated[Any, PlainValidator(_probability), PlainSerializer(format_exact)]
_Decimal = Annotated[str, AfterValidator(_decimal)]
_Range = tuple[_Decimal, _Decimal]
_Count = Annotated[int, Field(strict=True, ge=0)]


@dataclass(frozen=True, kw_only=True)
class ExactValues:
    """A, B and P_L as exact numbers. P_L is None if A is 0; B and P_L are None if the circuit has no observable."""

    A: _Exact
    B: _Exact | None
    P_L: _Exact | None


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Proved intervals around the all-orders A, B and P_L, as (low, high) decimals that are rounded outward."""

    A: _Range
    B: _Range | None
    P_L: _Range | None


@dataclass(frozen=True, kw_only=True)
class TruncatedSum:
    """The sum S of L_k x^k through one order, (P_L − S)/P_L, and the interval for P_L which that order proves."""

    order: _Count
    sum: _Decimal
    relative_error: _Decimal | None
    interval: _Range


@dataclass(frozen=True, kw_only=True)
class Point:
    """A, B, P_L and the expected attempts per kept state at one p.

    With `all_orders`, every digit is correct. Without it P_L is a sum through `order`, log A is one through
    `acceptance_order`, and only `bounds` is proved. Then `omitted_estimate` guesses what P_L lacks, and is rough unless
    the series has `settled`. A value is None if it is undefined or unknown. `error_bound` bounds the relative error of
    A, B and P_L before they were rounded. An `as_written` point has a file's own probabilities.
    """

    p: _Probability
    all_orders: StrictBool
    order: _Count | None = None
    acceptance_order: _Count | None = None
    A: _Decimal | None
    B: _Decimal | None
    P_L: _Decimal | None
    attempts: _Decimal | None = None
    error_bound: _Decimal | None = None
    bounds: Bounds | None = None
    exact: ExactValues | None = None
    convergence: tuple[TruncatedSum, ...] = ()
    omitted_estimate: _Decimal | None = None
    settled: StrictBool | None = None
    as_written: StrictBool = False

    def __post_init__(self) -> None:
        if not self.all_orders and self.order is None:
            raise ValueError("a truncated point must give its order")


@dataclass(frozen=True, kw_only=True)
class Result(Displayable):
    """All that was computed for one circuit.

    With x = p/(1−p) and N = `relevant_locations`: A = (1−p)^N Σ a[k] x^k, B = (1−p)^N Σ e[k] x^k and P_L = Σ L[k] x^k.
    If `fault_distance` is None, `fault_distance_at_least` says how far the search went, and `no_error_reason` is set
    when no logical error can ever happen. `engine` made the series. With `zero_syndrome`, the circuit has an escape
    whose detectors are all post-selected, so P_L is a limit and A is no keep rate. Under common noise, `hardware`
    says what a device must have to run the circuit.
    """

    name: str
    fault_distance: _Count | None
    fault_distance_at_least: _Count | None = None
    no_error_reason: str | None = None
    qubits: _Count | None = None
    locations: _Count
    relevant_locations: _Count
    a: tuple[_Exact, ...]
    e: tuple[_Exact, ...]
    L: tuple[_Exact, ...]
    points: tuple[Point, ...] = ()
    circuit_hash: str = ""
    version: str = ""
    engine: str = ""
    cached: StrictBool = False
    notes: tuple[str, ...] = ()
    citation: str = ""
    caveats: tuple[str, ...] = ()
    zero_syndrome: StrictBool = False
    hardware: Hardware | None = None

    def __post_init__(self) -> None:
        if self.fault_distance != next((order for order, term in enumerate(self.L) if term != 0), None):
            raise ValueError("fault_distance is not the order of the first term of L")

    @property
    def leading_coefficient(self) -> Exact | None:
        """L at the fault distance."""
        return None if self.fault_distance is None else self.L[self.fault_distance]


@functools.cache
def _adapter() -> TypeAdapter[Result]:
    return TypeAdapter(Result)


def result_to_dict(result: Result) -> dict[str, Any]:
    fields = _adapter().dump_python(result, mode="json")
    for point in fields["points"]:
        if point["exact"] is None:
            del point["exact"]
    return fields


def result_from_dict(fields: Any, *, place: str = "result") -> Result:
    try:
        return _adapter().validate_python(fields)
    except ValidationError as error:
        first = error.errors()[0]
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
        cause = (
            "expected an object" if first["type"] == "dataclass_type" else first["msg"].removeprefix("Value error, ")
        )
        raise InputError(f"{cause[0].lower()}{cause[1:]}.", place=place + path, hint=_HINT) from None


_HINT = "Saved results come from `msc-compare ... --format json`."


def results_to_json(results: Iterable[Result], errors: Iterable[Exception] = ()) -> str:
    document: dict[str, Any] = {"format": FORMAT, "results": [result_to_dict(result) for result in results]}
    if messages := [str(error) for error in errors]:
        document["errors"] = messages
    return json.dumps(document, indent=2) + "\n"


def results_from_json(text: str, *, source: str = "<json>") -> tuple[Result, ...]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}.", place=f"{source}:{error.lineno}", hint=_HINT) from None
    except (ValueError, RecursionError):
        raise InputError("this JSON is nested too deeply, or has a huge number.", place=source, hint=_HINT) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError('expected an object with "format" and "results".', place=source, hint=_HINT)
    check_format_version(document["format"], FORMAT, what="this file of results", place=source)
    if not isinstance(document.get("results"), list):
        raise InputError('"results" must be a list.', place=source, hint=_HINT)
    return tuple(
        result_from_dict(fields, place=f"{source}: results[{index}]")
        for index, fields in enumerate(document["results"])
    )


def load_results(path: str | Path) -> tuple[Result, ...]:
    """The results in a file that `--format json` wrote."""
    return results_from_json(read_text(Path(path)), source=str(path))
