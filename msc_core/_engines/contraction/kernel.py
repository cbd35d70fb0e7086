"""The kernel that runs a program of joins, in either of two arithmetics.

A table entry is a few vectors of integers held in doubles: the coefficients of a polynomial modulo a prime in each
lane, or the limbs of a fixed-point number. Both multiply by a truncated Cauchy product, whose sums are exact.
All addresses are byte offsets into one arena, and move by XOR.
"""

from __future__ import annotations

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from msc_core._engines.contraction.jit import inline, jit
from msc_core._engines.contraction.simd import VECTOR_BYTES, fma, is_zero, load, nearest, splat, store

PRIME_BITS = 48
LIMB_BITS = 47
MOST_RESIDUE_TERMS = 32
MOST_LIMB_TERMS = 63
MOST_LIMBS = 31

# The columns of an instruction. One with a LOOP_DEPTH ≥ 0 ends a loop that starts at LOOP_START; any other is a join.
# A join's moves start at row MOVES. They are its table's bases, then the two directions of its 2 × 2 tile, the INNER
# directions that a tile sums over, the OUTER steps from tile to tile, and the directions of the CONTEXT loops around
# it. It adds to its output, instead of writing it, once a counter has a bit in OUTER_MASK or CONTEXT_MASK.
FIELDS = 12
LOOP_DEPTH, LOOP_START, MOVES, INNER, OUTER, CONTEXT, OUTER_MASK, CONTEXT_MASK = range(8)
LEFT_DEPTH, RIGHT_DEPTH, DEPTH, SUMMED = range(8, FIELDS)

_BASE = 2.0**LIMB_BITS


@inline
def _products(arena, left, right, terms, start, stop, anchor, low):  # type: ignore[no-untyped-def]
    """The exact sum of `low` and some products, as a high part and a low part.

    Near the anchor, doubles are multiples of one unit. So `high` collects each product rounded to that unit, and a
    second fused multiply-add recovers what the rounding lost.
    """
    high = anchor
    for term in range(np.uint64(start), np.uint64(stop)):
        a, b = terms[0][term], terms[1][term]
        x = load(arena, (left[0] + a, left[0] + a, left[1] + a, left[1] + a))
        y = load(arena, (right[0] + b, right[1] + b, right[0] + b, right[1] + b))
        raised = fma(x, y, high)
        low = low + fma(x, y, high - raised)
        high = raised
    return high - anchor, low


@inline
def _column(out, column):  # type: ignore[no-untyped-def]
    offset = column * VECTOR_BYTES
    return out[0] + offset, out[1] + offset, out[2] + offset, out[3] + offset


@inline
def _residue_sum(arena, left, right, terms, start, stop, total, moduli):  # type: ignore[no-untyped-def]
    """Residues stay within q/2 + 1 < 2^47 of 0, so 32 products stay within 2^99 and their low parts within 2^52."""
    high, low = _products(arena, left, right, terms, start, stop, splat(1.5 * 2.0**100), total)
    minus_prime, inverse = load(moduli, (0, 0, 0, 0)), load(moduli, _column((0, 0, 0, 0), 1))
    total = fma(nearest(high * inverse), minus_prime, high) + low
    return fma(nearest(total * inverse), minus_prime, total)


@inline
def _polynomial_tile(arena, left, right, out, terms, ends, depth, adding, moduli):  # type: ignore[no-untyped-def]
    start = np.int64(0)
    for column in range(depth):
        total = load(arena, _column(out, column)) if adding else splat(0.0)
        while start < ends[column]:
            stop = min(start + MOST_RESIDUE_TERMS, ends[column])
            total = _residue_sum(arena, left, right, terms, start, stop, total, moduli)
            start = stop
        store(arena, _column(out, column), total)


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
            limb = limb + load(arena, _column(out, column))
        if column:
            carry = nearest(limb * inverse)
            limb = fma(carry, splat(-_BASE), limb)
            store(arena, _column(out, column - 1), pending + carry)
        pending = limb
    store(arena, _column(out, depth - 1), pending)


@inline
def _all_zero(arena, pair, offsets, start, stop):  # type: ignore[no-untyped-def]
    if arena[np.uint64(pair[0] >> 3)]:
        return False
    for term in range(np.uint64(start), np.uint64(stop)):
        first, second = pair[0] + offsets[term], pair[1] + offsets[term]
        if not is_zero(load(arena, (first, first, second, second))):
            return False
    return True


