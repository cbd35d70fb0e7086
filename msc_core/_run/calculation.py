"""One circuit's calculation: priced in full, refused if it is past the budget, and only then run."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gmpy2 import mpq

from msc_core._circuit.census import count_locations, count_qubits
from msc_core._compiler import Compiled
from msc_core._errors import RefusedError
from msc_core._exact.interval import Interval
from msc_core._exact.remainder import partial_probability
from msc_core._exact.series import Series
from msc_core._output.text import counted, duration, probability
from msc_core._results import Point, Result
from msc_core._run import search
from msc_core._run.budget import Budget, in_turn
from msc_core._run.choice import Chooser
from msc_core._run.forecast import Forecast, ForecastItem
from msc_core._run.points import PointMaker, is_sharp
from msc_core._run.request import Request
from msc_core._run.runner import ResumableRunner
from msc_core._run.steps import ANNOUNCE_SECONDS, Step, Steps, describe_cost
from msc_core._version import __version__

T = TypeVar("T")


@dataclass(frozen=True)
class _Plan:
    """What can be priced beforehand. If all orders are out of reach, `out_of_reach` says why, and `points` is empty."""

    series: Step[Series] | None
    points: dict[mpq, Step[Any]]
    out_of_reach: str

    @property
    def steps(self) -> list[Step[Any]]:
        return list({id(step): step for step in (self.series, *self.points.values()) if step}.values())


class Calculation:
    def __init__(self, compiled: Compiled, request: Request, runner: ResumableRunner) -> None:
        self._compiled = compiled
        self._request = request
        self._runner = runner
        self._steps = Steps(compiled.space, runner)
        self._budget = Budget(request.max_time, runner.max_memory, runner.cores)
        self._chooser = Chooser(self._steps, self._budget, request.engine)
        self._notes: list[str] = []
        self.limited = False
        """Whether a larger budget might have given another result."""

    def result(self) -> Result:
        """The result, without the name, notes and citation that belong to its case."""
        plan = self._plan()
        if refusal := self._refusal(plan):
            raise refusal
        total = in_turn(step.cost_now for step in plan.steps)
        if len(plan.steps) > 1 and total.core_seconds / self._budget.cores >= ANNOUNCE_SECONDS:
            self._runner.reporter.say(f"{self._runner.name}: in all, expect {describe_cost(total, self._budget.cores)}")
        found = self._series(plan)
        maker = PointMaker(
            found.series,
            locations=self._steps.locations,
            strength=search.largest_strength(self._compiled.space),
            has_observable=bool(self._compiled.space.observables),
            convergence=self._request.order is not None or bool(plan.out_of_reach),
        )
        points = tuple(self._point(p, plan.points.get(p), found, maker) for p in self._request.p)
        if not all(point.all_orders for point in points):
            self._limit(f"Values at p are sums of the series truncated at order {found.order}: {plan.out_of_reach}")
        distance = found.series.fault_distance
        searched = distance is None and found.no_error_reason not in (search.NO_NOISE, search.NO_OBSERVABLE)
        return Result(
            name="",
            fault_distance=distance,
            fault_distance_at_least=found.order + 1 if searched else None,
            no_error_reason=found.no_error_reason,
            qubits=count_qubits(self._compiled.circuit),
            locations=count_locations(self._compiled.circuit),
            relevant_locations=self._steps.locations,
            a=found.series.a,
            e=found.series.e,
            L=maker.logical,
            points=points,
            version=__version__,
            engine=found.engine,
            notes=tuple(self._notes),
        )

    def forecast(self) -> Forecast:
        """What `result` would cost, and whether it would be refused."""
        plan = self._plan()
        cores = self._budget.cores
        allowance = duration(self._budget.automatic_core_seconds / cores)
        steps, notes = plan.steps, []
        if self._request.order is None and not search.plain_reason_for_no_error(self._compiled.space):
            searched, ends = search.preview(self._chooser)
            title = f"leading term: {searched[-1].title}"
            steps.insert(
                0, replace(searched[-1], title=title, cost=in_turn(s.cost_now for s in searched), cached=False)
            )
            if not ends:
                notes.append(f"If that order has no logical error, the search goes on for at most about {allowance}.")
        if refusal := self._refusal(plan):
            notes.append(f"This would be refused: {refusal.cause} {refusal.hint}")
        elif plan.out_of_reach:
            extra = "" if self._request.order is not None else f", made in at most about {allowance}"
            notes.append(f"Values at p would be sums of a truncated series{extra}: {plan.out_of_reach}")
        return Forecast(
            name=self._runner.name,
            cores=cores,
            items=tuple(ForecastItem.of(step.title, step.engine, step.cost_now, cores) for step in steps),
            within_budget=refusal is None,
            notes=tuple(notes),
        )

    def _plan(self) -> _Plan:
        order, locations = self._request.order, self._steps.locations
        division = search.division_cost(order or 0, locations)
        if not self._budget.fits(division, max(self._budget.seconds, 1)):
            alone = replace(division, core_seconds=division.core_seconds * self._budget.cores)
            raise self._budget.refusal(
                f"the series through order {order}", alone, self._chooser.advice(min(order or 0, 1000))
            )
        series = search.priced_order(self._chooser, order) if order and locations else None
        try:
            points = {p: self._point_step(p) for p in self._request.p if p and locations}
        except RefusedError as error:
            if self._needs_all_orders:
                raise
            return _Plan(series, {}, error.cause)
        allowance = self._budget.automatic_core_seconds if self._request.engine == "enumerate" else None
        for step in points.values():
            if not self._needs_all_orders and not self._budget.fits(step.cost_now, allowance):
                why = self._budget.excess("all orders", step.cost)
                return _Plan(series, {}, why if allowance is None else "enumeration cannot reach all orders.")
        return _Plan(series, points, "")

    @property
    def _needs_all_orders(self) -> bool:
        """A truncated series is no fraction of all orders, and contracting one costs more than a point does."""
        return self._request.exact or self._request.engine == "contract"

    def _point_step(self, p: mpq) -> Step[Any]:
        if self._request.engine == "enumerate":
            return self._steps.series("enumerate", self._steps.locations, self._steps.locations)
        return self._steps.exact_point(p) if self._request.exact else self._steps.point(p)

    def _refusal(self, plan: _Plan) -> RefusedError | None:
        budget = self._budget
        if plan.series and not budget.fits(plan.series.cost_now):
            advice = self._chooser.advice(self._request.order or 0)
            return budget.refusal(f"the {plan.series.title}", plan.series.cost, advice)
        for p, step in plan.points.items():
            if not budget.fits(step.cost_now):
                return budget.refusal(step.title, step.cost, self._instead_of_point(p))
        total = in_turn(step.cost_now for step in plan.steps)
        if budget.fits(total):
            return None
        what = counted(len(plan.points), "value") + " of p" + (" and the series" if plan.series else "")
        return budget.refusal(what, total, "Each would fit in a run of its own.")

    def _instead_of_point(self, p: mpq) -> str:
        if self._request.engine == "enumerate":
            return "Contraction may fit: drop --engine."
        if self._request.exact and self._budget.fits(cost := self._steps.point(p).cost):
            return f"Without --exact it would fit, in {describe_cost(cost, self._budget.cores)}."
        return "A truncated series with a proved interval may fit: drop --exact and --engine."

    def _series(self, plan: _Plan) -> search.Found:
        found = search.start(self._compiled.space)
        if self._request.order is not None:
            return search.to_order(self._chooser, found, self._request.order)
        found = search.leading_term(self._chooser, found)
        if found.stopped:
            self._limit(found.stopped)
        return search.deepen(self._chooser, found) if plan.out_of_reach else found

    def _point(self, p: mpq, step: Step[Any] | None, found: search.Found, maker: PointMaker) -> Point:
        locations = self._steps.locations
        value: Any = found.series if step is None else step.run()
        if isinstance(value, Series):
            if p and min(len(value.a), len(value.e)) <= locations:
                return maker.from_series(p, self._optional(lambda: self._steps.envelope(found.order, p)))
            value = (partial_probability(value.a, locations, p), partial_probability(value.e, locations, p))
        elif isinstance(value[0], Interval):
            accepted, wrong = value[0], Interval(0, 0) if found.no_error_reason else value[1]
            if is_sharp(accepted, wrong):
                return maker.from_intervals(p, accepted, wrong)
            value = self._optional(lambda: self._steps.exact_point(p))
            if value is None:
                self._limit(f"At p = {probability(p)} fewer than ten digits may be known. --exact gives them all.")
                return maker.from_intervals(p, accepted, wrong)
        if value[0] == 0:
            self._notes.append(f"At p = {probability(p)} no shot is accepted, so P_L is undefined.")
        return maker.from_exact(p, value[0], value[1], show=self._request.exact)

    def _optional(self, price: Callable[[], Step[T]]) -> T | None:
        """The value of a step that would improve the result, if the automatic allowance pays for it."""
        with contextlib.suppress(RefusedError):
            step = price()
            if self._budget.fits(step.cost, self._budget.automatic_core_seconds / len(self._request.p)):
                return step.run()
        return None

    def _limit(self, note: str) -> None:
        self.limited = True
        self._notes.append(note)
