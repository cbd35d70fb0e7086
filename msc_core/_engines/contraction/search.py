"""The search for a cheap tree. Effort is counted in sweeps, never in seconds, so it always finds the same one."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.anneal import MOST_SPAN, anneal
from msc_core._engines.contraction.clusters import cluster
from msc_core._engines.contraction.network import Network
from msc_core._engines.contraction.tree import Tree
from msc_core._jobs.job import Job, Runner

VERSION = 1
"""Stored plans carry this. Raise it when the same key could give another plan."""

ROTATION_SECONDS = 6e-7
_TABLE_WEIGHT = 4.0
_PLANNING_SHARE = 0.2
_QUICK_ROTATIONS = 7e6
_HOPELESS_BITS = (500, 72, 50)
"""Before rounds 0, 1 and any later one: the log2 work from which no further search leads to a feasible tree."""


class _Round(NamedTuple):
    """One annealing run from each start: the best tree so far, a new clustering, or time order."""

    starts: tuple[str, ...]
    sweeps: int


_ROUNDS = (
    _Round(("clusters",), 250),
    _Round(("best",), 800),
    _Round(("best", "time"), 1200),
    _Round(("best", "clusters") * 2, 1500),
    _Round(("best", "best", "best", "clusters"), 3000),
    _Round(("best", "best", "clusters", "time") * 2, 4000),
    _Round(("best",) * 8, 5000),
    _Round(("best", "best", "best", "clusters") * 2, 12000),
    _Round(("best",) * 16, 20000),
)


def work(tree: Tree, table_weight: float = _TABLE_WEIGHT) -> float:
    """The products in a tree, counting `table_weight` for each entry written."""
    return sum(
        cost.power_of_two(span) + table_weight * cost.power_of_two(len(tree.tables[node]))
        for node, span in tree.spans.items()
    )


def search(network: Network, unit_seconds: float, runner: Runner, *, quick: bool) -> tuple[Tree, int, bool]:
    """The best tree after as many rounds as its `work` justifies, when each unit of that takes `unit_seconds`.

    A `quick` search stops within a few seconds. Also returned: the rounds done, and whether more would be justified.
    """
    best, done = Tree.of(network), 0.0
    for number, (starts, sweeps) in enumerate(_ROUNDS):
        rotations = len(starts) * sweeps * len(best.joins)
        if rotations * ROTATION_SECONDS > _PLANNING_SHARE * work(best) * unit_seconds:
            return best, number, False
        done += rotations
        brief = done <= _QUICK_ROTATIONS
        if (quick and not brief) or work(best) > 2.0 ** _HOPELESS_BITS[min(number, 2)]:
            return best, number, True
        key = f"tree-{VERSION}-{network.shape_key}-{number}"
        best = replace(best, joins=runner.remember(key, partial(_run_round, best, number, key, runner, brief)))
    return best, len(_ROUNDS), False


def refine(tree: Tree, sweeps: int, table_weight: float) -> Tree:
    """A tree adapted to a small change in its network, by a cool anneal."""
    return min(tree, _annealed(tree, 2.0, sweeps, table_weight, 0), key=partial(work, table_weight=table_weight))


def _run_round(best: Tree, number: int, key: str, runner: Runner, brief: bool) -> list[list[int]]:
    starts, sweeps = _ROUNDS[number]
    if brief:
        with ThreadPoolExecutor(min(runner.workers, len(starts))) as pool:
            results = list(pool.map(partial(_attempt, (best, number)), range(len(starts))))
    else:
        seconds = len(starts) * sweeps * len(best.joins) * ROTATION_SECONDS
        memory = 6000 * len(best.tables)
        results = runner.run(Job("planning", key, _attempt, (best, number), len(starts), seconds, memory))
    score, *joins = min(results)
    return np.reshape(joins if score < work(best) else best.joins, (-1, 2)).tolist()


def _attempt(shared: tuple[Tree, int], index: int) -> list[int]:
    """The work of one annealed tree, and then its joins."""
    tree, number = shared
    start, seed = _ROUNDS[number].starts[index], 100 * number + index
    if start == "time":
        tree = tree.in_time_order()
    elif start == "clusters":
        tree = replace(tree, joins=cluster(tree.leaves, seed))
    tree = _annealed(
        tree, (1.5, 1.2, 1.05)[index % 3] if start == "best" else 1.4, _ROUNDS[number].sweeps, _TABLE_WEIGHT, seed
    )
    return [int(work(tree)), *(child for join in tree.joins for child in join)]


def _annealed(tree: Tree, start: float, sweeps: int, table_weight: float, seed: int) -> Tree:
    """Trees take their shape between β = 1 and 4, so most sweeps are spent there, and the rest quench."""
    if max(tree.spans.values()) > MOST_SPAN:
        return tree
    coldness = np.concatenate([np.geomspace(start, 4, sweeps - sweeps // 6), np.geomspace(4, 30, sweeps // 6)])
    return replace(tree, joins=anneal(tree, coldness, table_weight, seed))
