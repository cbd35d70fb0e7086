"""One circuit's calculation: from a request, through its plan, to a result."""

from __future__ import annotations

import contextlib
from typing import Any, TypeVar

from gmpy2 import mpq

from msc_core._analysis import search
from msc_core._analysis.forecast import Forecast
from msc_core._analysis.planning import Plan, Planner
from msc_core._analysis.points import PointMaker, is_sharp
from msc_core._analysis.request import Request
from msc_core._analysis.results import Point, Result
from msc_core._base.errors import RefusedError
from msc_core._base.version import __version__
from msc_core._base.words import probability
from msc_core._circuit.census import count_locations, count_qubits
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._engines.compiler import Compiled
from msc_core._engines.questions import Question
from msc_core._engines.steps import ANNOUNCE_SECONDS, Step
from msc_core._exact.interval import Interval
from msc_core._exact.remainder import partial_probability
from msc_core._exact.series import Series
from msc_core._jobs.budget import Budget, describe_expected
from msc_core._jobs.runner import ResumableRunner

T = TypeVar("T")


class Calculation:
    def __init__(self, compiled: Compiled, request: Request, runner: ResumableRunner) -> None:
        self._compiled = compiled
        self._request = request
        self._runner = runner
        self._budget = Budget(request.max_time, runner.max_memory, runner.cores)
        self._chooser = Chooser(compiled.space, runner, self._budget, request.engine)
        self._planner = Planner(self._chooser, request)
        self._notes: list[str] = []
        self.limited = False
        """Whether a larger budget might have given another result."""

    def result(self) -> Result:
        """The result, without the name, notes and citation that belong to its case."""
        plan = self._planner.plan()
        if len(plan.steps) > 1 and plan.cost.core_seconds / self._budget.cores >= ANNOUNCE_SECONDS:
            price = describe_expected(plan.cost, self._budget.cores)
            self._runner.reporter.say(f"{self._runner.name}: in all, expect {price}")
        found = self._series(plan)
        maker = PointMaker(
            found.series,
            locations=self._chooser.locations,
            strength=search.largest_strength(self._compiled.space),
            has_observable=bool(self._compiled.space.observables),
            convergence=self._request.order is not None,
        )
        points = tuple(self._point(p, plan.points.get(p), found, maker) for p in self._request.p)
        for point in points:
            if point.all_orders and point.A == "0":
                self._notes.append(f"At p = {probability(point.p)} no shot is accepted, so P_L is undefined.")
        if not all(point.all_orders for point in points):
            why = "It stops where --order says."
            if self._request.order is None:
                why = search.why_no_deeper(self._chooser, found)
            self._limit(f"Values at p are from the series truncated at order {found.order}: {plan.out_of_reach} {why}")
        if found.no_error_reason == search.NO_NOISE:
            self._notes.append("To give it noise, add --noise uniform, or another model.")
        distance = found.series.fault_distance
        searched = distance is None and found.no_error_reason not in (search.NO_NOISE, search.NO_OBSERVABLE)
        return Result(
            name="",
            fault_distance=distance,
            fault_distance_at_least=found.order + 1 if searched else None,
            no_error_reason=found.no_error_reason,
            qubits=count_qubits(self._compiled.circuit),
            locations=count_locations(self._compiled.circuit),
            relevant_locations=self._chooser.locations,
            a=found.series.a,
            e=found.series.e,
            L=maker.logical,
            points=points,
            version=__version__,
            engine=found.engine,
            notes=tuple(self._notes),
        )

    def forecast(self) -> Forecast:
        return self._planner.forecast()

    def _series(self, plan: Plan) -> search.Found:
        found = search.start(self._chooser)
        if self._request.order is not None:
            return search.to_order(self._chooser, found, self._request.order, plan.series)
        found = search.leading_term(self._chooser, found)
        if found.stopped:
            self._limit(found.stopped)
        return search.deepen(self._chooser, found) if plan.out_of_reach else found

    def _point(self, p: mpq, step: Step[Any] | None, found: search.Found, maker: PointMaker) -> Point:
        locations = self._chooser.locations
        value: Any = found.series if step is None else step.run()
        if isinstance(value, Series):
            if p and min(len(value.a), len(value.e)) <= locations:
                return maker.from_series(p, self._optional(questions.envelope(self._compiled.space, found.order, p)))
            value = (partial_probability(value.a, locations, p), partial_probability(value.e, locations, p))
        elif isinstance(value[0], Interval):
            accepted, wrong = value[0], Interval(0, 0) if found.no_error_reason else value[1]
            if is_sharp(accepted, wrong):
                return maker.from_intervals(p, accepted, wrong)
            value = self._optional(questions.exact_point(self._compiled.space, p))
            if value is None:
                self._limit(f"At p = {probability(p)} fewer than ten digits may be known. --exact gives them all.")
                return maker.from_intervals(p, accepted, wrong)
        return maker.from_exact(p, value[0], value[1], show=self._request.exact)

    def _optional(self, question: Question[T]) -> T | None:
        """The value of a step that would improve the result, if the automatic allowance pays for it."""
        with contextlib.suppress(RefusedError):
            step = self._chooser.cheapest(question)
            allowance = self._budget.automatic_core_seconds / len(self._request.p)
            if self._budget.fits(step.cost, allowance):
                with self._runner.limited_to(allowance):
                    return step.run()
        return None

    def _limit(self, note: str) -> None:
        self.limited = True
        self._notes.append(note)
