"""The closed form inside a kernel: for one twist, the coset of path bits that is accepted.

The character χ is i^Q for a quadratic form Q(ξ) = Σ q_j ξ_j + 2 Σ_{j<k} B_jk ξ_j ξ_k mod 4. The matrices M and B are
affine in the twist, so each run brings its own share of them. The q_j are kept as two bit planes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from msc_core._engines.enumeration.wide import (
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
from msc_core._exact import gf2
from msc_core._webs.closed_form import ClosedForm

_SLOTS = 1 << 12


class Response(NamedTuple):
    """A record is M's `rows` rows and then B's. A run has record `record_of[run]`, and the last record is the constant.

    `steps[gate]` is what a change of y at that gate adds to the q_j, as a low and a high plane. The last step is
    the constant.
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


class Cosets(NamedTuple):
    """The cosets of recent twists, one in each slot, and scratch space. A slot with a negative rank is empty."""

    twists: Array
    ranks: Array
    accepted: Array
    bases: Array
    pivots: Array
    record: Array


def empty_cosets(response: Response, twist_words: int) -> Cosets:
    dtype = response.steps.dtype
    rows = (_SLOTS, min(response.rows, 8 * dtype.itemsize) + 1)
    return Cosets(
        twists=np.empty((_SLOTS, twist_words), np.uint64),
        ranks=np.full(_SLOTS, -1),
        accepted=np.empty(_SLOTS, dtype),
        bases=np.empty(rows, dtype),
        pivots=np.empty(rows, dtype),
        record=np.empty(response.records.shape[1], dtype),
    )


@njit(_nrt=False, forceinline=True)
def coset_slot(response: Response, twists: Array, cosets: Cosets, twist_print: int, runs: Array) -> np.int64:
    """The slot that holds the coset for the total twist of some runs. It is worked out unless it is there already."""
    place = np.int64(twist_print) & (_SLOTS - 1)
    known = cosets.ranks[place] >= 0
    for word in range(twists.shape[1]):
        total = np.uint64(0)
        for run in runs:
            total ^= twists[run, word]
        known = known and cosets.twists[place, word] == total
        cosets.twists[place, word] = total
    if not known:
        record, constant = cosets.record, response.records[-1]
        for index in range(len(record)):
            store(record, index, load(constant, index))
        for run in runs:
            share = response.records[response.record_of[run]]
            for index in range(len(record)):
                store(record, index, load(record, index) ^ load(share, index))
        rank, accepted = _accepted_coset(
            response, record, cosets.twists[place], cosets.bases[place], cosets.pivots[place]
        )
        cosets.ranks[place] = rank
        store(cosets.accepted, place, accepted)
    return place


@njit(_nrt=False, forceinline=True)
def _accepted_coset(response: Response, record: Array, twist: Array, basis: Array, pivots: Array) -> tuple[int, Any]:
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