@jit
def _list_terms(join, moves, a, b, terms, ends):  # type: ignore[no-untyped-def]
    """How far from a tile's entries lie the pairs that it multiplies. Those for column j stop at `ends[j]`.

    No step between tiles touches an address bit that an inner direction does, so these are the same for every tile.
    """
    lefts, rights = terms
    count = 0
    for column in range(join[DEPTH]):
        first = count
        for power in range(max(0, column - join[RIGHT_DEPTH] + 1), min(column + 1, join[LEFT_DEPTH])):
            lefts[count], rights[count] = power * VECTOR_BYTES, (column - power) * VECTOR_BYTES
            count += 1
        for move in range(3, 3 + join[INNER]):
            for term in range(first, count):
                lefts[count] = ((a + lefts[term]) ^ moves[move, 0]) - a
                rights[count] = ((b + rights[term]) ^ moves[move, 1]) - b
                count += 1
        ends[column] = count


@jit
def _residue_tiles(arena, first, corners, steps, tiles, mask, again, terms, count, moduli):  # type: ignore[no-untyped-def]
    """The loop of `_join` for single residues. Their tiles are so short that any other test would show."""
    a, b, c = first
    down, across, out_down, out_across = corners
    for tile in range(tiles):
        out = (c, c ^ out_across, c ^ out_down, c ^ out_down ^ out_across)
        total = load(arena, out) if tile & mask | again else splat(0.0)
        left, right = (a, a ^ down), (b, b ^ across)
        store(arena, out, _residue_sum(arena, left, right, terms, np.int64(0), count, total, moduli))
        step = np.uint64(trailing_zeros(tile + 1))
        a, b, c = a ^ steps[step, 0], b ^ steps[step, 1], c ^ steps[step, 2]


@jit
def _join(arena, join, moves, context, terms, ends, moduli):  # type: ignore[no-untyped-def]
    steps = 3 + join[INNER]
    a, b, c = moves[0, 0], moves[0, 1], moves[0, 2]
    for loop in range(join[CONTEXT]):
        if context >> loop & 1:
            move = steps + join[OUTER] + loop
            a, b, c = a ^ moves[move, 0], b ^ moves[move, 1], c ^ moves[move, 2]
    _list_terms(join, moves, a, b, terms, ends)
    down, across, out_down, out_across = moves[1, 0], moves[2, 1], moves[1, 2], moves[2, 2]
    depth, mask, again = join[DEPTH], join[OUTER_MASK], context & join[CONTEXT_MASK]
    if depth == 1 and len(moduli):
        _residue_tiles(
            arena,
            (a, b, c),
            (down, across, out_down, out_across),
            moves[steps:],
            1 << join[OUTER],
            mask,
            again,
            terms,
            ends[0],
            moduli,
        )
        return
    scale = 2.0 / (1 << join[SUMMED])
    # T gates leave many zeros. If no operand is shorter than the output, the last column's terms reach all of both.
    seen = (ends[depth - 2] if depth > 1 and join[LEFT_DEPTH] == join[RIGHT_DEPTH] == depth else 0, ends[depth - 1])
    for tile in range(1 << join[OUTER]):
        if tile:
            step = np.uint64(steps + trailing_zeros(tile))
            a, b, c = a ^ moves[step, 0], b ^ moves[step, 1], c ^ moves[step, 2]
        left, right = (a, a ^ down), (b, b ^ across)
        out = (c, c ^ out_across, c ^ out_down, c ^ out_down ^ out_across)
        adding = tile & mask | again
        if _all_zero(arena, left, terms[0], seen[0], seen[1]) or _all_zero(arena, right, terms[1], seen[0], seen[1]):
            for column in range(0 if adding else depth):
                store(arena, _column(out, column), splat(0.0))
        elif len(moduli):
            _polynomial_tile(arena, left, right, out, terms, ends, depth, adding, moduli)
        else:
            _limb_tile(arena, left, right, out, terms, ends, depth, adding, scale)


@jit
def run_program(arena, instructions, moves, terms, ends, moduli):  # type: ignore[no-untyped-def]
    """Run the instructions. `moduli` holds each lane's −q and then its 1/q, or nothing for fixed point."""
    context = position = np.int64(0)  # A bare 0 is a type of its own, for which Numba would compile `_join` again.
    while position < len(instructions):
        instruction = instructions[position]
        position += 1
        if instruction[LOOP_DEPTH] < 0:
            _join(arena, instruction, moves[instruction[MOVES] :], context, terms, ends, moduli)
        else:
            context ^= 1 << instruction[LOOP_DEPTH]
            if context >> instruction[LOOP_DEPTH] & 1:
                position = instruction[LOOP_START]
