"""The closed form inside a kernel: for one twist, the coset of path bits that is accepted.

The character χ is i^Q for a quadratic form Q(ξ) = Σ q_j ξ_j + 2 Σ_{j<k} B_jk ξ_j ξ_k mod 4. The matrices M and B are
affine in the twist, so each run brings its own share of them. The q_j are kept as two bit planes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from msc_core._enumeration.wide import (
    Array,
    dtype_for,
    load,
    lowest_one,
    nonzero,
    only_if,
    pack,
    store,
    trailing_zeros,
    zero,
)
from msc_core._webs import gf2
from msc_core._webs.closed_form import ClosedForm


class Response(NamedTuple):
    """A record is M's `rows` rows and then B's. A run has record `record_of[run]`, and the last record is the constant.

    `steps[gate]` is what a change of y at that gate adds to the q_j, as a low and a high plane. The last step is the constant.
    """

    rows: int
    records: Array
    record_of: Array
    steps: Array


def response_arrays(form: ClosedForm, twists: list[int]) -> Response:
    """The arrays for runs with these twists."""
    paths, gates = len(form.paths), form.space.t_gates
    dtype = dtype_for(paths)
    base = form.base_string
    frees_at_gate = gf2.transpose(form.free_strings, len(gates))
    b_at_gate = gf2.transpose(form.path_b, len(gates))
    rows, width = len(form.free_strings), 8 * dtype.itemsize

    def record(matrix: list[int]) -> int:
        return sum(row << width * index for index, row in enumerate(matrix))

    by_gate = [
        sum(x << width * row for row in gf2.bits(frees | x << rows))
        for x, frees in zip(form.paths_at_gate, frees_at_gate, strict=True)
    ]
    linear, crossings = form.quadratic_form
    distinct = {twist: index for index, twist in enumerate(dict.fromkeys(twists))}
    records = [*(gf2.combine(twist, by_gate) for twist in distinct), record([*form.matrix(base), *crossings])]
    steps = [
        plane
        for index, (gate, x, b) in enumerate(zip(gates, form.paths_at_gate, b_at_gate, strict=True))
        for plane in (x, b ^ x if (gate.sign < 0) != (base >> index & 1) else b)
    ]
    steps += [sum((power >> plane & 1) << path for path, power in enumerate(linear)) for plane in (0, 1)]
    length = max(8, -(-(rows + paths) // 8) * 8)  # whole vectors
    packed = pack(records, np.dtype((np.void, length * dtype.itemsize))).view(dtype).reshape(len(records), length)
    return Response(rows, packed, np.array([distinct[twist] for twist in twists]), pack(steps, dtype))


@njit(_nrt=False, inline="always")
def add_record(out: Array, first: Array, second: Array) -> None:
    for index in range(len(out)):
        store(out, index, load(first, index) ^ load(second, index))


@njit(_nrt=False)
def accepted_coset(response: Response, record: Array, twist: Array, basis: Array, pivots: Array) -> tuple[int, Any]:
    """Put M's reduced rows in `basis` and their pivot bits in `pivots`. Return the rank, and the accepted path bits
    reduced by those rows. M's part of `record` is used up."""
    rank = 0
    for index in range(response.rows):
        row = load(record, index)
        if nonzero(row):
            pivot = lowest_one(row)
            for other in range(response.rows):
                store(record, other, load(record, other) ^ only_if(load(record, other) & pivot, row))
            for other in range(rank):
                store(basis, other, load(basis, other) ^ only_if(load(basis, other) & pivot, row))
            store(basis, rank, row)
            store(pivots, rank, pivot)
            rank += 1

    steps = response.steps
    low, high = load(steps, len(steps) - 2), load(steps, len(steps) - 1)
    for word in range(len(twist)):
        changed = twist[word]
        while changed:
            step = 2 * (64 * word + trailing_zeros(changed))
            changed &= changed - np.uint64(1)
            high ^= load(steps, step + 1) ^ (low & load(steps, step))
            low ^= load(steps, step)

    # The kernel has one vector for each free column f: f itself, and the pivot of every row that holds f.
    # Q is evaluated on all of them at once, one bit lane each.
    total_low, total_high, all_pivots = low, high, zero(basis)
    for index in range(rank):
        row, pivot = load(basis, index), load(pivots, index)
        crossing = load(record, response.rows + trailing_zeros(pivot))
        crossed = crossing
        for other in range(index):
            crossed ^= only_if(crossing & load(pivots, other), load(basis, other))
        odd = only_if(low & pivot, row)
        total_high ^= only_if(high & pivot, row) ^ (total_low & odd) ^ (crossed & row)
        total_low ^= odd
        all_pivots ^= pivot
    return rank, total_high ^ (total_high & all_pivots)
