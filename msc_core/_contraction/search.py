"""The search for a cheap tree. Its effort is counted in rotations, never in seconds, so it always finds the same one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from msc_core._contraction import cost
from msc_core._contraction.anneal import MOST_SPAN, anneal
from msc_core._contraction.network import Network
from msc_core._contraction.tree import Tree
from msc_core._jobs import Runner

TABLE_COSTS = 4 * 2.0 ** np.arange(129)


def work(tree: Tree) -> float:
    return sum(cost.power_of_two(span) + 4 * cost.power_of_two(len(tree.tables[n])) for n, span in tree.spans.items())


def search(network: Network, unit_seconds: float, runner: Runner, quick: bool) -> Tree:
    best = Tree.of(network)
    for level in range(5):
        if max(best.spans.values()) > MOST_SPAN or work(best) * unit_seconds < (250 << level) * len(best.joins) * 2e-6:
            break
        joins = runner.remember(
            f"tree:{network.shape_key}:{level}",
            lambda: anneal(best, np.geomspace(0.8, 10, 250 << level), TABLE_COSTS, level),
        )
        best = min(best, replace(best, joins=joins), key=work)
    return best


def refine(tree: Tree, sweeps: int, seed: int) -> Tree:
    return min(tree, replace(tree, joins=anneal(tree, np.geomspace(3, 15, sweeps), TABLE_COSTS, seed)), key=work)
