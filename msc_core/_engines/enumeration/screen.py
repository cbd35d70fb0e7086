"""A quick test that rules out nearly every pair of groups: none of their sets can be accepted together.

It ignores times and weights, and works on folded path bits. So what it lets through may yet fail, but what it rules out
is exact.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.coset import (
    ACCEPTED,
    BASIS,
    RANK,
    TOO_MANY,
    UNTOUCHED,
    Cosets,
    Response,
    prefetch_coset,
    slot_for,
)
from msc_core._engines.enumeration.folds import END, FIRST, LONG, START, VARYING, Folds, has, hashed
from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.lanes import LANES, added, cleared, holds, load_lanes, store_lanes
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.tables import Table
from msc_core._engines.enumeration.wide import Array, prefetch, trailing_zeros

FEW_SUMS = 24  # with no more sums of a short list and a run than this, it is quickest to try each
_MOST_SUMS = 1 << 12
_MOST_MARKS = 1 << 18
_AHEAD = 8


class Sieve(NamedTuple):
    """Scratch space. `stamp` tells the present `marks` from stale ones."""

    keys: Array
    sums: Array
    marks: Array
    stamp: Array


def empty_sieve() -> Sieve:
    keys, sums = np.zeros((2, _MOST_SUMS + LANES), np.uint32)
    return Sieve(keys, sums, np.zeros(_MOST_MARKS, np.uint8), np.zeros(1, np.int64))


@kernel
def screen(
    runs: Runs, run_folds: Folds, lefts: Table, rights: Table, pairs: Array,
    response: Response, cosets: Cosets, sieve: Sieve,
) -> int:  # fmt: skip
    """Move to the front the pairs that may have an accepted set, and return their number."""
    kept = 0
    for pair in range(len(pairs)):
        group, run, other = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        _look_ahead(runs, lefts, rights, cosets, pairs, pair)
        labels = lefts.groups.labels[group], runs.labels[run], rights.groups.labels[other]
        coset = cosets.folds[slot_for(response, cosets, _twist_print(runs, lefts, rights, pairs[pair]), labels)]
        long, median, short = lefts.folds.outlines[group], run_folds.outlines[run], rights.folds.outlines[other]
        fixed = coset[UNTOUCHED] & ~(long[VARYING] | median[VARYING] | short[VARYING])
        if (long[FIRST] ^ median[FIRST] ^ short[FIRST] ^ coset[ACCEPTED]) & fixed:
            continue
        longs, shorts, long_group = lefts.folds, rights.folds, group
        if long[END] - long[START] < short[END] - short[START]:
            long, short, longs, shorts, long_group = short, long, shorts, longs, other
        steps = run_folds.values[median[START] : median[END]]
        if _may_match(longs, long_group, shorts.values[short[START] : short[END]], steps, coset, sieve):
            pairs[kept, 0], pairs[kept, 1], pairs[kept, 2] = group, run, other
            kept += 1
    return kept


@inlined
def _twist_print(runs: Runs, lefts: Table, rights: Table, pair: Array) -> Any:
    return lefts.groups.group_prints[pair[0]] ^ runs.group_prints[pair[1]] ^ rights.groups.group_prints[pair[2]]


@inlined
def _look_ahead(runs: Runs, lefts: Table, rights: Table, cosets: Cosets, pairs: Array, pair: int) -> None:
    """Fetch a later pair's right group, and what the group of a sooner one leads to. They lie all over memory."""
    later, sooner = pairs[min(pair + 2 * _AHEAD, len(pairs) - 1)], pairs[min(pair + _AHEAD, len(pairs) - 1)]
    prefetch(rights.groups.labels, later[2])
    prefetch(rights.groups.group_prints, later[2])
    prefetch(rights.folds.outlines, later[2])
    prefetch(rights.folds.values, rights.folds.outlines[sooner[2], START])
    prefetch_coset(cosets, _twist_print(runs, lefts, rights, sooner))


@inlined
def _may_match(longs: Folds, group: int, short: Array, run: Array, coset: Array, sieve: Sieve) -> bool:
    """Whether a value of a group, a short list and a run add up to one in the coset. Each way is priced in cycles."""
    if coset[RANK] == TOO_MANY:
        return True
    long = longs.values[longs.outlines[group, START] : longs.outlines[group, END]]
    basis, count = coset[BASIS : BASIS + np.int64(coset[RANK]) - 1], len(short) * len(run)
    scanning = len(long) * (3 + 2 * len(basis) + min(count, FEW_SUMS)) // LANES
    if len(long) >= LONG and 8 * count << len(basis) < scanning:
        return _looked_up(longs, group, short, run, coset[ACCEPTED], basis)
    if count > _MOST_SUMS:
        return True
    sums = sieve.sums[:count]
    for step in range(len(run)):
        for index in range(0, len(short), LANES):
            store_lanes(sums, step * len(short) + index, added(load_lanes(short, index), run[step] ^ coset[ACCEPTED]))
    _reduce(sums, sums, basis)
    if count <= FEW_SUMS or len(long) <= 2 * LANES:
        return _tried(long, sums, basis)
    return _sieved(long, sums, basis, sieve)


@inlined
def _looked_up(longs: Folds, group: int, short: Array, run: Array, accepted: Any, basis: Array) -> bool:
    """Look for each sum plus each member of the coset. The members follow one another by a Gray code."""
    members = longs.sets[longs.set_starts[group] : longs.set_starts[group + np.uint32(1)]]
    for number in range(1 << len(basis)):
        accepted = np.uint32(accepted ^ basis[trailing_zeros(number)]) if number else accepted
        for step in run:
            for value in short:
                if has(members, np.uint32(accepted ^ step ^ value)):
                    return True
    return False


@inlined
def _reduced(lanes: Any, basis: Array) -> Any:
    for row in basis:
        lanes = cleared(lanes, row)
    return lanes


@inlined
def _reduce(keys: Array, values: Array, basis: Array) -> None:
    for index in range(0, len(values), LANES):
        store_lanes(keys, index, _reduced(load_lanes(values, index), basis))


@inlined
def _tried(long: Array, sums: Array, basis: Array) -> bool:
    for index in range(0, len(long), LANES):
        lanes = _reduced(load_lanes(long, index), basis)
        for total in sums:
            if holds(lanes, total):
                return True
    return False


@inlined
def _sieved(long: Array, sums: Array, basis: Array, sieve: Sieve) -> bool:
    stamp = sieve.stamp[0] = sieve.stamp[0] % 255 + 1
    size = min(256 * len(sums), _MOST_MARKS)
    for total in sums:
        sieve.marks[hashed(total, size)] = stamp
    for start in range(0, len(long), _MOST_SUMS):
        values = long[start : start + _MOST_SUMS]
        _reduce(sieve.keys, values, basis)
        for key in sieve.keys[: len(values)]:
            if sieve.marks[hashed(key, size)] == stamp:
                for index in range(0, len(sums), LANES):
                    if holds(load_lanes(sums, index), key):
                        return True
    return False
