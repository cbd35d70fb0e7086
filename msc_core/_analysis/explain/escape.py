"""What an escape adds: the series of P_L, beside the same series with the escape noiseless."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gmpy2 import mpq

from msc_core._analysis.results import Result, _Exact
from msc_core._base.errors import RefusedError
from msc_core._circuit.escape import find_escape
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact

if TYPE_CHECKING:
    from msc_core._analysis.subject import Subject

# An escape's errors mostly take a fault or two more than the fault distance, so the leading term alone misleads.
_FURTHER_ORDERS = 2
_DIGITS = 3


@dataclass(frozen=True, kw_only=True)
class EscapeSums:
    """Both series summed at one p, as far as they go. `share` is the part of `P_L` that the escape's noise causes."""

    p: _Exact
    P_L: str
    P_L_noiseless: str
    share: str | None


@dataclass(frozen=True, kw_only=True)
class EscapeEffect:
    """The escape's lines and noise locations, and the coefficients of P_L from x^0 up, with and without them."""

    first_line: int
    last_line: int
    locations: int
    L: tuple[_Exact, ...]
    L_noiseless: tuple[_Exact, ...]
    sums: tuple[EscapeSums, ...]


def escape_effect(subject: Subject, whole: Result, core_seconds: float) -> EscapeEffect | None:
    """None if there is no escape. Raises RefusedError if not even the leading term can be compared.

    The series go to the case's own order if it has one, and otherwise as far as `core_seconds` pay for.
    """
    listing, space = subject.listing, subject.listing.space
    escape = find_escape(listing.circuit)
    if escape is None:
        return None
    distance = whole.fault_distance
    if distance is None:
        raise RefusedError(f"{whole.no_error_reason or 'no logical error was found'}.")
    inside = frozenset(escape.instructions)
    others = tuple(at for index, at in enumerate(space.locations) if listing.at_location(index).origin not in inside)
    choosers = [subject.chooser, subject.chooser_for(replace(space, locations=others))]

    asked = subject.case.settings.order
    found = None
    for order in range(distance, distance + _FURTHER_ORDERS + 1) if asked is None else [max(asked, distance)]:
        allowance = core_seconds if found else None
        steps = [step for chooser in choosers if (step := chooser.within(order, order - distance, allowance))]
        if len(steps) < len(choosers):
            break
        core_seconds -= sum(step.cost.core_seconds for step in steps)
        found = [step.run().logical() for step in steps]
    if found is None:
        raise RefusedError("its series is past the budget.", hint="Raise --max-time.")

    lines = [step.instruction.line for step in listing.applications if step.origin in inside and step.operations]
    noisy, noiseless = found
    return EscapeEffect(
        first_line=min(lines, default=0),
        last_line=max(lines, default=0),
        locations=len(space.locations) - len(others),
        L=noisy,
        L_noiseless=noiseless,
        sums=tuple(_sums(noisy, noiseless, p) for p in subject.p if p < 1),
    )


def _sums(noisy: Sequence[Exact], noiseless: Sequence[Exact], p: mpq) -> EscapeSums:
    x = p / (1 - p)
    whole, rest = (sum((term * x**order for order, term in enumerate(L)), mpq(0)) for L in (noisy, noiseless))
    share = None if whole == 0 else _decimal(1 - rest / whole)
    return EscapeSums(p=p, P_L=_decimal(whole), P_L_noiseless=_decimal(rest), share=share)


def _decimal(value: Exact) -> str:
    return Interval.around(value).decimal(_DIGITS)
