"""One circuit of a report: its leading term, and the further work that it offers to the allowance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from gmpy2 import mpq

from msc_core._analysis.allowance import Offer
from msc_core._analysis.points import PointMaker
from msc_core._analysis.probabilities import check_probabilities
from msc_core._analysis.report import curves
from msc_core._analysis.report.model import USUAL_P
from msc_core._analysis.results import Result
from msc_core._analysis.search import largest_strength
from msc_core._analysis.subject import Subject
from msc_core._base.errors import InputError
from msc_core._engines import questions
from msc_core._engines.choice import ENGINES
from msc_core._engines.questions import Question
from msc_core._engines.steps import Step
from msc_core._exact.interval import Interval
from msc_core._exact.series import Series

T = TypeVar("T")

# The most useful first: a series already covers small p.
GRID = tuple(mpq(n, 10_000) for n in (10, 20, 50, 5, 100, 2, 1, 30, 70))
_EXTRA_ORDERS = 4
# Unless an engine takes all orders at once, its next order costs at least this many times its last.
_LEAST_GROWTH = 3
_NAMED_WORTH, _UNSETTLED_WORTH = 2, 4
_TRIFLE_SECONDS = 1


class Study:
    """A series through `order` or to its leading term. The allowance adds further orders, and all-orders points.

    Those are wanted at `first`, where the cases are compared, then where the user has `named`, then on the `grid`.
    """

    def __init__(
        self, subject: Subject, named: Sequence[mpq], first: mpq, order: int | None, grid: Sequence[mpq] = GRID
    ) -> None:
        self.subject = subject
        self._result = subject.result(p=None, exact=None, order=order)
        self._named = [p for p in dict.fromkeys(named) if self._allows(p)]
        self._grid = [p for p in dict.fromkeys((first, *named, *grid)) if self._allows(p)]
        self._values: dict[mpq, tuple[Interval, Interval]] = {}
        self._point_engine = ""
        self._point_cost = self._series_cost = 0.0

    @property
    def fault_distance(self) -> int | None:
        return self._result.fault_distance

    def _allows(self, p: mpq) -> bool:
        try:
            check_probabilities(self.subject.circuit, [p])
        except InputError:
            return False
        return p > 0

    def cheapest(self, question: Question[T]) -> Step[T]:
        """Optional work is left undone if the engine that the user named does not offer it."""
        chooser = self.subject.chooser
        return chooser.cheapest(question, [engine for engine in ENGINES if chooser.engine in ("auto", engine.name)])

    def points(self) -> Iterator[Offer]:
        """The points that the user named, and then the grid. Each is worth less than the one before."""
        chooser = self.subject.chooser
        for index, p in enumerate(self._grid if chooser.locations else ()):
            worth = _NAMED_WORTH if p in self._named or index == 0 else 1 / (1 + index / 2)
            price = partial(self.cheapest, questions.point(chooser.space, p))
            yield Offer(self.subject, worth, price, partial(self._take_point, p), self._point_cost)

    def orders(self) -> Iterator[Offer]:
        """One more order at a time: worth most until the series settles at the first p, least beside points."""
        if (distance := self.fault_distance) is None:
            return
        first_p = np.array([float(self._grid[0] if self._grid else USUAL_P)])
        for order in range(len(self._result.L), distance + _EXTRA_ORDERS + 1):
            unsettled = np.isnan(curves.truncated(self._result, first_p).settled.logical[0])
            extra = order - distance
            worth = _UNSETTLED_WORTH if unsettled else 1 / extra**2 if self._values else 2 / extra
            price = partial(self._price_series, order, extra)
            yield Offer(self.subject, worth, price, self._take_series, self._series_cost, self._has_whole_curve)

    def result(self) -> Result:
        """It has every all-orders point, and a truncated one at each other p that was named."""
        result, space = self._result, self.subject.space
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
        points += [maker.from_series(p, None) for p in self._named if p not in self._values]
        if result.zero_syndrome:
            points = [replace(point, attempts=None) for point in points]
        return replace(result, points=(*sorted(points, key=lambda point: point.p), *result.points))

    def _has_whole_curve(self) -> bool:
        return len(self._values) == len(self._grid)

    def _take_point(self, p: mpq, step: Step[tuple[Interval, Interval]]) -> None:
        self._values[p] = step.run()
        self._point_engine, self._point_cost = step.engine, step.cost.core_seconds

    def _price_series(self, order: int, acceptance_order: int) -> Step[Series]:
        chooser = self.subject.chooser
        if self._values:  # The engine that gave them has its plan already, which the chooser does not count on.
            planned = [engine for engine in ENGINES if engine.name == self._point_engine]
            step = chooser.cheapest(questions.series(chooser.space, order, order), planned)
            if step.cost.core_seconds < _TRIFLE_SECONDS:
                return step
        return chooser.series(order, max(acceptance_order, order - 2))  # Two orders lower, a is nearly free.

    def _take_series(self, step: Step[Series]) -> None:
        series, before = step.run(), self._result
        series = Series(max(series.a, before.a, key=len), series.e)
        cached = before.cached and step.cached
        self._result = replace(before, a=series.a, e=series.e, L=series.logical(), engine=step.engine, cached=cached)
        self._series_cost = step.cost.core_seconds * (1 if step.engine == self._point_engine else _LEAST_GROWTH)
