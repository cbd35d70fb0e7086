"""Finding the left groups, median runs and right groups whose syndrome prints cancel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.tables import Groups, Part, dealt
from msc_core._engines.enumeration.wide import Array

BATCH = 1 << 17


class Index(NamedTuple):
    """A table's groups by syndrome print. `sieve` is a Bloom filter that keeps each print's bits in one word.

    A slot is a group plus 1, or 0. `chains[g]` holds g's print, and its birth beside the next slot with that print.
    """

    sieve: Array
    slots: Array
    chains: Array


class Medians(NamedTuple):
    """The runs by the part of their syndrome, and then by time. Part q is from `bounds[q]` to `bounds[q + 1]`."""

    bounds: Array
    runs: Array
    prints: Array
    starts: Array
    ends: Array


def index_by_syndrome(groups: Groups) -> Index:
    count = len(groups.orders)
    index = Index(
        sieve=np.zeros(1 << (count // 5).bit_length(), np.uint64),
        slots=np.zeros(1 << (2 * count).bit_length(), np.uint32),
        chains=np.empty((count, 2), np.uint64),
    )
    _index(groups, index)
    return index


def medians_by_part(runs: Runs, part: Part) -> Medians:
    order, bounds = dealt(part.of(runs)[: len(runs.ids)], part.count_)
    return Medians(bounds, order, runs.syndrome_prints[order], runs.starts[order], runs.starts[order + 1])


def find_pairs(
    lefts: Groups, chosen: Array, medians: Medians, index: Index, part: Part, count: int
) -> Iterator[tuple[Array, int]]:
    """Batches of rows (left group, run, right group), each with the number of look-ups that found it.

    Only the `chosen` left groups count, and only the right groups whose syndrome is in the `part`.
    """
    wanted = part.of(lefts) ^ np.uint16(part.number)
    cursors, candidates = medians.bounds[:-1].copy(), np.empty(len(medians.runs) + 1, np.int64)
    found, done = np.empty((BATCH, 3), np.uint32), 0
    while done < len(chosen):
        taken, rows, lookups = _find(lefts, chosen[done:], wanted, medians, index, count, cursors, candidates, found)
        done += taken
        if taken:
            yield found[:rows], lookups
        else:
            found = np.empty((2 * len(found), 3), np.uint32)


@inlined
def _sieve_bits(key: np.uint64) -> np.uint64:
    one, low = np.uint64(1), np.uint64(63)
    return one << (key & low) | one << (key >> np.uint64(6) & low) | one << (key >> np.uint64(12) & low)


@inlined
def _place(key: np.uint64, size: int) -> np.uint64:
    return key >> np.uint64(36) & np.uint64(size - 1)


@inlined
def _slot_of(index: Index, key: np.uint64) -> np.uint64:
    """The slot that holds a print, or the empty slot where it belongs."""
    place = _place(key, len(index.slots))
    while index.slots[place] and index.chains[index.slots[place] - 1, 0] != key:
        place = place + np.uint64(1) & np.uint64(len(index.slots) - 1)
    return place


@kernel
def _index(groups: Groups, index: Index) -> None:
    for group in range(len(groups.orders)):
        key = groups.syndrome_prints[group]
        index.sieve[_place(key, len(index.sieve))] |= _sieve_bits(key)
        place = _slot_of(index, key)
        index.chains[group, 0] = key
        index.chains[group, 1] = (groups.times[groups.offsets[group]] + 1) << 32 | index.slots[place]
        index.slots[place] = group + 1


@kernel
def _find(
    lefts: Groups, chosen: Array, wanted: Array, medians: Medians, index: Index, count: int,
    cursors: Array, candidates: Array, found: Array,
) -> tuple[int, int, int]:  # fmt: skip
    """Take chosen groups while their rows fit in `found`. Return the numbers of groups, rows and look-ups."""
    rows = lookups = 0
    sieve = index.sieve
    for taken in range(len(chosen)):
        group = np.uint64(chosen[taken])
        birth, death, key = lefts.times[lefts.offsets[group]], lefts.deaths[group], lefts.syndrome_prints[group]
        # Groups come nearly in order of birth, so the cursor moves little.
        part = wanted[group]
        first, end = cursors[part], medians.bounds[part + 1]
        while first > medians.bounds[part] and medians.ends[first - 1] > birth + 1:
            first -= 1
        while first < end and medians.ends[first] <= birth + 1:
            first += 1
        cursors[part] = position = first
        passed = 0
        while position < end and medians.starts[np.uint64(position)] <= death:
            rest = key ^ medians.prints[np.uint64(position)]
            bits = _sieve_bits(rest)
            candidates[np.uint64(passed)] = position
            passed += sieve[_place(rest, len(sieve))] & bits == bits
            position += 1
        filled = rows
        for candidate in candidates[:passed]:
            following = np.int64(index.slots[_slot_of(index, key ^ medians.prints[candidate])])
            while following:
                other, chain = following - 1, np.int64(index.chains[following - 1, 1])
                following = chain & 0xFFFFFFFF
                if chain >> 32 < count - medians.starts[candidate]:
                    if filled == len(found):
                        return taken, rows, lookups
                    found[filled, 0], found[filled, 1], found[filled, 2] = group, medians.runs[candidate], other
                    filled += 1
        rows = filled
        lookups += position - first
    return len(chosen), rows, lookups
