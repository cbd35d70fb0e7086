"""The innermost step: the total weight of (entry, mechanism, entry) triples whose path bits fall in one coset.

One group is the long one and the other the short one. Few entries of the long group match anything, so two sieves come
first, without regard to time or weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.coset import Coset
from msc_core._engines.enumeration.jit import inlined
from msc_core._engines.enumeration.wide import Array, load, nonzero, only_if, slot, store, zero

FEW = 16  # with no more sums of a mechanism and a short entry than this, it is quickest to try each
_SCAN_BLOCK, _BLOCK = 64, 1024
_SIEVE_BITS = 20


class Entries(NamedTuple):
    """The sets of one group, sorted by time."""

    times: Array
    path_bits: Array
    weights: Array
    mechanisms: Array


class Run(NamedTuple):
    """The median's run. It begins at `start` of the `times` of the long side's sweep; the short side runs backwards."""

    start: int
    times: int
    weights: Array
    mechanisms: Array


class Scratch(NamedTuple):
    """One task's working memory. `stamp` tells this match's marks in `sieve` from stale ones."""

    wanted: Array
    long_keys: Array
    short_keys: Array
    run_keys: Array
    survivors: Array
    sieve: Array
    stamp: Array
    slots: Array
    sums: Array
    partners: Array
    missed: Array


def scratch(path_type: np.dtype, weight_type: np.dtype, longest_group: int, longest_run: int) -> Scratch:
    return Scratch(
        wanted=np.empty(FEW, path_type),
        long_keys=np.empty(longest_group + _BLOCK, path_type),
        short_keys=np.empty(longest_group, path_type),
        run_keys=np.empty(longest_run, path_type),
        survivors=np.empty(longest_group + 1, np.int64),
        sieve=np.zeros(1 << _SIEVE_BITS, np.uint8),
        stamp=np.zeros(1, np.int64),
        slots=np.empty(max(8, 8 * longest_group), np.int32),
        sums=np.empty(longest_group, weight_type),
        partners=np.empty(longest_group, weight_type),
        missed=np.empty(longest_group, weight_type),
    )


@inlined
def first_candidate(long: Array, short: Array, run: Array, coset: Coset, work: Scratch) -> int:
    """The first sieve, on the bits that no row of M touches. No long entry before the one returned can match."""
    if len(short) * len(run) > FEW:
        return 0
    count = 0
    for index in range(len(run)):
        for other in range(len(short)):
            store(work.wanted, count, load(run, index) ^ load(short, other) ^ coset.accepted)
            count += 1
    return _next_block(long, 0, work.wanted[:count], coset.untouched)


@inlined
def _next_block(path_bits: Array, start: int, wanted: Array, mask: Any) -> int:
    while start < len(path_bits):
        end = min(start + _SCAN_BLOCK, len(path_bits))
        misses = 0
        for other in range(len(wanted)):
            key = load(wanted, other)
            for index in range(start, end):
                misses += nonzero((load(path_bits, index) ^ key) & mask)
        if misses < len(wanted) * (end - start):
            break
        start = end
    return start


@inlined
def _reduce(keys: Array, path_bits: Array, coset: Coset) -> None:
    """Path bits modulo M's rows. Long lists go row by row, which vectorises."""
    basis, pivots = coset.basis, coset.pivots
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


@inlined
def _shift_for(size: int, least_bits: int, most_bits: int) -> int:
    bits = least_bits
    while 1 << bits < size and bits < most_bits:
        bits += 1
    return 64 - bits


