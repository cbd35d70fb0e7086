"""The kernels for entries that are a few vectors of integers, held in doubles.

These are the coefficients of a polynomial modulo a prime in each lane, or the limbs of a fixed-point number. Both
multiply by a truncated Cauchy product, whose sums are exact. `left` and `right` below are an address and a direction.
"""

from __future__ import annotations

import numpy as np

from msc_core._engines.contraction.kernels import walk
from msc_core._engines.contraction.kernels.jit import inline, jit
from msc_core._engines.contraction.kernels.simd import VECTOR_BYTES, fma, is_zero, load, nearest, residual, splat, store
from msc_core._engines.contraction.kernels.walk import DEPTH, LEFT_DEPTH, RIGHT_DEPTH, columns, rows, vector

PRIME_BITS = 48
LIMB_BITS = 47
MOST_RESIDUE_TERMS = 32
MOST_LIMB_TERMS = 63
MOST_LIMBS = 31

_BASE = 2.0**LIMB_BITS


@inline
def _products(arena, left, right, terms, start, stop, anchor, low):  # type: ignore[no-untyped-def]
    """The exact sum of `low` and some products, as a high part and a low part.

    Near the anchor, doubles are multiples of one unit. So `high` collects each product rounded to that unit, and a
    second fused multiply-add recovers what the rounding lost.
    """
    high = anchor
    for term in range(np.uint64(start), np.uint64(stop)):
        x = load(arena, rows(left[0] ^ terms[0][term], left[1]))
        y = load(arena, columns(right[0] ^ terms[1][term], right[1]))
        raised = fma(x, y, high)
        low = low + residual(x, y, high - raised)
        high = raised
    return high - anchor, low


@inline
def residue_sum(arena, left, right, terms, start, stop, total, moduli):  # type: ignore[no-untyped-def]
    """Residues stay within q/2 + 1 < 2^47 of 0, so 32 products stay within 2^99 and their low parts within 2^52."""
    high, low = _products(arena, left, right, terms, start, stop, splat(1.5 * 2.0**100), total)
    minus_prime, inverse = load(moduli, (0, 0, 0, 0)), load(moduli, vector((0, 0, 0, 0), 1))
    total = residual(nearest(high * inverse), minus_prime, high) + low
    return residual(nearest(total * inverse), minus_prime, total)


@inline
def _polynomial_tile(arena, left, right, out, terms, ends, depth, adding, moduli):  # type: ignore[no-untyped-def]
    start = np.int64(0)
    for column in range(depth):
        total = load(arena, vector(out, column)) if adding else splat(0.0)
        while start < ends[column]:
            stop = min(start + MOST_RESIDUE_TERMS, ends[column])
            total = residue_sum(arena, left, right, terms, start, stop, total, moduli)
            start = stop
        store(arena, vector(out, column), total)


@inline
def _limb_tile(arena, left, right, out, terms, ends, depth, adding, scale):  # type: ignore[no-untyped-def]
    """Limb j has weight 2·BASE^−(j+1) and stays within about BASE/2 of 0. The sum is scaled by a power of two."""
    base, inverse, anchor = splat(_BASE), splat(1 / _BASE), splat(1.5 * 2.0**52 * _BASE)
    low = spill = fraction = pending = splat(0.0)
    start = np.int64(0)
    for column in range(depth):
        if column < depth - 1:
            high, low = _products(arena, left, right, terms, start, ends[column], anchor, splat(0.0))
        else:  # The last low part is below the last limb. Left unused, it is not computed.
            high = _products(arena, left, right, terms, start, ends[column], anchor, splat(0.0))[0]
        start = ends[column]
        exact = fma(high, inverse, spill) * splat(scale)
        whole = nearest(exact)
        limb = fma(fraction, base, whole)
        spill, fraction = low, exact - whole
        if adding:
            limb = limb + load(arena, vector(out, column))
        if column:
            carry = nearest(limb * inverse)
            limb = fma(carry, splat(-_BASE), limb)
            store(arena, vector(out, column - 1), pending + carry)
        pending = limb
    store(arena, vector(out, depth - 1), pending)


