"""The command line's abilities as Python functions. `msc_core` exports them."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, Unpack

from msc_core._analysis.forecast import Forecast
from msc_core._analysis.results import Result
from msc_core._analysis.session import Session, each_case
from msc_core._api.display import results_view, view
from msc_core._base.display import Displayable
from msc_core._base.errors import InputError, MscError
from msc_core._cases import Case
from msc_core._cases.loading import Target, circuit_as_text, load, load_one
from msc_core._jobs.progress import Reporter
from msc_core.protocol import NoiseModel

if TYPE_CHECKING:
    from msc_core._analysis.checks import Summary

T = TypeVar("T")
Probability = str | float | Fraction


class Options(TypedDict, total=False):
    """The command line's options, spelt as in a config. They override a config's own.

    `parameters` are those of a target that names a protocol or an installed case.
    """

    order: int | None
    p: Probability | Iterable[Probability] | None
    exact: bool | None
    engine: Literal["auto", "enumerate", "contract"] | None
    file_p: Probability | None
    real_t: bool | None
    as_written: bool | None
    postselect_random: bool | None
    noise: str | os.PathLike[str] | Mapping[str, Any] | NoiseModel | None
    common_noise: bool | None
    parameters: Mapping[str, Any] | None
    jobs: int | None
    max_memory: str | int | None
    max_time: str | float | None
    scheduler: str | None
    cache: bool | None


@dataclass(frozen=True)
class Comparison(Displayable):
    """The results of the cases that succeeded, in order, and the errors of those that did not."""

    results: tuple[Result, ...]
    errors: tuple[MscError, ...]


view.register(Comparison, lambda comparison: results_view(comparison.results))


def compute(target: Target, *, case: str | None = None, progress: bool = False, **options: Unpack[Options]) -> Result:
    """The result of one target. `case` picks one of a config's several cases.

    With `progress`, messages go to standard error. Raises InputError for bad input and RefusedError past a budget.
    """
    with _session(progress) as session:
        return _or_raise([load_one(target, options, name=case)], [], session.result)[0]


def compare(*targets: Target, progress: bool = False, **options: Unpack[Options]) -> Comparison:
    """The results of every case of the targets, or of every installed case. One that fails loses no other."""
    cases, errors = load(targets, options)

    def failed(error: Exception) -> None:
        if not isinstance(error, MscError):
            raise error
        errors.append(error)

    with _session(progress) as session:
        return Comparison(tuple(each_case(cases, session.result, failed)), tuple(errors))


def estimate(*targets: Target, **options: Unpack[Options]) -> tuple[Forecast, ...]:
    """What `compare` would cost for each case, as `--dry-run` prints it."""
    with _session(progress=False) as session:
        return _or_raise(*load(targets, options), session.forecast)


def check(*targets: Target, **options: Unpack[Options]) -> tuple[Summary, ...]:
    """Validate every case without computing a series, and give its size. Raises the first error."""
    from msc_core._analysis.checks import check_case

    with _session(progress=False) as session:
        return _or_raise(*load(targets, options), lambda case: check_case(session, case))


def circuit_text(target: Target, *, case: str | None = None, portable: bool = False, **options: Unpack[Options]) -> str:
    """A case's noisy circuit as Stim text, with its noise at `p`. `portable` leaves T the only non-Clifford gate."""
    chosen = load_one(target, options, name=case)
    strengths = chosen.settings.p if options.get("p") is not None else None
    if strengths and len(strengths) > 1:
        raise InputError("a circuit is written at one p.", place="p")
    with _session(progress=False) as session:
        return circuit_as_text(session.circuit(chosen), strengths[0] if strengths else None, portable=portable)


def installed_cases() -> tuple[str, ...]:
    """The names of the cases that the installed plugins offer."""
    return tuple(case.name for case in load((), {})[0])


def _session(progress: bool) -> Session:
    return Session(Reporter(sys.stderr if progress else None))


def _or_raise(cases: list[Case], errors: list[MscError], action: Callable[[Case], T]) -> tuple[T, ...]:
    def failed(error: Exception) -> None:
        raise error

    for error in errors:
        failed(error)
    return tuple(each_case(cases, action, failed))
