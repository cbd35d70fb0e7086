"""The kernel that runs a program of joins, in either of two arithmetics.

A table entry is a few vectors of integers held in doubles: the coefficients of a polynomial modulo a prime in each
lane, or the limbs of a fixed-point number. Both multiply by a truncated Cauchy product, whose sums are exact.
All addresses are byte offsets into one arena, and move by XOR.
"""

from __future__ import annotations

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from msc_core._contraction.simd import VECTOR_BYTES, fma, load, nearest, splat, store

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
_jit = numba.njit(nogil=True, cache=True, error_model="numpy", _nrt=False)
_inline = numba.njit(forceinline=True, _nrt=False)


@_inline
def _products(arena, left, right, terms, start, stop, anchor, low):  # type: ignore[no-untyped-def]
    """The exact sum of `low` and some products, as a high part and a low part.

    Near the anchor, doubles are multiples of one unit. So `high` collects each product rounded to that unit, and a
    second fused multiply-add recovers what the rounding lost.
    """
    high = anchor
    for term in range(np.uint64(start), np.uint64(stop)):
        a, b = terms[term, 0], terms[term, 1]
        x = load(arena, (left[0] ^ a, left[0] ^ a, left[1] ^ a, left[1] ^ a))
        y = load(arena, (right[0] ^ b, right[1] ^ b, right[0] ^ b, right[1] ^ b))
        raised = fma(x, y, high)
        low = low + fma(x, y, high - raised)
        high = raised
    return high - anchor, low


@_inline
def _column(out, column):  # type: ignore[no-untyped-def]
    offset = column * VECTOR_BYTES
    return out[0] + offset, out[1] + offset, out[2] + offset, out[3] + offset


@_inline
def _residue_tile(arena, left, right, out, terms, ends, depth, adding, moduli):  # type: ignore[no-untyped-def]
    """Residues stay within q/2 + 1 < 2^47 of 0, so 32 products stay within 2^99 and their low parts within 2^52."""
    minus_prime, inverse = load(moduli, (0, 0, 0, 0)), load(moduli, _column((0, 0, 0, 0), 1))
    start = 0
    for column in range(depth):
        total = load(arena, _column(out, column)) if adding else splat(0.0)
        while start < ends[column]:
            stop = min(start + MOST_RESIDUE_TERMS, ends[column])
            high, low = _products(arena, left, right, terms, start, stop, splat(1.5 * 2.0**100), total)
            total = fma(nearest(high * inverse), minus_prime, high) + low
            total = fma(nearest(total * inverse), minus_prime, total)
            start = stop
        store(arena, _column(out, column), total)


@_inline
def _limb_tile(arena, left, right, out, terms, ends, depth, adding, scale):  # type: ignore[no-untyped-def]
    """Limb j has weight 2·BASE^−(j+1) and stays within about BASE/2 of 0. The sum is scaled by a power of two."""
    base, inverse = splat(_BASE), splat(1 / _BASE)
    spill = fraction = pending = splat(0.0)
    start = 0
    for column in range(depth):
        high, low = _products(arena, left, right, terms, start, ends[column], splat(1.5 * 2.0**52 * _BASE), splat(0.0))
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


@_jit
def _list_terms(join, moves, terms, ends):  # type: ignore[no-untyped-def]
    """The offsets of the pairs that a tile multiplies. Those of column j of the output stop at `ends[j]`."""
    count = 0
    for column in range(join[DEPTH]):
        first = count
        for power in range(max(0, column - join[RIGHT_DEPTH] + 1), min(column + 1, join[LEFT_DEPTH])):
            terms[count, 0], terms[count, 1] = power * VECTOR_BYTES, (column - power) * VECTOR_BYTES
            count += 1
        for move in range(3, 3 + join[INNER]):
            for term in range(first, count):
                terms[count, 0], terms[count, 1] = terms[term, 0] ^ moves[move, 0], terms[term, 1] ^ moves[move, 1]
                count += 1
        ends[column] = count


@_jit
def _join(arena, join, moves, context, terms, ends, moduli):  # type: ignore[no-untyped-def]
    _list_terms(join, moves, terms, ends)
    steps = 3 + join[INNER]
    a, b, c = moves[0, 0], moves[0, 1], moves[0, 2]
    for loop in range(join[CONTEXT]):
        if context >> loop & 1:
            move = steps + join[OUTER] + loop
            a, b, c = a ^ moves[move, 0], b ^ moves[move, 1], c ^ moves[move, 2]
    down, across, out_down, out_across = moves[1, 0], moves[2, 1], moves[1, 2], moves[2, 2]
    depth, mask, again = join[DEPTH], join[OUTER_MASK], context & join[CONTEXT_MASK]
    scale = 2.0 / (1 << join[SUMMED])
    for tile in range(1 << join[OUTER]):
        if tile:
            step = np.uint64(steps + trailing_zeros(tile))
            a, b, c = a ^ moves[step, 0], b ^ moves[step, 1], c ^ moves[step, 2]
        left, right = (a, a ^ down), (b, b ^ across)
        out = (c, c ^ out_across, c ^ out_down, c ^ out_down ^ out_across)
        if len(moduli):
            _residue_tile(arena, left, right, out, terms, ends, depth, tile & mask | again, moduli)
        else:
            _limb_tile(arena, left, right, out, terms, ends, depth, tile & mask | again, scale)


@_jit
def run_program(arena, instructions, moves, terms, ends, moduli):  # type: ignore[no-untyped-def]
    """Run the instructions. `moduli` holds each lane's −q and then its 1/q, or nothing for fixed point."""
    context = position = 0
    while position < len(instructions):
        instruction = instructions[position]
        position += 1
        if instruction[LOOP_DEPTH] < 0:
            _join(arena, instruction, moves[instruction[MOVES] :], context, terms, ends, moduli)
        else:
            context ^= 1 << instruction[LOOP_DEPTH]
            if context >> instruction[LOOP_DEPTH] & 1:
                position = instruction[LOOP_START]
