"""The sweeps of simulated annealing. Each offers every join one rotation: a grandchild changes places with its uncle.

Only the table between the two joins changes, and the four tables around it determine it. A rotation that multiplies the
cost of the two joins by r is accepted with probability exp(−β·log2 r).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from msc_core._engines.contraction.kernels.jit import inline, jit

CHANCES = 256
"""For each β, a row of `tolerances` holds this many equally likely values of the largest r that is accepted."""

# A row of a basis is a form and its lowest bit, which is clear in all later rows. Rows past a node's rank are scratch.
_LOW, _HIGH, _LOW_PIVOT, _HIGH_PIVOT = range(4)


@intrinsic
def _ones(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@inline
def _propose(children, parent, state):  # type: ignore[no-untyped-def]
    """The next random state, a chance, the lower join (negative if there is none), its sibling and its children."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    draw = np.int64(state >> np.uint64(48))
    side, pick = draw >> 15, draw >> 14 & 1
    side ^= children[parent, side] <= len(children)
    child = children[parent, side] - len(children) - 1
    below = max(child, 0)
    return (
        state,
        draw & CHANCES - 1,
        child,
        (children[parent, side ^ 1], children[below, pick], children[below, pick ^ 1]),
    )


@inline
def _rotate(children, parent, child, uncle, rises):  # type: ignore[no-untyped-def]
    children[child, np.int64(children[child, 1] == rises)] = uncle
    children[parent, np.int64(children[parent, 1] == uncle)] = rises


@jit
def sweep_sets(children, sets, spans, costs, weight, tolerances, repeats, state):  # type: ignore[no-untyped-def]
    """A boundary is a set of basis webs, with one bit for each. `costs` are the powers of two."""
    leaves, words = len(children) + 1, sets.shape[1]
    for sweep in range(len(tolerances) * repeats):
        tolerance = tolerances[sweep // repeats]
        for parent in range(len(children)):
            state, chance, child, (uncle, stays, rises) = _propose(children, parent, state)
            if child < 0:
                continue
            node = leaves + child
            below = above = shared = width = 0
            for word in range(words):
                inner, outer = sets[stays, word] | sets[uncle, word], sets[rises, word] | sets[leaves + parent, word]
                below += _ones(inner)
                above += _ones(outer)
                shared += _ones(inner & outer)
                width += _ones(sets[node, word])
            before = costs[spans[parent]] + costs[spans[child]] + weight * costs[width]
            if costs[below] + costs[above] + weight * costs[shared] > before * tolerance[chance]:
                continue
            for word in range(words):
                inner, outer = sets[stays, word] | sets[uncle, word], sets[rises, word] | sets[leaves + parent, word]
                sets[node, word] = inner & outer
            _rotate(children, parent, child, uncle, rises)
            spans[child], spans[parent] = below, above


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
def sweep_bases(children, bases, ranks, spans, costs, weight, tolerances, repeats, state):  # type: ignore[no-untyped-def]
    """A boundary is a basis of forms of two words each. A rank that fills `bases` must have an infinite cost."""
    leaves = len(children) + 1
    for node in range(len(ranks)):
        ranks[node] = _extend(bases, node, np.int64(0), node, ranks[node])
    for join in range(len(children)):
        spans[join] = _sum(bases, ranks, children[join, 0], children[join, 1])[1]
    for sweep in range(len(tolerances) * repeats):
        tolerance = tolerances[sweep // repeats]
        for parent in range(len(children)):
            state, chance, child, (uncle, stays, rises) = _propose(children, parent, state)
            if child < 0:
                continue
            node = leaves + child
            limit = (costs[spans[parent]] + costs[spans[child]] + weight * costs[ranks[node]]) * tolerance[chance]
            inner, below = _sum(bases, ranks, stays, uncle)
            if costs[below] > limit:
                continue
            outer, above = _sum(bases, ranks, rises, leaves + parent)
            shared = below + above - (spans[parent] + spans[child] - ranks[node])
            if costs[below] + costs[above] + weight * costs[min(max(shared, 0), below)] > limit:
                continue
            if below < above:
                ranks[node] = _intersect(bases, outer, above, inner, below, node)
            else:
                ranks[node] = _intersect(bases, inner, below, outer, above, node)
            _rotate(children, parent, child, uncle, rises)
            spans[child], spans[parent] = below, above