@inlined
def sieved(long: Array, start: int, short: Array, run: Array, coset: Coset, work: Scratch) -> int:
    """The second sieve, on the reduced path bits from `start` on. Leave the keys in `work`, and count the survivors."""
    short_keys, run_keys, long_keys, sieve = work.short_keys, work.run_keys, work.long_keys, work.sieve
    for keys, path_bits in ((short_keys, short), (run_keys, run)):
        _reduce(keys, path_bits, coset)
    work.stamp[0] = work.stamp[0] % 255 + 1
    stamp = np.uint8(work.stamp[0])
    sums = len(short) * len(run)
    shift = _shift_for(32 * sums, 10, _SIEVE_BITS)
    for index in range(len(run)):
        wanted = load(run_keys, index) ^ coset.accepted
        store(run_keys, index, wanted)
        for other in range(len(short)):
            sieve[slot(wanted ^ load(short_keys, other), shift)] = stamp
    survivors = 0
    while start < len(long):
        size = min(_BLOCK if sums > FEW else _SCAN_BLOCK, len(long) - start)
        keys = long_keys[survivors:]
        _reduce(keys, long[start : start + size], coset)
        for index in range(size):
            key = load(keys, index)
            store(long_keys, survivors, key)
            work.survivors[np.uint64(survivors)] = start + index
            survivors += sieve[slot(key, shift)] == stamp
        start += size
        if sums <= FEW:
            start = _next_block(long, start, work.wanted[:sums], coset.untouched)
    return survivors


@inlined
def matched_weight(
    long: Entries, survivors: int, short: Entries, run: Run, work: Scratch, shares: Array, factor: Any
) -> Any:
    """Sum over a run's mechanisms and the entries on each side of them. If there are `shares`, add each triple's weight
    times `factor` to those of its mechanisms.

    A hash table holds the survivors that are earlier than the current mechanism. For each key, `sums` has their weight,
    and `partners` the weight of all that has matched them so far. A survivor has `missed` the partners before its time.
    """
    shift = _shift_for(4 * survivors, 3, 62)
    slots, sums, partners, long_keys = work.slots, work.sums, work.partners, work.long_keys
    for index in range(1 << 64 - shift):
        slots[index] = -1
    total, entered, shorts = zero(sums), 0, len(short.times)
    for step in range(len(run.weights)):
        time, median = run.start + step, load(run.weights, step)
        while entered < survivors and long.times[work.survivors[entered]] < time:
            place = _find(slots, long_keys, load(long_keys, entered), shift)
            if slots[place] < 0:
                slots[place] = entered
                store(sums, entered, zero(sums))
                store(partners, entered, zero(sums))
            _add(sums, slots[place], load(long.weights, work.survivors[entered]))
            if len(shares):
                store(work.missed, entered, load(partners, slots[place]))
            entered += 1
        while shorts and short.times[shorts - 1] >= run.times - 1 - time:
            shorts -= 1
        wanted, subtotal = load(work.run_keys, step), zero(sums)
        for other in range(shorts if entered else 0):
            found = slots[_find(slots, long_keys, wanted ^ load(work.short_keys, other), shift)]
            if found >= 0:
                subtotal += load(sums, found) * load(short.weights, other)
                if len(shares):
                    partner = load(short.weights, other) * median * factor
                    _add(partners, found, partner)
                    _credit(shares, short.mechanisms[other], partner * load(sums, found))
        total += subtotal * median
        if len(shares):
            _add(shares, run.mechanisms[step], subtotal * median * factor)
    for index in range(entered if len(shares) else 0):
        entry, found = work.survivors[index], slots[_find(slots, long_keys, load(long_keys, index), shift)]
        met = load(partners, found) - load(work.missed, index)
        _credit(shares, long.mechanisms[entry], met * load(long.weights, entry))
    return total


@inlined
def _add(array: Array, index: int, value: Any) -> None:
    store(array, index, load(array, index) + value)


@inlined
def _credit(shares: Array, mechanisms: Array, weight: Any) -> None:
    for mechanism in mechanisms:
        if mechanism >= 0:
            _add(shares, mechanism, weight)


@inlined
def _find(slots: Array, keys: Array, key: Any, shift: int) -> int:
    """The slot that holds a key, or the empty slot where it belongs."""
    place = slot(key, shift)
    while slots[place] >= 0 and nonzero(load(keys, slots[place]) ^ key):
        place = (place + np.uint64(1)) & np.uint64((1 << 64 - shift) - 1)
    return place
