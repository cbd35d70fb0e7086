"""Finding the left groups, median runs and right groups whose syndrome prints cancel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.tables import Groups, Part, dealt
from msc_core._engines.enumeration.wide import Array, prefetch, trailing_zeros

_BATCH = 1 << 16
_AHEAD = 8
_PRINTS_PER_WORD = 4
_THREE_BITS = np.bitwise_or.reduce(np.uint64(1) << np.random.PCG64(0).random_raw((3, 1024)) % np.uint64(64))


class Index(NamedTuple):
    """A table's groups by syndrome print.

    `sieve` is a Bloom filter for each block of 2^`shift` times, from `blocks[b]` to `blocks[b + 1]`. It has only the
    groups that a median in that block can want, so that it stays in the processor's cache, and keeps a print's bits in
    one word. A slot is a group plus 1, or 0. `chains[g]` holds g's print, and its birth beside the next slot with that
    print.
    """

    shift: int
    blocks: Array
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


def index_by_syndrome(groups: Groups, times: int) -> Index:
    """The index of a right table. Its sweep has this many times."""
    count = len(groups.orders)
    first, last = np.maximum(times - 1 - groups.deaths, 0), np.maximum(times - 2 - groups.times[groups.offsets[:-1]], 0)
    shift = int(np.maximum(last - first, 1).mean()).bit_length()
    first >>= shift
    last >>= shift
    size = (times >> shift) + 2
    alive = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last + 1, minlength=size))
    blocks = np.concatenate(([0], np.cumsum(np.maximum(alive, 0) // _PRINTS_PER_WORD + 1))).astype(np.uint64)
    index = Index(
        shift=shift,
        blocks=blocks,
        sieve=np.zeros(blocks[-1], np.uint64),
        slots=np.zeros(1 << (3 * count // 2).bit_length(), np.uint32),
        chains=np.empty((count, 2), np.uint64),
    )
    _index(groups, first, last, index)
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
    cursors, found = medians.bounds[:-1].copy(), np.empty((_BATCH, 3), np.uint32)
    candidates, keys = (
        np.empty((_BATCH + len(medians.runs), 2), np.uint32),
        np.empty(_BATCH + len(medians.runs), np.uint64),
    )
    while len(chosen):
        taken, end, lookups = _sift(lefts, chosen, wanted, medians, index, cursors, candidates, keys)
        chosen, start = chosen[taken:], 0
        while start < end or lookups:
            taken, rows = _resolve(candidates[start:end], keys[start:end], medians, index, count, found)
            if taken or start == end:
                yield found[:rows], lookups
                start, lookups = start + taken, 0
            else:
                found = np.empty((2 * len(found), 3), np.uint32)


@inlined
def _sieve_bits(key: np.uint64) -> Any:
    return _THREE_BITS[key & np.uint64(len(_THREE_BITS) - 1)]


@inlined
def _word(key: np.uint64, start: np.uint64, end: np.uint64) -> np.uint64:
    return start + ((key >> np.uint64(36)) * (end - start) >> np.uint64(28))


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
def _index(groups: Groups, first_blocks: Array, last_blocks: Array, index: Index) -> None:
    for group in range(len(groups.orders)):
        coming = groups.syndrome_prints[min(group + _AHEAD, len(groups.orders) - 1)]
        prefetch(index.slots, _place(coming, len(index.slots)))
        key = groups.syndrome_prints[group]
        for block in range(first_blocks[group], last_blocks[group] + 1):
            index.sieve[_word(key, index.blocks[block], index.blocks[block + 1])] |= _sieve_bits(key)
        place = _slot_of(index, key)
        index.chains[group, 0] = key
        index.chains[group, 1] = (groups.times[groups.offsets[group]] + 1) << 32 | index.slots[place]
        index.slots[place] = group + 1


@kernel
def _sift(
    lefts: Groups, chosen: Array, wanted: Array, medians: Medians, index: Index,
    cursors: Array, candidates: Array, keys: Array,
) -> tuple[int, int, int]:  # fmt: skip
    """List a batch of (left group, median's position) that pass the sieve, with the prints that they want.

    Return the numbers of groups taken, of candidates and of look-ups.
    """
    filled = lookups = 0
    for taken in range(len(chosen)):
        if filled > _BATCH:
            return taken, filled, lookups
        group = np.uint64(chosen[taken])
        birth, death, key = lefts.times[lefts.offsets[group]], lefts.deaths[group], lefts.syndrome_prints[group]
        # Groups come nearly in order of birth, so the cursor moves little.
        part = wanted[group]
        position, end = cursors[part], medians.bounds[part + 1]
        while position > medians.bounds[part] and medians.ends[position - 1] > birth + 1:
            position -= 1
        while position < end and medians.ends[position] <= birth + 1:
            position += 1
        cursors[part] = position
        while position < end and medians.starts[position] <= death:
            # The hits gather in a word. A store here would make each look-up wait for the one before it.
            first, hits = position, np.uint64(0)
            block = medians.starts[first] >> index.shift
            latest, stop = min(death, (block + 1 << index.shift) - 1), min(end, first + 64)
            words = index.sieve[index.blocks[block] : index.blocks[block + 1]]
            while position + 8 <= stop and medians.starts[np.uint64(position + 7)] <= latest:
                position += 8
            while position < stop and medians.starts[np.uint64(position)] <= latest:
                position += 1
            for lane in range(np.uint64(position - first)):
                rest = key ^ medians.prints[np.uint64(first) + lane]
                bits = _sieve_bits(rest)
                hits |= np.uint64(words[_word(rest, np.uint64(0), np.uint64(len(words)))] & bits == bits) << lane
            lookups += position - first
            while hits:
                hit = first + trailing_zeros(hits)
                hits &= hits - np.uint64(1)
                candidates[filled, 0], candidates[filled, 1], keys[filled] = group, hit, key ^ medians.prints[hit]
                filled += 1
    return len(chosen), filled, lookups


@kernel
def _resolve(
    candidates: Array, keys: Array, medians: Medians, index: Index, count: int, found: Array
) -> tuple[int, int]:
    """Take candidates while their rows fit in `found`. Return the numbers of candidates and of rows."""
    rows, last = 0, len(keys) - 1
    for taken in range(len(keys)):
        prefetch(index.slots, _place(keys[min(taken + 2 * _AHEAD, last)], len(index.slots)))
        prefetch(index.chains, index.slots[_place(keys[min(taken + _AHEAD, last)], len(index.slots))] - 1)
        group, median, filled = candidates[taken, 0], candidates[taken, 1], rows
        following = np.int64(index.slots[_slot_of(index, keys[taken])])
        while following:
            other, chain = following - 1, np.int64(index.chains[following - 1, 1])
            following = chain & 0xFFFFFFFF
            if chain >> 32 < count - medians.starts[median]:
                if filled == len(found):
                    return taken, rows
                found[filled, 0], found[filled, 1], found[filled, 2] = group, medians.runs[median], other
                filled += 1
        rows = filled
    return len(keys), rows