@inline
def _all_zero(arena, operand, offsets, start, stop):  # type: ignore[no-untyped-def]
    if arena[np.uint64(operand[0] >> 3)]:
        return False
    for term in range(np.uint64(start), np.uint64(stop)):
        if not is_zero(load(arena, rows(operand[0] ^ offsets[term], operand[1]))):
            return False
    return True


@jit
def _list_terms(join, moves, terms, ends):  # type: ignore[no-untyped-def]
    """The moves from a tile's entries to the pairs that it multiplies. Those for column j stop at `ends[j]`."""
    lefts, rights = terms
    count = 0
    for column in range(join[DEPTH]):
        first = count
        for power in range(max(0, column - join[RIGHT_DEPTH] + 1), min(column + 1, join[LEFT_DEPTH])):
            lefts[count], rights[count] = power * VECTOR_BYTES, (column - power) * VECTOR_BYTES
            count += 1
        count = walk.spread_terms(join, moves, terms, first, count)
        ends[column] = count


@jit
def _single_residues(arena, join, moves, context, terms, count, moduli):  # type: ignore[no-untyped-def]
    """`_join` for entries of one residue. Their tiles are so short that any other test would show."""
    down, across, out_down, out_across = moves[1, 0], moves[2, 1], moves[1, 2], moves[2, 2]
    mask, again = join[walk.OUTER_MASK], context & join[walk.CONTEXT_MASK]
    steps = moves[walk.FIRST_INNER + join[walk.INNER] :]
    place = walk.first_tile(join, moves, context)
    for tile in range(1 << join[walk.OUTER]):
        left, right = (place[0], down), (place[1], across)
        out = walk.corners(place[2], out_down, out_across)
        place = walk.next_tile(arena, place, steps, tile, out_down, out_across)
        total = load(arena, out) if tile & mask | again else splat(0.0)
        store(arena, out, residue_sum(arena, left, right, terms, np.int64(0), count, total, moduli))


@jit
def _join(arena, join, moves, context, terms, ends, moduli):  # type: ignore[no-untyped-def]
    down, across, out_down, out_across = moves[1, 0], moves[2, 1], moves[1, 2], moves[2, 2]
    depth, mask, again = join[DEPTH], join[walk.OUTER_MASK], context & join[walk.CONTEXT_MASK]
    steps = moves[walk.FIRST_INNER + join[walk.INNER] :]
    scale = 2.0 / (1 << join[walk.SUMMED])
    # T gates leave many zeros. If no operand is shorter than the output, the last column's terms reach all of both.
    seen = (ends[depth - 2] if depth > 1 and join[LEFT_DEPTH] == join[RIGHT_DEPTH] == depth else 0, ends[depth - 1])
    place = walk.first_tile(join, moves, context)
    for tile in range(1 << join[walk.OUTER]):
        left, right = (place[0], down), (place[1], across)
        out = walk.corners(place[2], out_down, out_across)
        place = walk.next_tile(arena, place, steps, tile, out_down, out_across)
        adding = tile & mask | again
        if _all_zero(arena, left, terms[0], seen[0], seen[1]) or _all_zero(arena, right, terms[1], seen[0], seen[1]):
            for column in range(0 if adding else depth):
                store(arena, vector(out, column), splat(0.0))
        elif len(moduli):
            _polynomial_tile(arena, left, right, out, terms, ends, depth, adding, moduli)
        else:
            _limb_tile(arena, left, right, out, terms, ends, depth, adding, scale)


@jit
def run_integers(arena, instructions, moves, terms, ends, moduli):  # type: ignore[no-untyped-def]
    """`moduli` holds each lane's −q and then its 1/q, or nothing for fixed point."""
    context = position = np.int64(0)  # A bare 0 is a type of its own, for which Numba would compile `_join` again.
    while position < len(instructions):
        join = instructions[position]
        own_moves = moves[join[walk.MOVES] :]
        _list_terms(join, own_moves, terms, ends)
        if join[DEPTH] == 1 and len(moduli):
            _single_residues(arena, join, own_moves, context, terms, ends[0], moduli)
        else:
            _join(arena, join, own_moves, context, terms, ends, moduli)
        position, context = walk.next_join(instructions, position, context)
