"""Which locations matter: the slopes that an engine gives, as shares of P_L and of acceptance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from gmpy2 import mpq

from msc_core._analysis import search
from msc_core._analysis.listing import Application, Listing
from msc_core._analysis.session import Session
from msc_core._analysis.shares import Sensitivity, Share, Total
from msc_core._analysis.stages import MEASURING
from msc_core._analysis.subject import Subject
from msc_core._base.errors import InputError, RefusedError
from msc_core._cases import Case
from msc_core._circuit.escape import find_escape
from msc_core._circuit.gates import Kind
from msc_core._circuit.strengths import as_written
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._engines.interface import Enclosed, Slopes
from msc_core._engines.steps import Step
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.series import Series, quotient

_Row = TypeVar("_Row", Share, Total)

_DIGITS = 8
# A share that is proved to be smaller than this, and whose sign is unknown, is 0 to as many decimals.
_NEGLIGIBLE = mpq(1, 10**9)
_EXTRA_ORDERS = 3
_GATE_KINDS = {1: "one_qubit", 2: "two_qubit", 3: "three_qubit"}
_ZERO = Interval(0, 0)


class _Pair(NamedTuple):
    """A share of P_L, unless P_L is 0 or unknown, and a share of A."""

    logical: Interval | None
    accepted: Interval

    def plus(self, other: _Pair) -> _Pair:
        return _Pair(self.logical and other.logical and self.logical + other.logical, self.accepted + other.accepted)

    def divided(self, parts: int) -> _Pair:
        divisor = Interval(parts, parts)
        return _Pair(self.logical and self.logical / divisor, self.accepted / divisor)


def case_sensitivity(session: Session, case: Case) -> Sensitivity:
    """A case's shares at its one p, or with its file's own probabilities."""
    settings, circuit = case.settings, session.circuit(case)
    if len(settings.p or ()) + bool(settings.as_written) > 1:
        raise InputError("shares are at one p, or as written.", place=case.name, hint="Ask for each in turn.")
    subject = Subject(session, case, as_written(circuit) if settings.as_written else circuit)
    p = mpq(subject.circuit.p) if settings.as_written else subject.p[0]
    found = find_shares(subject.listing, subject.chooser, p, order=settings.order)
    return replace(found, name=case.name, notes=(*circuit.notes, *found.notes))


def find_shares(listing: Listing, chooser: Chooser, p: mpq, *, order: int | None = None) -> Sensitivity:
    """With all orders if the chooser's budget allows, and else from the series. Raises RefusedError if neither fits.

    The series goes through `order`, or as far as the budget's automatic allowance pays for.
    """
    if not 0 < p < 1:
        raise InputError("shares are slopes in ln p, so p must lie between 0 and 1.", hint="Try --p 0.001.")
    if not chooser.locations:
        raise RefusedError("no noise that scales with p can change A or B, so there is nothing to share out.")
    never_wrong = search.plain_reason_for_no_error(chooser.space)
    step, obstacle = _all_orders_step(chooser, p)
    if step is not None:
        pairs, order, notes = _from_point(step.run()), None, []
    else:
        order, series_step = _series_step(chooser, order)
        pairs = _from_series(series_step.run(), p)
        notes = [f"These are the shares of the series truncated at order {order}: {obstacle}"]
    if never_wrong or pairs[0].logical is None:
        pairs = [pair._replace(logical=None) for pair in pairs]
        notes.append(f"P_L has no shares: {never_wrong or 'no logical error was found'}.")
    return _summarised(listing, pairs, p, order, notes)


def shares_of(listing: Listing, slopes: Slopes[Any], p: mpq, order: int | None) -> Sensitivity:
    """The shares from a step that the caller has run: a series through `order`, or with None a point."""
    return _summarised(listing, _from_point(slopes) if order is None else _from_series(slopes, p), p, order, [])


def _all_orders_step(chooser: Chooser, p: mpq) -> tuple[Step[Slopes[Enclosed]] | None, str]:
    """The step, or else what stands in its way."""
    if chooser.engine == "enumerate":
        return None, "--engine enumerate gives low orders only."
    try:
        return chooser.affordable(questions.slopes(chooser.space, p), "all orders"), ""
    except RefusedError as error:
        return None, error.cause


def _series_step(chooser: Chooser, order: int | None) -> tuple[int, Step[Slopes[Series]]]:
    found = search.leading_term(chooser, search.start(chooser))
    distance = found.series.fault_distance

    def question(through: int) -> questions.Question[Slopes[Series]]:
        acceptance_order = max(through - found.least_distance, 1)
        return questions.series_slopes(chooser.space, min(through, chooser.locations), acceptance_order)

    if order is not None or distance is None:
        order = max(order or 0, 1)
        return order, chooser.affordable(question(order))
    order = max(distance, 1)
    step = chooser.affordable(question(order))
    while order < min(distance + _EXTRA_ORDERS, chooser.locations):
        deeper = chooser.cheapest(question(order + 1))
        if not chooser.budget.fits(deeper.cost, chooser.budget.automatic_core_seconds):
            break
        order, step = order + 1, deeper
    return order, step


def _from_point(slopes: Slopes[Enclosed]) -> list[_Pair]:
    accepted, wrong = slopes.whole
    if 0 in accepted:
        raise RefusedError("at this p too few shots are accepted to resolve their shares.", hint="Lower --p.")
    pairs = []
    for accepted_slope, wrong_slope in slopes.by_location:
        of_accepted = accepted_slope / accepted
        pairs.append(_Pair(None if 0 in wrong else wrong_slope / wrong - of_accepted, of_accepted))
    return pairs


def _from_series(slopes: Slopes[Series], p: mpq) -> list[_Pair]:
    """ln A and P_L = B/A are expanded in x, differentiated, and only then summed, so that each is truncated alike."""
    x, whole = p / (1 - p), slopes.whole
    logical = whole.logical()

    def summed(coefficients: Iterable[Exact]) -> Interval:
        return Interval.around(sum((term * x**order for order, term in enumerate(coefficients)), mpq(0)))

    total, pairs = summed(logical), []
    for slope in slopes.by_location:
        of_accepted = quotient(slope.a, whole.a)
        change = list(quotient(slope.e, whole.a))
        for order in range(len(change)):
            change[order] -= sum(logical[k] * of_accepted[order - k] for k in range(order + 1) if logical[k] != 0)
        pairs.append(_Pair(None if 0 in total else summed(change) / total, summed(of_accepted)))
    return pairs


def _summarised(
    listing: Listing, relevant: Sequence[_Pair], p: mpq, order: int | None, notes: list[str]
) -> Sensitivity:
    nothing = _Pair(relevant[0].logical and _ZERO, _ZERO)
    remaining = iter(relevant)
    pairs = [next(remaining) if location.relevant else nothing for location in listing.space.locations]
    shares = [_share(listing, index, pair) for index, pair in enumerate(pairs)]

    def totals(names: Iterable[Sequence[Hashable]]) -> tuple[Total, ...]:
        """Each location is split evenly among its names."""
        groups = defaultdict(list)
        for its_names, pair in zip(names, pairs, strict=True):
            for name in its_names:
                groups[str(name)].append(pair.divided(len(its_names)))
        return _largest_first(_total(name, group) for name, group in groups.items())

    return Sensitivity(
        name=listing.circuit.source,
        p=p,
        all_orders=order is None,
        order=order,
        total=_total("all", pairs),
        by_stage=totals([share.stage] for share in shares),
        by_kind=totals([share.kind] for share in shares),
        by_qubit=totals(share.qubits for share in shares),
        by_layer=totals([share.layer] for share in shares),
        locations=_largest_first(shares),
        zero_syndrome=find_escape(listing.circuit) is not None,
        notes=tuple(notes),
        sites=listing.sites,
    )


def _share(listing: Listing, location: int, pair: _Pair) -> Share:
    noise, gate = listing.at_location(location), listing.gate_at(location)
    return Share(
        line=noise.instruction.line,
        qubits=noise.qubits,
        stage=noise.stage,
        kind=_kind(gate),
        layer=noise.layer,
        gate="idle" if gate is None else gate.text,
        P_L=_digits(pair.logical),
        A=_digits(pair.accepted),
    )


def _kind(gate: Application | None) -> str:
    if gate is None:
        return "idle"
    if gate.kind in (*MEASURING, Kind.PAD):
        return "measurement"
    return "reset" if gate.kind is Kind.RESET else _GATE_KINDS.get(len(gate.qubits), "many_qubit")


def _total(name: str, pairs: Sequence[_Pair]) -> Total:
    whole = pairs[0]
    for pair in pairs[1:]:
        whole = whole.plus(pair)
    return Total(name=name, locations=len(pairs), P_L=_digits(whole.logical), A=_digits(whole.accepted))


def _digits(share: Interval | None) -> str | None:
    if share is None:
        return None
    if share.correct_digits(_DIGITS):
        return share.decimal(_DIGITS)
    return "0" if max(-share.low, share.high) < _NEGLIGIBLE else None


def _largest_first(rows: Iterable[_Row]) -> tuple[_Row, ...]:
    return tuple(sorted(rows, key=lambda row: (-float(row.P_L or 0), float(row.A or 0))))
