"""Plans and prices for one network. A price comes from a quick plan, which a long job then tries to better."""

from __future__ import annotations

import math
from dataclasses import astuple, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

from msc_core._base.errors import RefusedError
from msc_core._engines.contraction.network import Network
from msc_core._engines.contraction.plan import Demand, Plan, fit, slice_and_fit
from msc_core._engines.contraction.search import VERSION, Found, Search, work
from msc_core._engines.contraction.tree import Tree
from msc_core._jobs.job import Estimate, Runner

MOST_SPAN = 46
_LONGER_SEARCH_GAIN = 0.9
"""What a longer search usually leaves of a job's time, its own included."""
_QUICK_SWEEPS = 150
_MOST_SWEEPS = 2000
_STORED_FROM_SECONDS = 0.2
_PREPARING_SECONDS = 8e-4
"""For each join: to schedule it, to lay out its tables and to write its instruction."""


class _Draft(NamedTuple):
    """What a quick search found, and a plan for it unless it is too wide."""

    search: Search
    found: Found
    plan: Plan | None


class Planner:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._drafts: dict[Demand, _Draft] = {}

    def estimate(self, demand: Demand, runner: Runner) -> Estimate:
        """The time includes planning. The plan that runs never takes more memory than this says."""
        key = f"estimate-{VERSION}-{self.network.shape_key}-{len(self.network.values)}-{demand}"
        return Estimate(*runner.remember(key, lambda: list(astuple(self._estimate(demand, runner)))))

    def plan(self, demand: Demand, runner: Runner) -> Plan:
        """The best plan that a search in proportion to the job finds."""
        search, found, plan = self._draft(demand, runner)
        if not found.final:
            found = search.best(demand.unit_seconds, runner, quick=False)
            if found.tree.widest <= MOST_SPAN:
                bound = replace(demand, task_bytes=_allowance(plan)) if plan else demand
                better = _sliced(search, found, bound, _MOST_SWEEPS, runner)
                plan = min(plan or better, better, key=lambda plan: plan.rank)
        if plan is None:
            raise too_wide(found.work)
        if plan.bytes_per_task > runner.max_memory:
            cause = f"the contraction needs at least {math.ceil(plan.bytes_per_task / 1e6)} MB."
            raise RefusedError(cause, hint="Raise --max-memory.")
        return plan

    def _quick_search(self, unit_seconds: float, runner: Runner) -> tuple[Search, Found]:
        """The better way to write the signs, and what a quick search finds for it."""
        found = self.search.best(unit_seconds, runner, quick=True)
        if found.rounds and self.network.with_cubic_signs and found.tree.widest <= MOST_SPAN:
            signed = work(self.search.signed(found)[1])
            if signed > 1.4 * found.work:
                other = self._cubic_search.best(unit_seconds, runner, quick=True)
                if other.work < signed:
                    return self._cubic_search, other
        return self.search, found

    @cached_property
    def search(self) -> Search:
        return Search(self.network)

    @cached_property
    def _cubic_search(self) -> Search:
        assert self.network.with_cubic_signs
        return Search(self.network.with_cubic_signs())

    def _draft(self, demand: Demand, runner: Runner) -> _Draft:
        if demand not in self._drafts:
            search, found = self._quick_search(demand.unit_seconds, runner)
            feasible = found.tree.widest <= MOST_SPAN
            plan = _sliced(search, found, demand, _QUICK_SWEEPS, runner) if feasible else None
            self._drafts[demand] = _Draft(search, found, plan)
        return self._drafts[demand]

    def _estimate(self, demand: Demand, runner: Runner) -> Estimate:
        _, found, plan = self._draft(demand, runner)
        if plan is None:
            return Estimate(found.work * demand.unit_seconds, demand.task_bytes * demand.workers)
        gain = 1.0 if found.final else _LONGER_SEARCH_GAIN
        seconds = gain * plan.core_seconds + found.seconds + _PREPARING_SECONDS * len(plan.tree.joins)
        task_bytes = plan.bytes_per_task if found.final else _allowance(plan)
        at_once = min(demand.workers, plan.tasks, max(runner.max_memory // task_bytes, 1))
        return Estimate(seconds, min(at_once * task_bytes + plan.result_bytes, max(runner.max_memory, task_bytes)))


def too_wide(work: float) -> RefusedError:
    cause = f"the circuit is too wide to contract: the best plan found takes 2^{math.log2(work):.0f} products or more."
    return RefusedError(cause, hint="Ask for a series of low order instead.")


def _allowance(draft: Plan) -> int:
    """The memory for each task that an estimate promises, when the plan may yet change."""
    return max(min(3 * draft.bytes_per_task // 2, draft.demand.task_bytes), draft.bytes_per_task)


def _sliced(search: Search, found: Found, demand: Demand, most_sweeps: int, runner: Runner) -> Plan:
    """The plan for a tree. Its choices are stored, unless the job is brief."""
    key = f"slices-{VERSION}-{search.network.shape_key}-{found.rounds}-{most_sweeps}-{demand}"
    network, tree = search.signed(found)
    if found.work * demand.unit_seconds < _STORED_FROM_SECONDS:
        return slice_and_fit(demand, network, tree, most_sweeps)
    made: list[Plan] = []

    def choices() -> dict[str, Any]:
        made.append(slice_and_fit(demand, network, tree, most_sweeps))
        return {"sliced": [hex(form) for form in made[0].sliced], "joins": [list(join) for join in made[0].tree.joins]}

    stored = runner.remember(key, choices)
    if made:
        return made[0]
    sliced = [int(form, 16) for form in stored["sliced"]]
    return fit(demand, network, reduce(Tree.sliced, sliced, replace(tree, joins=stored["joins"])), sliced)
