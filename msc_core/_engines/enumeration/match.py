"""The innermost step: the total weight of (entry, mechanism, entry) triples whose path bits fall in one coset."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from msc_core._engines.enumeration.wide import Array, load, nonzero, only_if, slot, store, zero

_BLOCK = 1024
_SIEVE_BITS = 20


class Entries(NamedTuple):
    """The sets of one group, sorted by time."""

    times: Array
    path_bits: Array
    weights: Array


class Scratch(NamedTuple):
    """One task's working memory. `stamp` tells this match's marks in `sieve` from stale ones."""

    long_keys: Array
    short_keys: Array
    run_keys: Array
    survivors: Array
    sieve: Array
    stamp: Array
    slots: Array
    sums: Array


def scratch(path_type: np.dtype, weight_type: np.dtype, longest_group: int, longest_run: int) -> Scratch:
    return Scratch(
        long_keys=np.empty(longest_group + _BLOCK, path_type),
        short_keys=np.empty(longest_group, path_type),
        run_keys=np.empty(longest_run, path_type),
        survivors=np.empty(longest_group + 1, np.int64),
        sieve=np.zeros(1 << _SIEVE_BITS, np.uint8),
        stamp=np.zeros(1, np.int64),
        slots=np.empty(max(64, 8 * longest_group), np.int32),
        sums=np.empty(longest_group, weight_type),
    )


@njit(_nrt=False, inline="always")
def _reduce(keys: Array, path_bits: Array, basis: Array, pivots: Array) -> None:
    """Path bits modulo M's rows. Long lists go row by row, which vectorises."""
    if len(path_bits) < 8:
        for index in range(len(path_bits)):
            original = key = load(path_bits, index)
            for row in range(len(basis)):
                key ^= only_if(original & load(pivots, row), load(basis, row))
            store(keys, index, key)
        return
    for index in range(len(path_bits)):
        store(keys, index, load(path_bits, index))
    for row in range(len(basis)):
        pivot, vector = load(pivots, row), load(basis, row)
        for index in range(len(path_bits)):
            key = load(keys, index)
            store(keys, index, key ^ only_if(key & pivot, vector))


@njit(_nrt=False, inline="always")
def _shift_for(size: int, most_bits: int) -> int:
    bits = 6
    while 1 << bits < size and bits < most_bits:
        bits += 1
    return 64 - bits


@njit(_nrt=False, forceinline=True)
def matched_weight(
    long: Entries, short: Entries, path_bits: Array, weights: Array, start: int, count: int,
    basis: Array, pivots: Array, accepted: Any, work: Scratch,
) -> Any:  # fmt: skip
    """Sum over a run's mechanisms and the entries on each side of them.

    The run begins at `start` of the `count` times in the long side's sweep. The short side is swept the other way.
    """
    short_keys, run_keys, long_keys, sieve = work.short_keys, work.run_keys, work.long_keys, work.sieve
    shorts, end = len(short.times), start + len(weights)
    _reduce(short_keys, short.path_bits, basis, pivots)
    _reduce(run_keys, path_bits, basis, pivots)

    # Few entries of the long side match anything, so first sieve them, without regard to time or weight.
    if work.stamp[0] == 255:
        work.stamp[0] = 0
    work.stamp[0] += 1
    stamp = np.uint8(work.stamp[0])
    shift = _shift_for(32 * shorts * (end - start), _SIEVE_BITS)
    for index in range(end - start):
        wanted = load(run_keys, index) ^ accepted
        store(run_keys, index, wanted)
        for other in range(shorts):
            sieve[slot(wanted ^ load(short_keys, other), shift)] = stamp
    survivors = 0
    for block in range(0, len(long.times), _BLOCK):
        size = min(_BLOCK, len(long.times) - block)
        keys = long_keys[survivors:]
        _reduce(keys, long.path_bits[block : block + size], basis, pivots)
        for index in range(size):
            key = load(keys, index)
            store(long_keys, survivors, key)
            work.survivors[np.uint64(survivors)] = block + index
            survivors += sieve[slot(key, shift)] == stamp
    total = zero(weights)
    if survivors == 0:
        return total

    # Sweep the run. The hash table sums the survivors that are earlier than the current mechanism, by key.
    shift = _shift_for(4 * survivors, 62)
    mask = np.uint64((1 << 64 - shift) - 1)
    slots, sums = work.slots, work.sums
    for index in range(1 << 64 - shift):
        slots[index] = -1
    entered = 0
    for time in range(start, end):
        while entered < survivors and long.times[work.survivors[entered]] < time:
            key, weight = load(long_keys, entered), load(long.weights, work.survivors[entered])
            place = _find(slots, long_keys, key, shift, mask)
            if slots[place] < 0:
                slots[place] = entered
            else:
                weight += load(sums, slots[place])
            store(sums, slots[place], weight)
            entered += 1
        while shorts and short.times[shorts - 1] >= count - 1 - time:
            shorts -= 1
        if entered:
            wanted, subtotal = load(run_keys, time - start), zero(weights)
            for other in range(shorts):
                found = slots[_find(slots, long_keys, wanted ^ load(short_keys, other), shift, mask)]
                if found >= 0:
                    subtotal += load(sums, found) * load(short.weights, other)
            total += subtotal * load(weights, time - start)
    return total


@njit(_nrt=False, inline="always")
def _find(slots: Array, keys: Array, key: Any, shift: int, mask: int) -> int:
    """The slot that holds a key, or the empty slot where it belongs."""
    place = slot(key, shift)
    while slots[place] >= 0 and nonzero(load(keys, slots[place]) ^ key):
        place = (place + np.uint64(1)) & mask
    return place
