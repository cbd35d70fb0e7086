"""A plan: a tree, the forms on which the whole sum is sliced, and a schedule that fits the memory.

Slices fill the vector lanes that the primes leave free, give every worker a task, keep tasks short and shrink tables.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.arena import allocate
from msc_core._engines.contraction.forms import independent, most_shared
from msc_core._engines.contraction.kernels.simd import LANES
from msc_core._engines.contraction.network import Network
from msc_core._engines.contraction.reverse import with_adjoints
from msc_core._engines.contraction.schedule import Schedule, join_costs, least_products, schedule
from msc_core._engines.contraction.search import ROTATION_SECONDS, refine, work
from msc_core._engines.contraction.tree import Tree
from msc_core._jobs.job import Runner

_BRIEF_SECONDS = 0.2
_TASK_SECONDS = 5.0
_LONGEST_TASK_SECONDS = 50.0
_FEWEST_LONG_TASKS = 2
_DOUBLING_PENALTY = 0.12
"""Each doubling of a task past the usual length counts as this share more time."""
_MOST_TASKS = 1 << 16
_MOST_RESULT_BYTES = 1 << 28
_MOST_REPEATS = 256
_MOST_SLICES = 40
_REFINING_SHARE = 0.02
_JOINS_COMPARED = 30
_SLICE_TRIALS = 16
_REVERSE_WORK = 4
_FRESH_BYTE_SECONDS = 1.5e-10


@dataclass(frozen=True)
class Demand:
    """What is to be run, and on what: `runs` contractions for each slice, in tasks of at most `task_bytes`."""

    shape: cost.Shape
    runs: int
    workers: int
    task_bytes: int
    reverse: bool = False

    @classmethod
    def of(cls, shape: cost.Shape, runs: int, runner: Runner, reserved_bytes: int = 0, reverse: bool = False) -> Demand:
        """Free memory changes from run to run. Rounded down to two significant bits, it seldom changes the plan."""
        share = max((runner.max_memory - reserved_bytes) // runner.workers, 4)
        return cls(shape, runs, runner.workers, share & -1 << share.bit_length() - 2, reverse)

    @property
    def unit_seconds(self) -> float:
        """The time that one product of entries in the tree takes, in all runs."""
        return self.shape.unit_seconds * self.runs * (_REVERSE_WORK if self.reverse else 1)


@dataclass(frozen=True)
class Plan:
    """`tree` is that of one slice of `network`. A pass of the kernel takes one run of one slice in each lane."""

    demand: Demand
    network: Network
    tree: Tree
    sliced: tuple[int, ...]
    schedule: Schedule
    bytes_per_task: int

    @property
    def fits(self) -> bool:
        return self.bytes_per_task <= self.demand.task_bytes

    @cached_property
    def repeats(self) -> float:
        """How many times as many products the tree takes as it would with no loops."""
        forward = self.schedule.forward or self.schedule
        return forward.products / least_products(self.tree, forward.depths)

    @property
    def passes(self) -> int:
        return -(-(self.demand.runs << len(self.sliced)) // LANES)

    @cached_property
    def pass_seconds(self) -> float:
        depths = self.schedule.depths
        leaf_vectors = sum(depth << len(forms) for forms, depth in zip(self.tree.leaves, depths, strict=False))
        per_vector = 2e-6 if self.demand.reverse else 5e-8
        return self.schedule.seconds + per_vector * leaf_vectors + 1e-4

    @cached_property
    def core_seconds(self) -> float:
        # A task computes the values once for each run that it has a part in.
        terms = sum(1 + len(value.dampings) for value in self.network.values)
        constants = 1e-6 * terms * (1 + self.demand.shape.depth) * max(self.demand.runs, self.tasks)
        return self.passes * self.pass_seconds + constants + self.tasks * self.bytes_per_task * _FRESH_BYTE_SECONDS

    @cached_property
    def tasks(self) -> int:
        seconds = self.passes * self.pass_seconds
        if seconds < _BRIEF_SECONDS:
            return 1
        task_seconds = max(_TASK_SECONDS, 30 * self.bytes_per_task * _FRESH_BYTE_SECONDS)
        rounds = math.ceil(seconds / task_seconds / self.demand.workers)
        most = _MOST_RESULT_BYTES // _adjoint_bytes(self.network) if self.demand.reverse else _MOST_TASKS
        return min(self.passes, rounds * self.demand.workers, max(most, self.demand.workers))

    @property
    def result_bytes(self) -> int:
        """The adjoints that all the tasks return."""
        return self.tasks * _adjoint_bytes(self.network) if self.demand.reverse else 0

    @property
    def busy_seconds(self) -> float:
        """The core-seconds without those of idle lanes, which further slices would fill."""
        return self.core_seconds * (self.demand.runs << len(self.sliced)) / (self.passes * LANES)

    @property
    def seconds(self) -> float:
        """Between the work for each worker and the time until the last of them ends."""
        workers = self.demand.workers
        elapsed = self.core_seconds / self.tasks * math.ceil(self.tasks / workers)
        return math.sqrt(elapsed * self.core_seconds / workers)

    @property
    def rank(self) -> tuple[float, bool, float]:
        """Lower is better."""
        excess = max(self.bytes_per_task - self.demand.task_bytes, 0)
        doublings = math.log2(max(self.pass_seconds / _TASK_SECONDS, 1))
        return excess, _too_long(self.pass_seconds, self.passes), self.seconds * (1 + _DOUBLING_PENALTY * doublings)


def fit(demand: Demand, network: Network, tree: Tree, sliced: Sequence[int]) -> Plan:
    """The schedule with the largest tables that fits. If none does, the smallest that repeats work only so often."""
    depths = _depths(demand, network, tree)
    # Besides its arena, a task holds the leaves' values while it fills them in, and the kernel's list of terms.
    leaves = sum(len(factor.entries) for factor in network.factors) + len(network.values)
    besides = leaves * (32 + 24 * max(depths[: len(tree.leaves)])) + 16 * max(demand.shape.terms, 8192)
    besides += 2 * _adjoint_bytes(network) if demand.reverse else 0
    table_bytes = 1 << demand.task_bytes.bit_length() - 1
    while True:
        steps = schedule(tree, demand.shape, depths, table_bytes)
        steps = with_adjoints(steps) if demand.reverse else steps
        plan = Plan(demand, network, tree, tuple(sliced), steps, allocate(steps)[1] + besides)
        if plan.fits or plan.repeats > _MOST_REPEATS or table_bytes <= cost.entry_bytes(demand.shape.depth):
            return plan
        table_bytes = min(table_bytes, max(steps.sizes)) // 2


def slice_and_fit(demand: Demand, network: Network, tree: Tree, most_sweeps: int) -> Plan:
    """Slice on one form after another, adapting the tree each time, for as long as that may give a better plan."""
    sliced: list[int] = []
    best = plan = None
    while True:
        seconds = work(tree, demand.shape.table_weight) * demand.unit_seconds * 2 ** len(sliced)
        divisible = tree.widest > 0 and len(sliced) < _MOST_SLICES
        if not (divisible and _needs_slice(demand, len(sliced), seconds)):
            plan = fit(demand, network, tree, sliced)
            best = min(best or plan, plan, key=lambda plan: plan.rank)
            if not (divisible and _may_improve(plan, best)):
                return best
        sliced.append(_next_form(demand, network, tree))
        tree = tree.sliced(sliced[-1])
        sweeps = min(int(_REFINING_SHARE * seconds / ROTATION_SECONDS / len(tree.joins)), most_sweeps)
        if sweeps > 100:
            tree = refine(tree, sweeps, demand.shape.table_weight)


def _needs_slice(demand: Demand, slices: int, seconds: float) -> bool:
    """Whether it is plain without a schedule that lanes would stay idle, or that a task would be too long."""
    jobs = demand.runs << slices
    pass_seconds = seconds * LANES / jobs
    idle = 2 * jobs <= LANES * demand.workers
    return pass_seconds > _BRIEF_SECONDS if idle else _too_long(pass_seconds, jobs // LANES)


def _too_long(pass_seconds: float, passes: int) -> bool:
    """A job of more than some seconds needs several tasks, to show progress and to be resumed."""
    return pass_seconds > (_LONGEST_TASK_SECONDS if passes >= _FEWEST_LONG_TASKS else 2 * _TASK_SECONDS)


def _may_improve(plan: Plan, best: Plan) -> bool:
    """Whether one more slice could beat the best plan, if it ended all waiting and all repeated work."""
    if not best.fits:  # Slices do little for the leaves, which in the end are most of the memory.
        return len(plan.sliced) < len(best.sliced) + 3 and max(plan.schedule.sizes) > 1 << 12
    if _too_long(best.pass_seconds, best.passes) or (plan is best and plan.pass_seconds > 2 * _TASK_SECONDS):
        return True
    ideal = plan.busy_seconds / plan.repeats / plan.demand.workers
    return best.core_seconds > _BRIEF_SECONDS and ideal < 0.8 * best.seconds


def _next_form(demand: Demand, network: Network, tree: Tree) -> int:
    tables = dict(enumerate(tree.tables))
    costs = join_costs(tree, demand.shape, _depths(demand, network, tree), tables, tree.inner_nodes)
    heaviest = heapq.nlargest(_JOINS_COMPARED, costs, key=costs.__getitem__)
    spans = [independent(form for child in tree.children(node) for form in tables[child]) for node in heaviest]
    return most_shared([(costs[node], span) for node, span in zip(heaviest, spans, strict=True)], _SLICE_TRIALS)


def _depths(demand: Demand, network: Network, tree: Tree) -> list[int]:
    return demand.shape.depths(tree, [factor.degree for factor in network.factors])


def _adjoint_bytes(network: Network) -> int:
    """One task's adjoints as Python integers."""
    return 100 * len(network.factors) * max(len(factor.entries) for factor in network.factors)
