"""Spending a report's time budget: on all-orders points where they are cheap, and on deeper series elsewhere.

Work is chosen by the engines' estimates, cheapest for its worth first, and a step that is cached is charged as if it
were not. So the same command gives the same report. The clock only cuts short a run that is far slower than estimated.
"""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from msc_core._compiler import compile_circuit
from msc_core._config import Case
from msc_core._errors import InputError, RefusedError
from msc_core._exact.interval import Interval
from msc_core._exact.series import Series
from msc_core._report import curves
from msc_core._report.model import USUAL_P
from msc_core._results import Result
from msc_core._run.budget import Budget
from msc_core._run.checks import check_probabilities
from msc_core._run.choice import Chooser
from msc_core._run.points import PointMaker
from msc_core._run.search import largest_strength
from msc_core._run.session import Session, each_case
from msc_core._run.steps import Step, Steps

# The most useful first: a series already covers small p.
GRID = tuple(mpq(n, 10_000) for n in (10, 20, 50, 5, 100, 2, 1, 30, 70))
_EXTRA_ORDERS = 4
# Once a case has a whole all-orders curve, a further order may take only this share of the budget.
_LUXURY_SHARE = 0.03
# An enumeration's next order costs at least this many times its last.
_LEAST_GROWTH = 3
_UNSETTLED_WORTH = 4
# The clock allows this much more than the budget, for planning, first-time compilation and wrong estimates.
_OVERRUN, _OVERRUN_SECONDS = 1.25, 30


@dataclass(frozen=True)
class Offer:
    """A step that a case could take. Pricing is work too, so it waits until `least_cost` core-seconds are spare."""

    worth: float
    least_cost: float
    price: Callable[[], Step[Any]]
    take: Callable[[Step[Any]], None]


class Study:
    """One case: its series as its settings ask, and what the budget adds to that."""

    def __init__(self, case: Case, session: Session) -> None:
        settings = case.settings
        self.case, self.name = case, case.name
        bare = replace(case, settings=settings.model_copy(update={"p": None, "exact": None}))
        self._result = session.result(bare)
        self.compiled = compile_circuit(bare.circuit())
        self.runner = session.runner(case)
        self._asked = tuple(map(mpq, settings.p or ()))
        check_probabilities(self.compiled.circuit, self._asked)
        self._grid = [p for p in dict.fromkeys((*self._asked, *GRID)) if p and self._allows(p)]
        self._steps = Steps(self.compiled.space, self.runner)
        self.limits = Budget(settings.max_time, self.runner.max_memory, self.runner.cores)
        self._chooser = Chooser(self._steps, self.limits, settings.engine or "auto")
        self._values: dict[mpq, tuple[Interval, Interval]] = {}
        self._last_cost = {"point": 0.0, "series": 0.0}

    @property
    def fault_distance(self) -> int | None:
        return self._result.fault_distance

    @property
    def has_whole_curve(self) -> bool:
        return len(self._values) == len(self._grid)

    def points(self) -> Iterator[Offer]:
        """The points that the user named, and then the grid. Each is worth less than the one before."""
        if self._chooser.engine == "enumerate" or not self._steps.locations:
            return
        for index, p in enumerate(self._grid):

            def take(step: Step[tuple[Interval, Interval]], p: mpq = p) -> None:
                self._values[p] = step.run()
                self._last_cost["point"] = step.cost.core_seconds

            worth = 2 if p in self._asked else 1 / (1 + index / 2)
            yield Offer(worth, self._last_cost["point"], lambda p=p: self._steps.point(p), take)  # type: ignore[misc]

    def orders(self) -> Iterator[Offer]:
        """One more order at a time. It is worth most while the series has not settled at the first p."""
        if (distance := self.fault_distance) is None:
            return
        for order in range(len(self._result.L), distance + _EXTRA_ORDERS + 1):

            def price(order: int = order) -> Step[Series]:
                return self._chooser.cheapest(order, max(order - distance, order - 2, 1))

            first_p = np.array([float(self._grid[0] if self._grid else USUAL_P)])
            unsettled = np.isnan(curves.truncated(self._result, first_p).settled.logical[0])
            worth = _UNSETTLED_WORTH if unsettled else 1 / (order - distance) ** 2
            yield Offer(worth, self._last_cost["series"], price, self._take_series)

    def result(self) -> Result:
        """Every all-orders point, and a truncated one at each other p that the user named."""
        result, space = self._result, self.compiled.space
        maker = PointMaker(
            Series(result.a, result.e),
            locations=result.relevant_locations,
            strength=largest_strength(space),
            has_observable=bool(space.observables),
            convergence=False,
        )
        points = [
            maker.from_intervals(p, accepted, Interval(0, 0) if result.no_error_reason else wrong)
            for p, (accepted, wrong) in self._values.items()
        ]
        points += [maker.from_series(p, None) for p in self._asked if p and p not in self._values]
        return replace(result, points=tuple(sorted(points, key=lambda point: point.p)))

    def _take_series(self, step: Step[Series]) -> None:
        series, before = step.run(), self._result
        series = Series(max(series.a, before.a, key=len), series.e)
        cached = before.cached and step.cached
        self._result = replace(before, a=series.a, e=series.e, L=series.logical(), engine=step.engine, cached=cached)
        self._last_cost["series"] = step.cost.core_seconds * (_LEAST_GROWTH if step.engine == "enumerate" else 1)

    def _allows(self, p: mpq) -> bool:
        try:
            check_probabilities(self.compiled.circuit, [p])
        except InputError:
            return False
        return True


class _Queue:
    """The next offer of each kind from each study, by cost for its worth."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Study, Iterator[Offer], Offer, Step[Any] | None]] = []
        self._turns = itertools.count()

    def add(self, study: Study, offers: Iterator[Offer], offer: Offer | None, step: Step[Any] | None = None) -> None:
        if offer is not None:
            cost = offer.least_cost if step is None else step.cost.core_seconds
            heapq.heappush(self._heap, (cost / offer.worth, next(self._turns), study, offers, offer, step))

    def __iter__(self) -> Iterator[tuple[Study, Iterator[Offer], Offer, Step[Any] | None]]:
        while self._heap:
            yield heapq.heappop(self._heap)[2:]


def spend(studies: Sequence[Study], seconds: float, failed: Callable[[Exception], None]) -> bool:
    """Improve the studies for about this long on the clock. Returns whether the clock cut the work short."""
    left, late = seconds, False
    deadline = time.monotonic() + _OVERRUN * seconds + _OVERRUN_SECONDS
    queue = _Queue()
    for study in studies:
        for offers in (study.orders(), study.points()):
            queue.add(study, offers, next(offers, None))

    def consider(study: Study, offers: Iterator[Offer], offer: Offer, step: Step[Any] | None) -> None:
        nonlocal left, late
        cores = study.runner.cores
        allowed = min(left, _LUXURY_SHARE * seconds) if study.has_whole_curve else left
        if (offer.least_cost if step is None else step.cost.core_seconds) > allowed * cores:
            return
        if time.monotonic() + (step.cost_now.core_seconds / cores if step else 0) > deadline:
            late = True
        elif step is None:
            queue.add(study, offers, offer, offer.price())
        elif study.limits.fits(step.cost):
            left -= step.cost.core_seconds / cores
            offer.take(step)
            queue.add(study, offers, next(offers, None))

    def unless_refused(error: Exception) -> None:
        if not isinstance(error, RefusedError):  # A step that an engine declines is merely not taken.
            failed(error)

    for entry in queue:
        each_case([entry[0].case], lambda _, entry=entry: consider(*entry), unless_refused)  # type: ignore[misc]
    return late
