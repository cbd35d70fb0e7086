"""The kernels for floating point. An entry is a vector of doubles, or a pair: a number, and what rounding it lost."""

from __future__ import annotations

import numpy as np

from msc_core._engines.contraction.kernels import walk
from msc_core._engines.contraction.kernels.jit import inline, jit
from msc_core._engines.contraction.kernels.simd import fma, load, magnitude, residual, splat, store
from msc_core._engines.contraction.kernels.walk import columns, rows, vector

DOUBLE_BITS = 53
PAIR_BITS = 2 * DOUBLE_BITS
MOST_FLOAT_TERMS = 16


def pair_rounding(terms: int, visits: int) -> int:
    """The error in adding up `visits` sums of `terms` products, in units of 2^−PAIR_BITS times all their sizes."""
    return 3 * terms**2 + 21 * terms + 10 + 5 * (visits - 1)


@inline
def _two_sum(first, second):  # type: ignore[no-untyped-def]
    """The rounded sum, and exactly what the rounding lost."""
    total = first + second
    taken = total - first
    return total, first - (total - taken) + (second - taken)


@jit
def _join_pairs(arena, join, moves, context, terms):  # type: ignore[no-untyped-def]
    """Each sum starts from an anchor of four times the sum of its terms' sizes, and so stays within a factor of two.

    Then `high − raised` is exact, and one more multiply-add recovers what the rounding of `raised` lost. The products
    with a low part are small enough to be rounded.
    """
    lefts, rights = terms
    lefts[0] = rights[0] = 0
    count = np.uint64(walk.spread_terms(join, moves, terms, 0, 1))
    down, across, out_down, out_across = moves[1, 0], moves[2, 1], moves[1, 2], moves[2, 2]
    mask, again = join[walk.OUTER_MASK], context & join[walk.CONTEXT_MASK]
    steps = moves[walk.FIRST_INNER + join[walk.INNER] :]
    to_mean = splat(1 / (1 << join[walk.SUMMED]))
    place = walk.first_tile(join, moves, context)
    for tile in range(1 << join[walk.OUTER]):
        left, right = place[0], place[1]
        out = walk.corners(place[2], out_down, out_across)
        place = walk.next_tile(arena, place, steps, tile, out_down, out_across)
        size = low = splat(0.0)
        for term in range(count):
            a, b = rows(left ^ lefts[term], down), columns(right ^ rights[term], across)
            x, y = load(arena, a), load(arena, b)
            size = fma(magnitude(x), magnitude(y), size)
            low = fma(load(arena, vector(a, 1)), y, fma(x, load(arena, vector(b, 1)), low))
        high = anchor = size * splat(4.0)
        for term in range(count):
            x, y = load(arena, rows(left ^ lefts[term], down)), load(arena, columns(right ^ rights[term], across))
            walk.fetch_term(arena, place[0] ^ lefts[term], place[1] ^ rights[term], down, across)
            raised = fma(x, y, high)
            low = low + residual(x, y, high - raised)
            high = raised
        high = (high - anchor) * to_mean
        if tile & mask | again:
            high, lost = _two_sum(load(arena, out), high)
            mean, low = _two_sum(high, fma(low, to_mean, lost + load(arena, vector(out, 1))))
        else:  # Here `high` is a multiple of the last place of `low`, so three operations are exact.
            mean = fma(low, to_mean, high)
            low = fma(low, to_mean, high - mean)
        store(arena, out, mean)
        store(arena, vector(out, 1), low)


@jit
def run_pairs(arena, instructions, moves, terms):  # type: ignore[no-untyped-def]
    context = position = np.int64(0)  # A bare 0 is a type of its own, for which Numba would compile the join again.
    while position < len(instructions):
        join = instructions[position]
        _join_pairs(arena, join, moves[join[walk.MOVES] :], context, terms)
        position, context = walk.next_join(instructions, position, context)


@jit
def run_doubles(arena, instructions, moves, terms):  # type: ignore[no-untyped-def]
    lefts, rights = terms
    lefts[0] = rights[0] = context = position = np.int64(0)
    while position < len(instructions):
        join = instructions[position]
        own = moves[join[walk.MOVES] :]
        count = np.uint64(walk.spread_terms(join, own, terms, 0, 1))
        down, across, out_down, out_across = own[1, 0], own[2, 1], own[1, 2], own[2, 2]
        mask, again = join[walk.OUTER_MASK], context & join[walk.CONTEXT_MASK]
        steps = own[walk.FIRST_INNER + join[walk.INNER] :]
        to_mean = splat(1 / (1 << join[walk.SUMMED]))
        place = walk.first_tile(join, own, context)
        for tile in range(1 << join[walk.OUTER]):
            left, right, out = place[0], place[1], walk.corners(place[2], out_down, out_across)
            place = walk.next_tile(arena, place, steps, tile, out_down, out_across)
            total = splat(0.0)
            for term in range(count):
                a, b = rows(left ^ lefts[term], down), columns(right ^ rights[term], across)
                total = fma(load(arena, a), load(arena, b), total)
                walk.fetch_term(arena, place[0] ^ lefts[term], place[1] ^ rights[term], down, across)
            store(arena, out, fma(total, to_mean, load(arena, out) if tile & mask | again else splat(0.0)))
        position, context = walk.next_join(instructions, position, context)
