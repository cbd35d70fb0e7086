"""The closed form inside a kernel: for one twist, the coset of path bits that is accepted.

The character χ is i^Q for a quadratic form Q(ξ) = Σ q_j ξ_j + 2 Σ_{j<k} B_jk ξ_j ξ_k mod 4. The matrices M and B are
affine in the twist, so each run brings its own share of them. The q_j are kept as two bit planes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined
from msc_core._engines.enumeration.wide import (
    Array,
    dtype_for,
    inverted,
    load,
    lowest_one,
    nonzero,
    only_if,
    pack,
    prefetch,
    store,
    trailing_zeros,
    zero,
)
from msc_core._exact import gf2
from msc_core._webs.closed_form import ClosedForm


class Response(NamedTuple):
    """A record is a share of M's rows in `matrices`, and of B's in `crossings`. A run has record `record_of[run]`.
    Record 0 is that of no twist, and the last record is the constant.

    `steps[gate]` is what a change of y at that gate adds to the q_j, as a low and a high plane. The last step is
    the constant.
    """

    most_rank: int
    matrices: Array
    crossings: Array
    record_of: Array
    steps: Array


def response_arrays(form: ClosedForm, twists: list[int]) -> Response:
    """The arrays for runs with these twists."""
    paths, gates = len(form.paths), form.space.t_gates
    dtype = dtype_for(paths)
    base, width = form.base_string, 8 * dtype.itemsize
    linear, crossings = form.quadratic_form
    distinct = {twist: index for index, twist in enumerate(dict.fromkeys([0, *twists]))}

    def records(rows_at_gate: list[int], constant: list[int]) -> Array:
        by_gate = [
            sum(x << width * row for row in gf2.bits(rows))
            for x, rows in zip(form.paths_at_gate, rows_at_gate, strict=True)
        ]
        shares = [gf2.combine(twist, by_gate) for twist in distinct]
        shares.append(sum(row << width * index for index, row in enumerate(constant)))
        length = max(8, -(-len(constant) // 8) * 8)  # whole vectors
        return pack(shares, np.dtype((np.void, length * dtype.itemsize))).view(dtype).reshape(len(shares), length)

    b_at_gate = gf2.transpose(form.path_b, len(gates))
    steps = [
        plane
        for index, (gate, x, b) in enumerate(zip(gates, form.paths_at_gate, b_at_gate, strict=True))
        for plane in (x, b ^ x if (gate.sign < 0) != (base >> index & 1) else b)
    ]
    steps += [sum((power >> plane & 1) << path for path, power in enumerate(linear)) for plane in (0, 1)]
    return Response(
        most_rank=min(len(form.free_strings), paths),
        matrices=records(gf2.transpose(form.free_strings, len(gates)), form.matrix(base)),
        crossings=records(form.paths_at_gate, crossings),
        record_of=np.array([distinct[twist] for twist in twists], np.uint32),
        steps=pack(steps, dtype),
    )


class Coset(NamedTuple):
    """M's reduced rows with their pivot bits, the accepted path bits reduced by them, and the bits in no row."""

    basis: Array
    pivots: Array
    accepted: Any
    untouched: Any


class Cosets(NamedTuple):
    """The cosets of recent twists, one in each slot, and scratch space.

    A slot's key is its rank plus 1, or 0 if it is empty, and then its twist. Its head is the accepted and the
    untouched bits.
    """

    keys: Array
    heads: Array
    bases: Array
    pivots: Array
    matrix: Array


def empty_cosets(response: Response, twist_words: int, max_bytes: int) -> Cosets:
    dtype, rows = response.steps.dtype, response.most_rank + 1
    slots = 1 << max(max_bytes // (2 * (rows + 1) * dtype.itemsize + 8 * (twist_words + 1)), 1).bit_length() - 1
    return Cosets(
        keys=np.zeros((slots, twist_words + 1), np.uint64),
        heads=np.empty((slots, 2), dtype),
        bases=np.empty((slots, rows), dtype),
        pivots=np.empty((slots, rows), dtype),
        matrix=np.empty(response.matrices.shape[1], dtype),
    )


@inlined
def prefetch_coset(cosets: Cosets, twist_print: np.uint64) -> None:
    place = twist_print & np.uint64(len(cosets.keys) - 1)
    prefetch(cosets.keys, place)
    prefetch(cosets.heads, place)


@inlined
def coset_for(response: Response, twists: Array, cosets: Cosets, twist_print: np.uint64, runs: Array) -> Coset:
    """The coset for the total twist of some runs. It is worked out unless it is in its slot already."""
    place = twist_print & np.uint64(len(cosets.keys) - 1)
    key, head, basis, pivots = cosets.keys[place], cosets.heads[place], cosets.bases[place], cosets.pivots[place]
    changed = np.uint64(key[0] == 0)
    for word in range(twists.shape[1]):
        total = np.uint64(0)
        for run in runs:
            total ^= twists[run, word]
        changed |= key[word + 1] ^ total
        key[word + 1] = total
    if changed:
        found = _reduced_rows(response, runs, cosets.matrix, basis, pivots)
        key[0] = found + 1
        touched = zero(basis)
        for index in range(found):
            touched |= load(basis, index)
        store(head, 0, _accepted(response, runs, key[1:], basis[:found], pivots))
        store(head, 1, inverted(touched))
    rank = key[0] - np.uint64(1)
    return Coset(basis[:rank], pivots[:rank], load(head, 0), load(head, 1))


@inlined
def _reduced_rows(response: Response, runs: Array, matrix: Array, basis: Array, pivots: Array) -> int:
    """Put M's reduced rows in `basis` and their pivot bits in `pivots`, and return the rank."""
    constant = response.matrices[-1]
    for index in range(len(matrix)):
        store(matrix, index, load(constant, index))
    for run in runs:
        share = response.matrices[response.record_of[run]]
        for index in range(len(matrix) if response.record_of[run] else 0):
            store(matrix, index, load(matrix, index) ^ load(share, index))
    rows = 0
    for index in range(len(matrix)):  # most rows are 0
        row = load(matrix, index)
        store(matrix, rows, row)
        rows += nonzero(row)
    rank = 0
    for index in range(rows):
        row = load(matrix, index)
        if nonzero(row):
            # The rows before `rank` are the basis so far. This row clears itself, which frees its place.
            pivot = lowest_one(row)
            for other in range(rows):
                store(matrix, other, load(matrix, other) ^ only_if(load(matrix, other) & pivot, row))
            store(matrix, rank, row)
            store(pivots, rank, pivot)
            rank += 1
    for index in range(rank):
        store(basis, index, load(matrix, index))
    return rank


@inlined
def _accepted(response: Response, runs: Array, twist: Array, basis: Array, pivots: Array) -> Any:
    """The accepted path bits, reduced by M's rows."""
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
    for index in range(len(basis)):
        row, pivot = load(basis, index), load(pivots, index)
        column = trailing_zeros(pivot)
        crossing = load(response.crossings[-1], column)
        for run in runs:
            crossing ^= load(response.crossings[response.record_of[run]], column)
        crossed = crossing
        for other in range(index):
            crossed ^= only_if(crossing & load(pivots, other), load(basis, other))
        odd = only_if(low & pivot, row)
        total_high ^= only_if(high & pivot, row) ^ (total_low & odd) ^ (crossed & row)
        total_low ^= odd
        all_pivots ^= pivot
    return total_high ^ (total_high & all_pivots)
