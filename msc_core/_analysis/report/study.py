"""One case of a report: what it must have, and the further work that it offers to the budget."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from gmpy2 import mpq

from msc_core._analysis.checks import check_probabilities
from msc_core._analysis.explain.drawing import draw
from msc_core._analysis.explain.witness import find_witness
from msc_core._analysis.listing import Listing
from msc_core._analysis.points import PointMaker
from msc_core._analysis.report import curves
from msc_core._analysis.report.model import USUAL_P, CodeLayout, Entry, Witness
from msc_core._analysis.search import largest_strength
from msc_core._analysis.session import Session, each_case
from msc_core._base.errors import InputError, RefusedError
from msc_core._cases import Case
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import Contraction
from msc_core._engines.steps import Step
from msc_core._exact.interval import Interval
from msc_core._exact.series import Series
from msc_core._jobs.budget import Budget

T = TypeVar("T")

# The most useful first: a series already covers small p.
GRID = tuple(mpq(n, 10_000) for n in (10, 20, 50, 5, 100, 2, 1, 30, 70))
_EXTRA_ORDERS = 4
# An enumeration's next order costs at least this many times its last.
_LEAST_GROWTH = 3
_UNSETTLED_WORTH = 4
_TRIFLE_SECONDS = 1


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
        self.case = case
        bare = replace(case, settings=settings.model_copy(update={"p": None, "exact": None}))
        self._result = session.result(bare)
        self._compiled = compile_circuit(bare.circuit())
        self.runner = session.runner(case)
        self._asked = tuple(map(mpq, settings.p or ()))
        check_probabilities(self._compiled.circuit, self._asked)
        self._grid = [p for p in dict.fromkeys((*self._asked, *GRID)) if p and self._allows(p)]
        self.limits = Budget(settings.max_time, self.runner.max_memory, self.runner.cores)
        self._chooser = Chooser(self._compiled.space, self.runner, self.limits, settings.engine or "auto")
        self._values: dict[mpq, tuple[Interval, Interval]] = {}
        self._witness: Witness | None = None
        self._last_cost = {"point": 0.0, "series": 0.0}

    @property
    def has_whole_curve(self) -> bool:
        return len(self._values) == len(self._grid)

    def attempt(self, action: Callable[[], T], failed: Callable[[Exception], None]) -> T | None:
        """The action's value, or None after an error, which then names this case and loses nothing else."""
        return next(iter(each_case([self.case], lambda _: action(), failed)), None)

    def find_witness(self, seconds: float) -> None:
        """A witness that would take longer than this, or than the user's own limit, is left out with a note."""
        if (distance := self._result.fault_distance) is None:
            return
        listing, limits = Listing(self._compiled), replace(self.limits, max_time=self.limits.max_time or seconds)
        try:
            with self.runner.reporter.working(f"{self.case.name}: finding a witness"):
                pattern = find_witness(
                    listing, distance, Chooser(listing.space, self.runner, limits, self._chooser.engine)
                )
        except RefusedError as error:
            self._result = replace(self._result, notes=(*self._result.notes, f"No witness is shown: {error.cause}"))
        else:
            self._witness = Witness(
                pattern=pattern, diagram=draw(listing, f"{self.case.name}: witness", pattern=pattern)
            )

    def points(self) -> Iterator[Offer]:
        """The points that the user named, and then the grid. Each is worth less than the one before."""
        if self._chooser.engine == "enumerate" or not self._chooser.locations:
            return
        for index, p in enumerate(self._grid):
            worth = 2 if p in self._asked else 1 / (1 + index / 2)
            yield Offer(
                worth,
                self._last_cost["point"],
                partial(self._chooser.cheapest, questions.point(self._compiled.space, p)),
                partial(self._take_point, p),
            )

    def orders(self) -> Iterator[Offer]:
        """One more order at a time: worth most until the series settles at the first p, least beside points."""
        if (distance := self._result.fault_distance) is None:
            return
        for order in range(len(self._result.L), distance + _EXTRA_ORDERS + 1):
            first_p = np.array([float(self._grid[0] if self._grid else USUAL_P)])
            unsettled = np.isnan(curves.truncated(self._result, first_p).settled.logical[0])
            extra = order - distance
            worth = _UNSETTLED_WORTH if unsettled else 1 / extra**2 if self._values else 2 / extra
            yield Offer(worth, self._last_cost["series"], partial(self._price_series, order, extra), self._take_series)

    def entry(self) -> Entry:
        """Its result has every all-orders point, and a truncated one at each other p that the user named."""
        result, space = self._result, self._compiled.space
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
        definition = self.case.definition
        return Entry(
            result=replace(result, points=tuple(sorted(points, key=lambda point: point.p))),
            codes=tuple(map(CodeLayout.of, definition.codes)) if definition else (),
            witness=self._witness,
        )

    def _take_point(self, p: mpq, step: Step[tuple[Interval, Interval]]) -> None:
        self._values[p] = step.run()
        self._last_cost["point"] = step.cost.core_seconds

    def _price_series(self, order: int, acceptance_order: int) -> Step[Series]:
        if self._values:  # The contraction is planned already, which the chooser does not count on.
            step = self._chooser.cheapest(questions.series(self._compiled.space, order, order), [Contraction()])
            if step.cost.core_seconds < _TRIFLE_SECONDS:
                return step
        return self._chooser.series(order, max(acceptance_order, order - 2))  # Two orders lower, a is nearly free.

    def _take_series(self, step: Step[Series]) -> None:
        series, before = step.run(), self._result
        series = Series(max(series.a, before.a, key=len), series.e)
        cached = before.cached and step.cached
        self._result = replace(before, a=series.a, e=series.e, L=series.logical(), engine=step.engine, cached=cached)
        self._last_cost["series"] = step.cost.core_seconds * (_LEAST_GROWTH if step.engine == "enumerate" else 1)

    def _allows(self, p: mpq) -> bool:
        try:
            check_probabilities(self._compiled.circuit, [p])
        except InputError:
            return False
        return True
