"""A plan: a tree, the forms on which the whole sum is sliced, and a schedule that fits the memory.

Slices fill the vector lanes that the primes leave free, give every worker a task, and keep tasks short.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from msc_core._contraction import cost
from msc_core._contraction.arena import allocate
from msc_core._contraction.network import Network
from msc_core._contraction.schedule import Schedule, join_costs, schedule, widest_form
from msc_core._contraction.search import refine, search
from msc_core._contraction.simd import LANES
from msc_core._contraction.tree import Tree
from msc_core._jobs import Estimate, Runner

_TASK_SECONDS = 4.0
_LONG_TASK_SECONDS = 10.0
_HOPELESS_SECONDS = 1e7
_MOST_TASKS = 1 << 14


@dataclass(frozen=True)
class Plan:
    """`tree` is that of one slice, and the contraction runs `runs` times for each slice."""

    tree: Tree
    sliced: tuple[int, ...]
    depths: list[int]
    schedule: Schedule
    arena_bytes: int
    runs: int
    workers: int

    @property
    def passes(self) -> int:
        return -(-(self.runs << len(self.sliced)) // LANES)

    @property
    def core_seconds(self) -> float:
        filling = 3e-7 * sum(depth << len(forms) for forms, depth in zip(self.tree.leaves, self.depths, strict=False))
        return self.passes * (self.schedule.seconds + filling + 1e-3)

    @property
    def tasks(self) -> int:
        rounds = math.ceil(self.core_seconds / _TASK_SECONDS / self.workers)
        return 1 if self.core_seconds < 0.05 else min(self.passes, rounds * self.workers, _MOST_TASKS)

    @property
    def bytes_per_task(self) -> int:
        return self.arena_bytes

    @property
    def products(self) -> float:
        """The products of single numbers that the kernel does in all."""
        return self.schedule.products * self.passes * LANES

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(",".join(map(hex, self.sliced)).encode()).hexdigest()

    @property
    def score(self) -> float:
        """Lower is better: mostly the time until the last worker ends, but also the work, and what a crash loses."""
        task = self.core_seconds / self.tasks
        elapsed = task * math.ceil(self.tasks / self.workers)
        return elapsed**0.6 * self.core_seconds**0.4 * (1 + 0.06 * math.log2(max(task / _LONG_TASK_SECONDS, 1)))


def make_plan(network: Network, shape: cost.Shape, runs: int, runner: Runner, *, reserved_bytes: int = 0) -> Plan:
    terms = cost.cauchy_terms(shape.depth, shape.depth, shape.depth)
    unit_seconds = cost.join_seconds(terms * runs / LANES, 0)
    tree = search(network, unit_seconds, runner, False)
    depths = shape.depths(tree, [factor.degree for factor in network.factors])
    budget = runner.max_memory // runner.workers
    best = plan = _fit(tree, (), depths, budget, runs, runner.workers)
    while best.core_seconds > 0.05 and len(plan.sliced) < len(best.sliced) + 2:
        form = widest_form(
            tree, dict(enumerate(tree.tables)), join_costs(tree, depths, dict(enumerate(tree.tables)), tree.inner_nodes)
        )
        if not form:
            break
        tree = refine(tree.sliced(form), 200, 1)
        depths = shape.depths(tree, [factor.degree for factor in network.factors])
        plan = _fit(tree, (*plan.sliced, form), depths, budget, runs, runner.workers)
        best = min(best, plan, key=lambda plan: plan.score)
    return best


def estimate(network: Network, shape: cost.Shape, runs: int, runner: Runner) -> Estimate:
    terms = cost.cauchy_terms(shape.depth, shape.depth, shape.depth)
    tree = search(network, cost.join_seconds(terms * runs / LANES, 0), runner, True)
    depths = shape.depths(tree, [factor.degree for factor in network.factors])
    if max(tree.spans.values()) > 48:
        return Estimate(
            cost.join_seconds(sum(map(cost.power_of_two, tree.spans.values())) * terms * runs, 0), runner.max_memory
        )
    plan = _fit(tree, (), depths, runner.max_memory // runner.workers, runs, runner.workers)
    return Estimate(plan.core_seconds * runs / LANES / plan.passes, plan.arena_bytes * runner.workers)


def _fit(tree: Tree, sliced: tuple[int, ...], depths: list[int], budget: int, runs: int, workers: int) -> Plan:
    table_bytes = 1 << budget.bit_length() - 1
    while True:
        steps = schedule(tree, depths, table_bytes)
        arena_bytes = allocate(tree, steps)[1]
        if arena_bytes <= budget or table_bytes < 1024:
            return Plan(tree, sliced, depths, steps, arena_bytes, runs, workers)
        table_bytes = min(table_bytes, max(steps.sizes)) // 2
