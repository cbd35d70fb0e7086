"""What a request will take, worked out before any of it runs, so that a refusal comes at once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from gmpy2 import mpq

from msc_core._analysis import search
from msc_core._analysis.forecast import Forecast, ForecastItem
from msc_core._analysis.request import Request
from msc_core._base.errors import RefusedError
from msc_core._base.words import counted, duration
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._engines.steps import Step
from msc_core._exact.series import Series
from msc_core._jobs.budget import describe_cost, in_turn
from msc_core._jobs.job import Estimate

_ONLY_LOW_ORDERS = "--engine enumerate gives low orders only, so drop it to try for all of them."


@dataclass(frozen=True)
class Plan:
    """The steps for `--order` and for each p. If all orders are out of reach, `out_of_reach` says why instead."""

    series: Step[Series] | None = None
    points: dict[mpq, Step[Any]] = field(default_factory=dict)
    out_of_reach: str = ""

    @property
    def steps(self) -> list[Step[Any]]:
        return list({id(step): step for step in (self.series, *self.points.values()) if step}.values())

    @property
    def cost(self) -> Estimate:
        return in_turn(step.cost_now for step in self.steps)


class Planner:
    def __init__(self, chooser: Chooser, request: Request) -> None:
        self._chooser = chooser
        self._budget = chooser.budget
        self._request = request

    def plan(self) -> Plan:
        """A plan that is within the budget, or else RefusedError."""
        plan = self._price(until_refused=True)
        if refusal := self._refusal(plan):
            raise refusal
        return plan

    def forecast(self) -> Forecast:
        """What the request would cost, and whether it would be refused."""
        plan, cores = self._price(until_refused=False), self._budget.cores
        allowance = duration(self._budget.automatic_core_seconds / cores)
        items = [ForecastItem.of(step.title, step.engine, step.cost_now, cores) for step in plan.steps]
        notes = []
        if self._request.order is None and not search.plain_reason_for_no_error(self._chooser.space):
            searched, ends = search.preview(self._chooser)
            last, cost = searched[-1], in_turn(step.cost_now for step in searched)
            items.insert(0, ForecastItem.of(f"leading term: {last.title}", last.engine, cost, cores))
            if not ends:
                notes.append(f"If that order has no logical error, the search goes on for at most about {allowance}.")
        if refusal := self._refusal(plan):
            notes.append(f"This would be refused: {refusal.cause} {refusal.hint}")
        elif plan.out_of_reach:
            extra = "" if self._request.order is not None else f", made in at most about {allowance}"
            notes.append(f"Values at p would be sums of a truncated series{extra}: {plan.out_of_reach}")
        name = self._chooser.runner.name
        return Forecast(name=name, cores=cores, items=tuple(items), within_budget=refusal is None, notes=tuple(notes))

    def _price(self, *, until_refused: bool) -> Plan:
        """Pricing takes time for each p, so with `until_refused` it stops once the budget is spent."""
        order = self._request.order or 0
        division = _division_cost(order, self._chooser.locations)
        if not self._budget.fits(division, max(self._budget.seconds, 1)):
            on_one_core = replace(division, core_seconds=division.core_seconds * self._budget.cores)
            raise self._budget.refusal(f"the series through order {order}", on_one_core, self._chooser.advice(order))
        if not self._chooser.locations:
            return Plan()
        plan = self._price_points(until_refused)
        if not order:
            return plan
        return replace(plan, series=search.priced_order(self._chooser, order, for_intervals=bool(plan.points)))

    def _price_points(self, until_refused: bool) -> Plan:
        plan = Plan()
        for p in filter(None, self._request.p):  # At p = 0 the series' first terms are the answer.
            try:
                step = plan.points[p] = self._point_step(p)
            except RefusedError as error:
                if self._needs_all_orders:
                    raise
                return Plan(out_of_reach=_ONLY_LOW_ORDERS if self._request.engine == "enumerate" else error.cause)
            if why := self._why_truncate(step):
                return Plan(out_of_reach=why)
            if until_refused and not self._budget.fits(plan.cost):
                break
        return plan

    def _point_step(self, p: mpq) -> Step[Any]:
        if self._request.engine == "enumerate":
            return self._chooser.series(self._chooser.locations, self._chooser.locations)
        if self._request.exact:
            return self._chooser.cheapest(questions.exact_point(self._chooser.space, p))
        return self._chooser.cheapest(questions.point(self._chooser.space, p))

    @property
    def _needs_all_orders(self) -> bool:
        """A truncated series gives no exact fraction, and to contract one costs more than a point does."""
        return self._request.exact or self._request.engine == "contract"

    def _why_truncate(self, step: Step[Any]) -> str:
        if self._needs_all_orders:
            return ""
        if step.engine == "enumerate":
            fits = self._budget.fits(step.cost, self._budget.automatic_core_seconds)
            return "" if fits else _ONLY_LOW_ORDERS
        return "" if self._budget.fits(step.cost_now) else self._budget.excess("all orders", step.cost)

    def _refusal(self, plan: Plan) -> RefusedError | None:
        budget = self._budget
        if plan.series and not budget.fits(plan.series.cost_now):
            advice = self._other_engine() + self._chooser.advice(self._request.order or 0)
            return budget.refusal(f"the {plan.series.title}", plan.series.cost, advice)
        for p, step in plan.points.items():
            if not budget.fits(step.cost_now):
                return budget.refusal(step.title, step.cost, self._instead_of_point(p))
        if budget.fits(plan.cost):
            return None
        what = counted(len(plan.points), "value") + " of p" + (" and the series" if plan.series else "")
        return budget.refusal(what, plan.cost, "Each would fit in a run of its own.")

    def _other_engine(self) -> str:
        """What the series would cost if the user had not named an engine, where that is less."""
        if self._request.engine == "auto":
            return ""
        order, free = self._request.order or 0, Chooser(self._chooser.space, self._chooser.runner, self._budget)
        step = free.series(order, 0)
        if step.engine == self._request.engine:
            return ""
        return f"Without --engine it would take {describe_cost(step.cost, self._budget.cores)}. "

    def _instead_of_point(self, p: mpq) -> str:
        if self._request.engine == "enumerate":
            return "Contraction may fit: drop --engine."
        if self._request.exact and self._budget.fits(
            cost := self._chooser.cheapest(questions.point(self._chooser.space, p)).cost
        ):
            return f"Without --exact it would fit, in {describe_cost(cost, self._budget.cores)}."
        options = ["--exact"] * self._request.exact + ["--engine"] * (self._request.engine == "contract")
        return f"A truncated series with a proved interval may fit: drop {' and '.join(options)}."


def _division_cost(order: int, locations: int) -> Estimate:
    """The rough cost of L from a and e, whose digits grow with the order. It matters only at orders in the hundreds."""
    order = min(order, 10**12)
    return Estimate(order * (order + 20 * min(order, locations) * (1 + order / 10)) * 5e-8, 20 * order**2)
