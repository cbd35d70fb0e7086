"""The search for a cheap tree. Effort is counted in sweeps, never in seconds, so it always finds the same one."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.anneal import anneal, anneal_roughly, local_webs
from msc_core._engines.contraction.clusters import cluster
from msc_core._engines.contraction.network import Network
from msc_core._engines.contraction.tree import Tree, widths_in_time_order, with_pair_signs
from msc_core._jobs.job import Job, Runner

VERSION = 8
"""Stored plans carry this. Raise it when the same key could give another plan."""

# The seconds for each join of a tree: in a fine sweep, in one word of a rough sweep, and to measure the tree.
ROTATION_SECONDS = 7e-7
_WORD_SECONDS = 6e-9
_MEASURING_SECONDS = 1e-4

_TABLE_WEIGHT = 4.0
_PLANNING_SHARE = 0.2
_STALLED_SHARE = 0.03
_STALLED_GAIN = 1.15
"""A round may take this share of the job's time, or the smaller one once two rounds have gained less than this."""
_QUICK_SECONDS = 2.5
_MOST_MEASURED_SPAN = 100
_HOPELESS_BITS = (54, 50)
"""Before round 1, and before any later one: the log2 work from which no further search leads to a feasible tree."""


class _Round(NamedTuple):
    """One attempt from each start. Time order and clusterings get the `rough` sweeps, and all get the `fine` ones."""

    starts: tuple[str, ...]
    rough: int
    fine: int


_ROUNDS = (
    _Round(("time", "clusters"), 1500, 0),
    _Round(("best",), 0, 300),
    _Round(("best", "time", "clusters"), 4000, 900),
    _Round(("best", "time", "clusters") * 2, 10000, 1500),
    _Round(("best", "best", "time", "clusters") * 2, 20000, 3000),
    _Round(("best",) * 8, 0, 5000),
    _Round(("best", "best", "time", "clusters") * 2, 100000, 12000),
    _Round(("best",) * 16, 0, 20000),
)


class Found(NamedTuple):
    """The best tree after some rounds, which took about `seconds`. It is `final` if no more are justified."""

    tree: Tree
    work: float
    rounds: int
    seconds: float
    final: bool = True

    @property
    def hopeless(self) -> bool:
        return self.rounds > 0 and self.work > 2.0 ** _HOPELESS_BITS[self.rounds > 1]


def work(tree: Tree, table_weight: float = _TABLE_WEIGHT) -> float:
    """The products in a tree, counting `table_weight` for each entry written."""
    return sum(
        cost.power_of_two(span) + table_weight * cost.power_of_two(len(tree.tables[node]))
        for node, span in tree.spans.items()
    )


class Search:
    """The rounds of one network's search. Each is run once, however many jobs ask for it."""

    def __init__(self, network: Network) -> None:
        self.network = network
        start = Tree.of(network)
        start_work = (1.5 + _TABLE_WEIGHT) * sum(map(cost.power_of_two, widths_in_time_order(start)))
        self._found = [Found(start, start_work, 0, 0.0)]
        self._signed: dict[int, tuple[Network, Tree]] = {}

    def hopeless(self, runner: Runner) -> Found | None:
        """The tree after the first round, which is rough and takes a moment, if no later one could make it feasible."""
        if self._found[0].work <= 2.0 ** _HOPELESS_BITS[0]:
            return None
        found = self._after(1, runner, brief=True)
        return found if found.hopeless else None

    def best(self, unit_seconds: float, runner: Runner, *, quick: bool) -> Found:
        """The best tree after as many rounds as its work justifies, when each unit of that takes `unit_seconds`.

        A `quick` search stops within a few seconds.
        """
        found = self._found[0]
        for attempts in _ROUNDS:
            seconds = self._seconds(attempts)
            stalled = found.rounds > 2 and self._found[found.rounds - 2].work < _STALLED_GAIN * found.work
            share = _STALLED_SHARE if stalled else _PLANNING_SHARE
            if found.hopeless or seconds > share * found.work * unit_seconds:
                break
            brief = not found.rounds or found.seconds + seconds <= _QUICK_SECONDS
            if quick and not brief:
                return found._replace(final=False)
            found = self._after(found.rounds + 1, runner, brief)
        return found

    def _after(self, rounds: int, runner: Runner, brief: bool) -> Found:
        if rounds == len(self._found):
            found, key = self._found[-1], f"tree-{VERSION}-{self.network.shape_key}-{rounds}"
            score, *children = runner.remember(key, partial(self._run_round, found, key, runner, brief))
            tree = replace(found.tree, joins=list(zip(children[::2], children[1::2], strict=True)))
            self._found.append(Found(tree, float(score), rounds, found.seconds + self._seconds(_ROUNDS[rounds - 1])))
        return self._found[rounds]

    def signed(self, found: Found) -> tuple[Network, Tree]:
        """The network and the tree with the signs of its pairs."""
        if found.rounds not in self._signed:
            self._signed[found.rounds] = with_pair_signs(self.network, found.tree)
        return self._signed[found.rounds]

    @cached_property
    def _touching(self) -> list[int]:
        return local_webs(self._found[0].tree)

    def _seconds(self, attempts: _Round) -> float:
        words = max(self.network.dimension / 64, 3)
        rough = sum(start != "best" for start in attempts.starts) * attempts.rough * words * _WORD_SECONDS
        fine = len(attempts.starts) * (attempts.fine * ROTATION_SECONDS + _MEASURING_SECONDS * words / 3)
        return len(self.network.factors) * (rough + fine)

    def _run_round(self, found: Found, key: str, runner: Runner, brief: bool) -> list[int]:
        shared = (found.tree, self._touching, found.rounds)
        attempts = _ROUNDS[found.rounds]
        if brief:
            with ThreadPoolExecutor(runner.workers) as pool:
                results = list(pool.map(partial(_attempt, shared), range(len(attempts.starts))))
        else:
            memory = min(8000 * len(found.tree.tables), runner.max_memory)
            job = Job("planning", key, _attempt, shared, len(attempts.starts), self._seconds(attempts), memory)
            results = runner.run(job)
        return min(*results, _as_result(found.tree, found.work))


def refine(tree: Tree, sweeps: int, table_weight: float) -> Tree:
    """A tree adapted to a small change in its network, by a cool anneal."""
    return min(tree, anneal(tree, 2.0, sweeps, table_weight, 0), key=partial(work, table_weight=table_weight))


def _attempt(shared: Any, index: int) -> list[int]:
    tree, touching, number = shared
    starts, rough, fine = _ROUNDS[number]
    seed, coldness = 100 * number + index, (1.8, 1.3, 1.5, 1.1)[(index + number - 1) % 4]
    if starts[index] != "best":
        tree = tree.in_time_order() if starts[index] == "time" else replace(tree, joins=cluster(tree.leaves, seed))
        tree, rough_span = anneal_roughly(tree, touching, 1.1, rough, _TABLE_WEIGHT, seed)
        if rough_span > _MOST_MEASURED_SPAN:  # Its rank is slow to measure, and seldom under two thirds of this.
            return _as_result(tree, cost.power_of_two(2 * rough_span // 3))
        coldness = 1.6
    if fine:
        tree = anneal(tree, coldness, fine, _TABLE_WEIGHT, seed)
    return _as_result(tree, work(tree))


def _as_result(tree: Tree, score: float) -> list[int]:
    return [int(score), *(child for join in tree.joins for child in join)]
