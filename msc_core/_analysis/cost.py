"""The expected cost of a kept state, from the chance of surviving to each point of an attempt."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from gmpy2 import mpq

from msc_core._analysis import search, truncation
from msc_core._analysis.costs import Cost, RoundSurvival, StageSurvival
from msc_core._analysis.session import Session
from msc_core._analysis.subject import Subject
from msc_core._analysis.timeline import Period, Timeline
from msc_core._base.errors import RefusedError
from msc_core._cases import Case
from msc_core._circuit.strengths import as_written
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._exact.interval import Interval
from msc_core._webs.build import subspace

BEFORE_ESCAPE = "Costs end where the escape starts: a decoder decides what is kept from there on, so they are a floor."

_DIGITS, _ESTIMATED_DIGITS = 12, 6
_ORDERS = (3, 2)
# The earlier parts of an attempt, all together, cost a few times as much as the whole.
_PARTS_OVER_WHOLE = 3
_ONE, _PROBABILITIES = Interval(1, 1), Interval(0, 1)


class _Passage(NamedTuple):
    """A period of an attempt, with the survival to its start and to its end."""

    stage: str
    qubits: int
    before: Interval
    after: Interval
    lost: Interval


def case_costs(session: Session, case: Case) -> list[Cost]:
    """A case's cost at each p of its settings, and with its file's own probabilities if they ask for that."""
    circuit, costs = session.circuit(case), list[Cost]()
    if case.settings.p or not case.settings.as_written:
        subject = Subject(session, case, circuit)
        costs += map(Costing(subject).at, subject.p)
    if case.settings.as_written:
        literal = Costing(Subject(session, case, as_written(circuit)))
        costs.append(replace(literal.at(mpq(circuit.p)), as_written=True))
    return [replace(cost, notes=(*circuit.notes, *cost.notes)) for cost in costs]


class Costing:
    """Survival has all orders if that fits in `seconds`, or else in the automatic allowance. Otherwise it is estimated.

    Survival past some detectors is A of the circuit with those alone.
    """

    def __init__(self, subject: Subject, seconds: float | None = None) -> None:
        self._subject = subject
        self._timeline = timeline = Timeline(subject.circuit, [name or "unnamed" for name in subject.listing.stages])
        self._whole = len(timeline.detectors)
        periods = (*timeline.layers, *timeline.rounds, *timeline.stages)
        self._cuts = sorted({self._whole, *(period.detectors for period in periods)} - {0})
        limited = seconds is not None and subject.budget.max_time is None
        self._allowance = (seconds or 0) * subject.budget.cores if limited else subject.budget.automatic_core_seconds
        self._chooser = cache(self._chooser_through)

    def at(self, p: mpq) -> Cost:
        exact = self._all_orders(p)
        if exact is not None:
            return self._cost(p, {0: _ONE, **exact}, None, ())
        order = self._order()
        estimates = {cut: self._estimate(cut, order, p) for cut in self._cuts}
        why = "--engine enumerate gives low orders only" if self._enumerates else "all orders would take too long"
        note = f"Survival is estimated from ln A through order {order}, to the digits that have settled: {why}."
        return self._cost(p, {0: _ONE, **estimates}, order, (note,))

    def _cost(self, p: mpq, survival: Mapping[int, Interval], order: int | None, notes: tuple[str, ...]) -> Cost:
        """`survival` is by the number of detectors passed."""
        timeline = self._timeline
        kept, digits = survival[self._whole], _DIGITS if order is None else _ESTIMATED_DIGITS

        def shown(value: Interval) -> str | None:
            return value.decimal(digits) if value.correct_digits(digits) else None

        def for_each_state(charges: Iterable[tuple[int, Interval]]) -> str | None:
            total = sum((Interval(count * one.low, count * one.high) for count, one in charges), Interval(0, 0))
            return None if 0 in kept else shown(total / kept)

        layers = _passages(timeline.layers, survival)
        rounds = _passages(timeline.rounds, survival)
        by_stage = (
            StageSurvival(name=one.stage, survival=shown(one.after), lost=shown(one.lost))
            for one in _passages(timeline.stages, survival)
        )
        by_round = (
            RoundSurvival(round=n, stage=one.stage, qubits=one.qubits, survival=shown(one.after), lost=shown(one.lost))
            for n, one in enumerate(rounds, start=1)
        )
        return Cost(
            name=self._subject.case.name,
            p=p,
            all_orders=order is None,
            order=order,
            qubit_rounds=for_each_state((one.qubits, one.after) for one in rounds),
            qubit_layers=for_each_state((one.qubits, one.before) for one in layers),
            A=shown(kept),
            attempts=for_each_state([(1, _ONE)]),
            rounds_per_state=for_each_state((1, one.before) for one in rounds),
            qubits=timeline.qubits,
            layers=len(layers),
            before_escape=timeline.has_escape,
            escape_rounds=timeline.escape_rounds,
            stages=tuple(by_stage),
            rounds=tuple(by_round),
            notes=(*notes, BEFORE_ESCAPE) if timeline.has_escape else notes,
        )

    @property
    def _enumerates(self) -> bool:
        return self._subject.case.settings.engine == "enumerate"

    def _chooser_through(self, cut: int) -> Chooser:
        subject = self._subject
        with subject.session.reporter.working(f"{subject.case.name}: compiling"):
            space = subspace(subject.space, detectors=sorted(self._timeline.detectors[:cut]), observables=[])
        return subject.chooser_for(space)

    def _all_orders(self, p: mpq) -> dict[int, Interval] | None:
        """The whole attempt is priced first, since it is the dearest."""
        survival = {}
        for cut in reversed(self._cuts):
            chooser = self._chooser(cut)
            if not p or not chooser.locations:
                survival[cut] = Interval.around(search.start(chooser).series.a[0])
                continue
            if self._enumerates:
                return None
            allowance = self._allowance / _PARTS_OVER_WHOLE if cut == self._whole else self._allowance
            try:
                step = chooser.cheapest(questions.point(chooser.space, p))
                if not chooser.budget.fits(step.cost, allowance):
                    return None
                survival[cut] = step.run()[0] & _PROBABILITIES
            except RefusedError:
                return None
        return survival

    def _order(self) -> int:
        if self._subject.case.settings.order is not None:
            return max(self._subject.case.settings.order, _ORDERS[-1])
        share = self._allowance / _PARTS_OVER_WHOLE / len(self._cuts)
        affordable = (order for order in _ORDERS if self._chooser(self._whole).within(order, order, share))
        return next(affordable, _ORDERS[-1])

    def _estimate(self, cut: int, order: int, p: mpq) -> Interval:
        """What is left out is judged from the last order's change, unless that is small by luck.

        In published circuits the third change is below 100 p times the second, and the fourth 1000 p times the third.
        """
        chooser = self._chooser(cut)
        search.start(chooser)
        a = chooser.affordable(questions.series(chooser.space, order, order)).run().a
        value, previous = (truncation.acceptance(terms, chooser.locations, p, _PROBABILITIES) for terms in (a, a[:-1]))
        rate = p * mpq(search.largest_strength(chooser.space))
        change = max(abs(value - previous), value * chooser.locations * rate**order)
        doubt = change * min(10**order * rate, 1)
        return Interval(value - doubt, value + doubt) & _PROBABILITIES


def _passages(periods: Sequence[Period], survival: Mapping[int, Interval]) -> list[_Passage]:
    passages, cut = [], 0
    for stage, qubits, detectors in periods:
        before, after = survival[cut], survival[detectors]
        lost = Interval(0, 0) if cut == detectors else before - after
        passages.append(_Passage(stage, qubits, before, after, lost))
        cut = detectors
    return passages
