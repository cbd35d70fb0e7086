"""Simulated annealing of a contraction tree, by rotations.

Forms are hashed linearly to two words here, which keeps the rank of any hundred of them. A collision could only cost
speed: the tree that comes out is measured, and run, with the exact forms.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import cache

import numpy as np

from msc_core._engines.contraction.jit import inline, jit
from msc_core._engines.contraction.tree import Tree, in_post_order
from msc_core._exact import gf2

MOST_SPAN = 110
"""A tree with a wider join than this cannot be annealed."""

_BITS = 128
# A row of a basis is a form and its lowest bit, which is clear in all later rows. Rows past a node's rank are scratch.
_LOW, _HIGH, _LOW_PIVOT, _HIGH_PIVOT = range(4)


def anneal(tree: Tree, coldness: Sequence[float] | np.ndarray, table_weight: float, seed: int) -> list[list[int]]:
    """The joins after one sweep at each inverse temperature. A join costs its products and its weighted entries."""
    hashes, boundaries = _hashes(tree.dimension), tree.boundaries
    hashed = cache(lambda form: divmod(gf2.combine(form, hashes), 1 << 64))
    rows = min(max(tree.spans.values()) + 24, MOST_SPAN + 10)
    bases = np.zeros((len(boundaries) + 1, rows + 1, 4), np.uint64)
    ranks = np.array([len(forms) for forms in boundaries])
    held = np.arange(rows + 1) < np.append(ranks, 0)[:, None]
    bases[held, :2] = np.array([hashed(form) for forms in boundaries for form in forms], np.uint64).reshape(-1, 2)
    children, spans = np.array(tree.joins), np.zeros(len(tree.joins), np.int64)
    join_costs = np.append(2.0 ** np.arange(rows), np.inf)
    table_costs = table_weight * 2.0 ** np.arange(_BITS + 1)
    _sweep(children, bases.view(np.int64), ranks, spans, join_costs, table_costs, np.asarray(coldness, float), seed)
    return in_post_order(children.tolist(), ranks.tolist())


@cache
def _hashes(dimension: int) -> list[int]:
    generator = random.Random(0)
    return [generator.getrandbits(_BITS) for _ in range(dimension)]


@inline
def _hit(bases, node, row, low, high):  # type: ignore[no-untyped-def]
    """All ones if a form has a row's pivot, else 0."""
    return -np.int64(low & bases[node, row, _LOW_PIVOT] | high & bases[node, row, _HIGH_PIVOT] != 0)


@inline
def _put(bases, node, row, low, high):  # type: ignore[no-untyped-def]
    bases[node, row, _LOW], bases[node, row, _HIGH] = low, high
    bases[node, row, _LOW_PIVOT], bases[node, row, _HIGH_PIVOT] = low & -low, high & -high & -np.int64(low == 0)


@jit
def _extend(bases, target, rank, source, count):  # type: ignore[no-untyped-def]
    """Append a source's rows to a target's first `rank`, and return the new rank. It stops where the rows run out."""
    for index in range(count):
        low, high = bases[source, index, _LOW], bases[source, index, _HIGH]
        for row in range(rank):
            hit = _hit(bases, target, row, low, high)
            low ^= bases[target, row, _LOW] & hit
            high ^= bases[target, row, _HIGH] & hit
        _put(bases, target, rank, low, high)
        rank = min(rank + (low | high != 0), bases.shape[1] - 1)
    return rank


@inline
def _sum(bases, ranks, first, second):  # type: ignore[no-untyped-def]
    """The node whose rows now run on to a basis of the two nodes' sum, and its rank."""
    if ranks[first] < ranks[second]:
        first, second = second, first
    return first, _extend(bases, first, ranks[first], second, ranks[second])


@jit
def _intersect(bases, large, known, small, count, target):  # type: ignore[no-untyped-def]
    """Zassenhaus's algorithm. The last node's rows hold the part of each new row that came from the small space."""
    rank, found = known, 0
    for index in range(count):
        low = low_part = bases[small, index, _LOW]
        high = high_part = bases[small, index, _HIGH]
        for row in range(known):
            hit = _hit(bases, large, row, low, high)
            low ^= bases[large, row, _LOW] & hit
            high ^= bases[large, row, _HIGH] & hit
        for row in range(known, rank):
            hit = _hit(bases, large, row, low, high)
            low ^= bases[large, row, _LOW] & hit
            high ^= bases[large, row, _HIGH] & hit
            low_part ^= bases[-1, row, _LOW] & hit
            high_part ^= bases[-1, row, _HIGH] & hit
        if low | high:
            _put(bases, large, rank, low, high)
            _put(bases, -1, rank, low_part, high_part)
            rank = min(rank + 1, bases.shape[1] - 1)
        else:
            _put(bases, target, found, low_part, high_part)
            found += 1
    return _extend(bases, target, np.int64(0), target, found)


@jit
def _sweep(children, bases, ranks, spans, join_costs, table_costs, coldness, seed):  # type: ignore[no-untyped-def]
    """Offer each join one rotation per temperature: a grandchild changes places with its uncle.

    Only the table between the two joins changes, and the four tables around it determine it. A rotation that multiplies
    the cost of the two joins by r is accepted with probability exp(−β·log2 r).
    """
    leaves = len(children) + 1
    for node in range(len(ranks)):
        ranks[node] = _extend(bases, node, np.int64(0), node, ranks[node])
    for join in range(len(children)):
        spans[join] = _sum(bases, ranks, children[join, 0], children[join, 1])[1]
    state = np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15)
    for beta in coldness:
        for parent in range(len(children)):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            side, pick = np.int64(state >> np.uint64(63)), np.int64(state >> np.uint64(62)) & 1
            side ^= children[parent, side] < leaves
            node = children[parent, side]
            if node < leaves:
                continue
            child = node - leaves
            uncle, stays, rises = children[parent, side ^ 1], children[child, pick], children[child, pick ^ 1]
            chance = ((np.int64(state >> np.uint64(30)) & 0xFFFFFFFF) + 0.5) / 2.0**32
            before = join_costs[spans[parent]] + join_costs[spans[child]] + table_costs[ranks[node]]
            limit = before * chance ** (-np.log(2.0) / beta)
            inner, below = _sum(bases, ranks, stays, uncle)
            if join_costs[below] > limit:
                continue
            outer, above = _sum(bases, ranks, rises, leaves + parent)
            shared = below + above - (spans[parent] + spans[child] - ranks[node])
            if join_costs[below] + join_costs[above] + table_costs[min(max(shared, 0), _BITS)] > limit:
                continue
            if below < above:
                ranks[node] = _intersect(bases, outer, above, inner, below, node)
            else:
                ranks[node] = _intersect(bases, inner, below, outer, above, node)
            children[child, pick ^ 1], children[parent, side ^ 1] = uncle, rises
            spans[child], spans[parent] = below, above
