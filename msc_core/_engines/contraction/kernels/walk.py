"""A program of joins, and how the kernels of every arithmetic walk through it.

All addresses are byte offsets into one arena, and move by XOR.
"""

from __future__ import annotations

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from msc_core._engines.contraction.kernels.jit import inline
from msc_core._engines.contraction.kernels.simd import VECTOR_BYTES, prefetch

# The columns of an instruction. One with a LOOP_DEPTH ≥ 0 ends a loop that starts at LOOP_START; any other is a join.
# A join's moves start at row MOVES. They are its table's bases, then the two directions of its 2 × 2 tile, the INNER
# directions that a tile sums over, the OUTER steps from tile to tile, and the directions of the CONTEXT loops around
# it. It adds to its output, instead of writing it, once a counter has a bit in OUTER_MASK or CONTEXT_MASK.
FIELDS = 12
LOOP_DEPTH, LOOP_START, MOVES, INNER, OUTER, CONTEXT, OUTER_MASK, CONTEXT_MASK = range(8)
LEFT_DEPTH, RIGHT_DEPTH, DEPTH, SUMMED = range(8, FIELDS)
FIRST_INNER = 3


@inline
def next_join(instructions, position, context):  # type: ignore[no-untyped-def]
    """Where the join after this one is, and the turn that each loop is then in."""
    position += 1
    while position < len(instructions) and instructions[position, LOOP_DEPTH] >= 0:
        loop = 1 << instructions[position, LOOP_DEPTH]
        context ^= loop
        position = instructions[position, LOOP_START] if context & loop else position + 1
    return position, context


@inline
def _moved(place, moves, row):  # type: ignore[no-untyped-def]
    return place[0] ^ moves[row, 0], place[1] ^ moves[row, 1], place[2] ^ moves[row, 2]


@inline
def first_tile(join, moves, context):  # type: ignore[no-untyped-def]
    """The addresses in the left table, the right one and the output at which this turn of the loops starts."""
    place = moves[0, 0], moves[0, 1], moves[0, 2]
    for loop in range(join[CONTEXT]):
        if context >> loop & 1:
            place = _moved(place, moves, FIRST_INNER + join[INNER] + join[OUTER] + loop)
    return place


@inline
def next_tile(arena, place, steps, tile, out_down, out_across):  # type: ignore[no-untyped-def]
    """Where the next tile is. Its output is fetched while this one is computed, or else its stores would stall."""
    place = _moved(place, steps, np.uint64(trailing_zeros(tile + 1)))
    prefetch(arena, corners(place[2], out_down, out_across))
    return place


@inline
def fetch_term(arena, left, right, down, across):  # type: ignore[no-untyped-def]
    """Fetch one term of the next tile. The processor does not foresee addresses that move by XOR."""
    prefetch(arena, (left, left ^ down, right, right ^ across))


@inline
def rows(address, down):  # type: ignore[no-untyped-def]
    """The left table's two entries, each as a row of a tile."""
    return address, address, address ^ down, address ^ down


@inline
def columns(address, across):  # type: ignore[no-untyped-def]
    return address, address ^ across, address, address ^ across


@inline
def corners(address, down, across):  # type: ignore[no-untyped-def]
    return address, address ^ across, address ^ down, address ^ down ^ across


@inline
def vector(out, index):  # type: ignore[no-untyped-def]
    """The addresses of one vector in each of a tile's four entries."""
    offset = index * VECTOR_BYTES
    return out[0] + offset, out[1] + offset, out[2] + offset, out[3] + offset


@inline
def spread_terms(join, moves, terms, first, count):  # type: ignore[no-untyped-def]
    """Copy the terms from `first` to `count` along every inner direction, and return the new count."""
    lefts, rights = terms
    for move in range(FIRST_INNER, FIRST_INNER + join[INNER]):
        for term in range(first, count):
            lefts[count], rights[count] = lefts[term] ^ moves[move, 0], rights[term] ^ moves[move, 1]
            count += 1
    return count
