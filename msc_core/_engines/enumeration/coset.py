"""The closed form inside a kernel: for one twist, the coset of path bits that is accepted.

The character χ is i^Q for a quadratic form Q(ξ) = Σ q_j ξ_j + 2 Σ_{j<k} B_jk ξ_j ξ_k mod 4. The matrices M and B are
affine in the twist, so each twisted gate brings its own share of them. The q_j are kept as two bit planes.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, permutations
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined
from msc_core._engines.enumeration.wide import (
    Array,
    dtype_for,
    folded,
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

RANK, ACCEPTED, UNTOUCHED, BASIS = range(4)
_FOLD_WIDTH = 16
TOO_MANY = 1 << 16
_MOST_SHORTENED = 512


class Response(NamedTuple):
    """M and B where there is no twist, as `matrix` and `crossings`, and what each bit of a twist does.

    Bit k is a gate that the paths `paths[k]` cross. It adds them to M's `rows[row_starts[k] : row_starts[k + 1]]`, and
    to their own rows of B. It adds to the q_j a low plane, which is those paths again, and the high plane `highs[k]`.
    The last of `paths` and of `highs` are the planes where there is no twist.
    """

    most_rank: int
    matrix: Array
    crossings: Array
    paths: Array
    highs: Array
    row_starts: Array
    rows: Array


def response_arrays(form: ClosedForm, twisted: Sequence[int]) -> Response:
    """The arrays for twists that have a bit for each of these gates."""
    gates, dtype = form.space.t_gates, dtype_for(len(form.paths))
    linear, crossings = form.quadratic_form
    low, high = (sum((power >> plane & 1) << path for path, power in enumerate(linear)) for plane in (0, 1))
    free_strings, matrix = _sparse_rows(form, sum(1 << gate for gate in twisted))
    b_at_gate, rows_at_gate = gf2.transpose(form.path_b, len(gates)), gf2.transpose(free_strings, len(gates))
    paths, highs = [], []
    for gate in twisted:
        x, b = form.paths_at_gate[gate], b_at_gate[gate]
        paths.append(x)
        highs.append(b ^ x if (gates[gate].sign < 0) != (form.base_string >> gate & 1) else b)
    rows = [list(gf2.bits(rows_at_gate[gate])) for gate in twisted]
    return Response(
        most_rank=min(len(form.free_strings), len(form.paths)),
        matrix=pack(matrix, dtype),
        crossings=pack(crossings, dtype),
        paths=pack([*paths, low], dtype),
        highs=pack([*highs, high], dtype),
        row_starts=np.cumsum([0, *map(len, rows)]),
        rows=np.fromiter(chain.from_iterable(rows), np.uint32),
    )


def _sparse_rows(form: ClosedForm, twisted: int) -> tuple[list[int], list[int]]:
    """The free strings on some gates, and their rows of M, in a basis in which a gate is in few of them."""
    strings, matrix = [string & twisted for string in form.free_strings], form.matrix(form.base_string)
    shortened = len(strings) <= _MOST_SHORTENED
    while shortened:
        shortened = False
        for row, other in permutations(range(len(strings)), 2):
            if (strings[row] ^ strings[other]).bit_count() < strings[row].bit_count():
                strings[row] ^= strings[other]
                matrix[row] ^= matrix[other]
                shortened = True
    return strings, matrix


class Coset(NamedTuple):
    """M's reduced rows, the accepted path bits reduced by them, and the bits in no row. A row's pivot is its lowest."""

    basis: Array
    accepted: Any
    untouched: Any


class Cosets(NamedTuple):
    """The folded cosets of recent twists, one in each slot, and scratch space.

    A slot has a twist in `twists`. Its row of `folds` holds the RANK plus 1, or 0 if it is empty, the ACCEPTED bits,
    the UNTOUCHED bits and the BASIS. The few cosets whose basis does not fit have a rank of TOO_MANY.
    """

    twists: Array
    folds: Array
    matrix: Array
    crossed: Array


def empty_cosets(response: Response, twist_words: int, max_bytes: int) -> Cosets:
    slots = 1 << max(max_bytes // (4 * _FOLD_WIDTH + 8 * twist_words), 1).bit_length() - 1
    return Cosets(
        twists=np.zeros((slots, twist_words), np.uint64),
        folds=np.zeros((slots, _FOLD_WIDTH), np.uint32),
        matrix=np.empty_like(response.matrix),
        crossed=np.empty_like(response.paths),
    )


@inlined
def prefetch_coset(cosets: Cosets, twist_print: np.uint64) -> None:
    place = twist_print & np.uint64(len(cosets.twists) - 1)
    prefetch(cosets.twists, place)
    prefetch(cosets.folds, place)


@inlined
def set_twist(twist: Array, labels: tuple[Array, ...]) -> bool:
    """Write the total twist of three labels, and return whether that changed it."""
    changed = np.uint64(0)
    for word in range(len(twist)):
        total = labels[0][word] ^ labels[1][word] ^ labels[2][word]
        changed |= twist[word] ^ total
        twist[word] = total
    return bool(changed)


@inlined
def slot_for(response: Response, cosets: Cosets, twist_print: np.uint64, labels: tuple[Array, ...]) -> Any:
    """The slot of the total twist of three labels. Its coset is worked out unless it is there already."""
    place = twist_print & np.uint64(len(cosets.twists) - 1)
    twist, fold = cosets.twists[place], cosets.folds[place]
    if set_twist(twist, labels) or not fold[RANK]:
        _fold(coset_of(response, twist, cosets), fold)
    return place


@inlined
def _fold(coset: Coset, fold: Array) -> None:
    """Folded rows need reducing again. Each is reduced by the earlier ones only, so they apply in their order."""
    end, touched = BASIS, np.uint32(0)
    for index in range(min(len(coset.basis), len(fold) - BASIS)):
        row = folded(load(coset.basis, index))
        for earlier in fold[BASIS:end]:
            row ^= earlier if row & earlier & -earlier else np.uint32(0)
        fold[end] = row
        end += row != 0
        touched |= row
    fold[RANK], fold[ACCEPTED], fold[UNTOUCHED] = end - BASIS + 1, folded(coset.accepted), ~touched
    if BASIS + len(coset.basis) > len(fold):
        fold[RANK], fold[UNTOUCHED] = TOO_MANY, 0


@inlined
def coset_of(response: Response, twist: Array, cosets: Cosets) -> Coset:
    matrix, gates = cosets.matrix, 0
    for row in range(len(matrix)):
        store(matrix, row, load(response.matrix, row))
    low, high = load(response.paths, len(response.paths) - 1), load(response.highs, len(response.paths) - 1)
    for word in range(len(twist)):
        bits = twist[word]
        while bits:
            gate = np.uint64(64 * word + trailing_zeros(bits))
            bits &= bits - np.uint64(1)
            paths = load(response.paths, gate)
            high ^= load(response.highs, gate) ^ (low & paths)
            low ^= paths
            for position in range(response.row_starts[gate], response.row_starts[gate + np.uint64(1)]):
                row = response.rows[np.uint64(position)]
                store(matrix, row, load(matrix, row) ^ paths)
            store(cosets.crossed, gates, paths)
            gates += 1
    basis = matrix[: _eliminated(matrix)]
    touched = zero(basis)
    for row in range(len(basis)):
        touched |= load(basis, row)
    return Coset(basis, _accepted(response.crossings, cosets.crossed[:gates], basis, low, high), inverted(touched))


@inlined
def _eliminated(matrix: Array) -> int:
    """Put the reduced rows first, and return the rank."""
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
            rank += 1
    return rank


@inlined
def _accepted(crossings: Array, crossed: Array, basis: Array, low: Any, high: Any) -> Any:
    """The accepted path bits, reduced by M's rows, given the paths at each twisted gate and the planes of the q_j."""
    # The kernel has one vector for each free column f: f itself, and the pivot of every row that holds f.
    # Q is evaluated on all of them at once, one bit lane each.
    total_low, total_high, all_pivots = low, high, zero(basis)
    for index in range(len(basis)):
        row = load(basis, index)
        pivot = lowest_one(row)
        crossing = load(crossings, trailing_zeros(pivot))
        for gate in range(len(crossed)):
            crossing ^= only_if(load(crossed, gate) & pivot, load(crossed, gate))
        on_kernel = crossing
        for other in range(index):
            on_kernel ^= only_if(crossing & lowest_one(load(basis, other)), load(basis, other))
        odd = only_if(low & pivot, row)
        total_high ^= only_if(high & pivot, row) ^ (total_low & odd) ^ (on_kernel & row)
        total_low ^= odd
        all_pivots ^= pivot
    return total_high ^ (total_high & all_pivots)
