"""A plan: a tree, the forms on which the whole sum is sliced, and a schedule that fits the memory.

Slices fill the vector lanes that the primes leave free, give every worker a task, and keep tasks short.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import reduce
from typing import Any

from msc_core._base.errors import RefusedError
from msc_core._engines.contraction import cost
from msc_core._engines.contraction.arena import allocate
from msc_core._engines.contraction.network import Network
from msc_core._engines.contraction.schedule import Schedule, join_costs, schedule, widest_form
from msc_core._engines.contraction.search import ROTATION_SECONDS, VERSION, refine, search, work
from msc_core._engines.contraction.simd import LANES
from msc_core._engines.contraction.tree import Tree, with_pair_signs
from msc_core._jobs.job import Estimate, Runner

_BRIEF_SECONDS = 0.2
_TASK_SECONDS = 5.0
_LONG_TASK_PENALTIES = ((10.0, 0.12), (100.0, 0.3))
"""Each doubling of a task past these seconds counts as this share more time. A slice really costs 15 to 20%."""
_MOST_TASKS = 1 << 14
_MOST_SPAN = 46
_MOST_REPEATS = 256
_MOST_RELIEVING_SLICES = 18
_STRIDE = 3


@dataclass(frozen=True)
class Demand:
    """What is to be run, and on what: `runs` contractions for each slice, in tasks of at most `task_bytes`."""

    shape: cost.Shape
    runs: int
    workers: int
    task_bytes: int

    @classmethod
    def of(cls, shape: cost.Shape, runs: int, runner: Runner, reserved_bytes: int = 0) -> Demand:
        """Free memory changes from run to run. Rounded down to two significant bits, it seldom changes the plan."""
        share = max((runner.max_memory - reserved_bytes) // runner.workers, 4)
        return cls(shape, runs, runner.workers, share & -1 << share.bit_length() - 2)

    @property
    def unit_seconds(self) -> float:
        """The time of one product of entries, in all runs."""
        return cost.join_seconds(self.shape.terms, 0) * self.runs / LANES


@dataclass(frozen=True)
class Plan:
    """`tree` is that of one slice of `network`. A pass of the kernel takes one run of one slice in each lane."""

    demand: Demand
    network: Network
    tree: Tree
    sliced: tuple[int, ...]
    depths: list[int]
    schedule: Schedule
    bytes_per_task: int

    @property
    def fits(self) -> bool:
        return self.bytes_per_task <= self.demand.task_bytes

    @property
    def cramped(self) -> bool:
        return not self.fits or self.schedule.repeats >= 1.1

    @property
    def passes(self) -> int:
        return -(-(self.demand.runs << len(self.sliced)) // LANES)

    @property
    def core_seconds(self) -> float:
        filling = 5e-8 * sum(depth << len(forms) for forms, depth in zip(self.tree.leaves, self.depths, strict=False))
        return self.passes * (self.schedule.seconds + filling + 2e-5 * len(self.network.values) + 1e-4)

    @property
    def busy_seconds(self) -> float:
        """The core-seconds without those of idle lanes, which further slices would fill."""
        return self.core_seconds * (self.demand.runs << len(self.sliced)) / (self.passes * LANES)

    @property
    def tasks(self) -> int:
        rounds = math.ceil(self.core_seconds / _TASK_SECONDS / self.demand.workers)
        return 1 if self.core_seconds < _BRIEF_SECONDS else min(self.passes, rounds * self.demand.workers, _MOST_TASKS)

    @property
    def products(self) -> float:
        """The products of single numbers that the kernel does in all."""
        return self.schedule.products * self.passes * LANES

    @property
    def score(self) -> float:
        """Lower is better: mostly the time until the last worker ends, but also the work, and what a crash loses."""
        task = self.core_seconds / self.tasks
        elapsed = task * math.ceil(self.tasks / self.demand.workers)
        risk = sum(weight * math.log2(max(task / seconds, 1)) for seconds, weight in _LONG_TASK_PENALTIES)
        return elapsed**0.6 * self.core_seconds**0.4 * (1 + risk)


def make_plan(network: Network, demand: Demand, runner: Runner) -> Plan:
    """The best plan that a search in proportion to the job finds. It is stored, unless the job is brief."""
    network, tree, rounds, _ = _quick_search(network, demand, runner)
    if max(tree.spans.values()) <= _MOST_SPAN + 4:
        tree, rounds, _ = search(network, demand.unit_seconds, runner, quick=False)
    key = f"slices-{VERSION}-{network.shape_key}-{rounds}-{demand}"
    network, tree = with_pair_signs(network, tree)
    if (span := max(tree.spans.values())) > _MOST_SPAN:
        cause = f"the circuit is too wide to contract: the best plan found takes over 2^{span} products."
        raise RefusedError(cause, hint="Ask for a series of low order from the enumeration engine.")
    plan = _fit(demand, network, tree, ())
    if plan.core_seconds > _BRIEF_SECONDS:
        stored = runner.remember(key, lambda: _choose_slices(plan))
        sliced = tuple(int(form, 16) for form in stored["sliced"])
        plan = _fit(demand, network, reduce(Tree.sliced, sliced, replace(tree, joins=stored["joins"])), sliced)
    if not plan.fits:
        cause = f"the contraction needs at least {math.ceil(plan.bytes_per_task / 1e6)} MB for each worker."
        raise RefusedError(cause, hint="Raise --max-memory, or lower --jobs.")
    return plan


def estimate(network: Network, demand: Demand, runner: Runner) -> Estimate:
    key = f"estimate-{VERSION}-{network.shape_key}-{len(network.values)}-{demand}"
    return Estimate(*runner.remember(key, lambda: list(astuple(_estimate(network, demand, runner)))))


def _estimate(network: Network, demand: Demand, runner: Runner) -> Estimate:
    """The cost of a plan that is found quickly, corrected for what slicing and a longer search usually change."""
    network, tree, _, unfinished = _quick_search(network, demand, runner)
    gain = 0.7 if unfinished else 1.0
    if max(tree.spans.values()) > _MOST_SPAN:
        return Estimate(gain * work(tree) * demand.unit_seconds, demand.task_bytes * demand.workers)
    plan = _fit(demand, *with_pair_signs(network, tree), ())
    if plan.core_seconds < _BRIEF_SECONDS:
        return Estimate(plan.core_seconds + 4e-4 * len(tree.joins), plan.bytes_per_task)
    plan = _roughly_sliced(plan)
    return Estimate(1.2 * gain * plan.busy_seconds, plan.bytes_per_task * demand.workers)


def _quick_search(network: Network, demand: Demand, runner: Runner) -> tuple[Network, Tree, int, bool]:
    """The better way to write the signs, and what a quick search finds for it."""
    found = search(network, demand.unit_seconds, runner, quick=True)
    if found[1] and network.with_cubic_signs and max(found[0].spans.values()) <= _MOST_SPAN:
        signed = work(with_pair_signs(network, found[0])[1])
        if signed > 1.4 * work(found[0]):
            other = search(network.with_cubic_signs(), demand.unit_seconds, runner, quick=True)
            if work(other[0]) < signed:
                return network.with_cubic_signs(), *other
    return network, *found


def _choose_slices(plan: Plan) -> dict[str, Any]:
    """Slice on one form after another, adapting the tree each time, while that helps or may yet end the repeats."""
    best = plan
    while len(plan.sliced) < len(best.sliced) + 2 or _slices_may_relieve(plan, best):
        form = _next_form(plan.tree, plan.depths)
        if not form or (best.tasks < best.passes and not best.cramped):
            break
        sweeps = min(int(0.01 * best.busy_seconds / ROTATION_SECONDS / len(plan.tree.joins)), 4000)
        tree = plan.tree.sliced(form)
        tree = refine(tree, sweeps, plan.demand.shape.table_weight) if sweeps > 30 else tree
        plan = _fit(plan.demand, plan.network, tree, (*plan.sliced, form))
        best = min(best, plan, key=lambda plan: (not plan.fits, plan.score))
    return {"sliced": [hex(form) for form in best.sliced], "joins": [list(join) for join in best.tree.joins]}


def _roughly_sliced(plan: Plan) -> Plan:
    """For an estimate: about what slicing makes of a plan that is short of memory. It takes long strides."""
    best = plan
    while _slices_may_relieve(plan, best):
        tree, sliced = plan.tree, list(plan.sliced)
        while len(sliced) < len(plan.sliced) + _STRIDE and (form := _next_form(tree, plan.depths)):
            tree = tree.sliced(form)
            sliced.append(form)
        if len(sliced) == len(plan.sliced):
            break
        plan = _fit(plan.demand, plan.network, tree, sliced)
        best = min(best, plan, key=lambda plan: (not plan.fits, plan.busy_seconds))
    return best


def _slices_may_relieve(plan: Plan, best: Plan) -> bool:
    """Whether a plan is short of memory, and could beat the best if it were not."""
    if best.fits:
        promising = plan.busy_seconds / plan.schedule.repeats < 0.8 * best.busy_seconds
    else:  # Slices do little for the leaves, which are most of what is left by now.
        promising = plan.bytes_per_task < 6 * plan.demand.task_bytes
    return plan.cramped and promising and len(plan.sliced) < _MOST_RELIEVING_SLICES


def _next_form(tree: Tree, depths: Sequence[int]) -> int:
    tables = dict(enumerate(tree.tables))
    return widest_form(tree, tables, join_costs(tree, depths, tables, tree.inner_nodes))


def _fit(demand: Demand, network: Network, tree: Tree, sliced: Sequence[int]) -> Plan:
    """The schedule with the largest tables that fits. If none does, the smallest that repeats work only so often."""
    depths = demand.shape.depths(tree, [factor.degree for factor in network.factors])
    # Besides its arena, a task holds the leaves' values while it fills them in, and the kernel's list of terms.
    leaves = sum(len(factor.entries) for factor in network.factors) + len(network.values)
    besides = leaves * (32 + 24 * max(depths[: len(tree.leaves)])) + 16 * max(demand.shape.terms, 8192)
    table_bytes = 1 << demand.task_bytes.bit_length() - 1
    while True:
        steps = schedule(tree, depths, table_bytes)
        plan = Plan(demand, network, tree, tuple(sliced), depths, steps, allocate(tree, steps)[1] + besides)
        if plan.fits or steps.repeats > _MOST_REPEATS or table_bytes <= cost.entry_bytes(demand.shape.depth):
            return plan
        table_bytes = min(table_bytes, max(steps.sizes)) // 2
