"""The innermost step: the total weight of (entry, mechanism, entry) triples whose path bits fall in one coset.

One group is the long one and the other the short one. Few entries of the long group match anything, so they are sieved
first, without regard to time or weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.coset import Coset
from msc_core._engines.enumeration.jit import inlined
from msc_core._engines.enumeration.tables import BLOCK, varying_bits
from msc_core._engines.enumeration.wide import Array, inverted, load, lowest_one, nonzero, only_if, slot, store, zero

_FEW = 16  # with no more sums of a mechanism and a short entry than this, it is quickest to try each
_REDUCED_AT_ONCE = 1024
_SIEVE_BITS = 20


class Entries(NamedTuple):
    """The sets of one group, sorted by time. The first is entry `start` of a table with these `blocks`."""

    start: int
    blocks: Array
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

    unreduced: Array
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
        unreduced=np.empty(longest_group, path_type),
        long_keys=np.empty(longest_group + _REDUCED_AT_ONCE, path_type),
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
def _reduce(keys: Array, path_bits: Array, coset: Coset) -> None:
    """Path bits modulo M's rows. Long lists go row by row, which vectorises."""
    basis = coset.basis
    if len(path_bits) < 8:
        for index in range(len(path_bits)):
            original = key = load(path_bits, index)
            for row in range(len(basis)):
                key ^= only_if(original & lowest_one(load(basis, row)), load(basis, row))
            store(keys, index, key)
        return
    for index in range(len(path_bits)):
        store(keys, index, load(path_bits, index))
    for row in range(len(basis)):
        pivot, vector = lowest_one(load(basis, row)), load(basis, row)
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
def sieved(long: Entries, short: Array, run: Array, coset: Coset, work: Scratch) -> int:
    """Leave in `work` the long entries that may match, and return their number. Also leave the keys: a triple matches
    if its three keys add up to 0.

    The sieve on reduced path bits is the sharper, but a cheaper one comes first.
    """
    candidates = work.unreduced[: _sieved_on_untouched(long, short, run, coset, work)]
    if not len(candidates):
        return 0
    short_keys, run_keys = work.short_keys[: len(short)], work.run_keys[: len(run)]
    for keys, path_bits in ((short_keys, short), (run_keys, run)):
        _reduce(keys, path_bits, coset)
    shift, stamp = _mark(short_keys, run_keys, coset.accepted, inverted(zero(short)), work)
    survivors = 0
    for start in range(0, len(candidates), _REDUCED_AT_ONCE):
        keys, path_bits = work.long_keys[survivors:], candidates[start : start + _REDUCED_AT_ONCE]
        _reduce(keys, path_bits, coset)
        for index in range(len(path_bits)):
            if work.sieve[slot(load(keys, index), shift)] == stamp:
                store(work.long_keys, survivors, load(keys, index) ^ coset.accepted)
                work.survivors[survivors] = work.survivors[start + index]
                survivors += 1
    return survivors


@inlined
def _sieved_on_untouched(long: Entries, short: Array, run: Array, coset: Coset, work: Scratch) -> int:
    """Sieve on the bits that no row of M touches, and skip each block that cannot match."""
    first_wanted = load(short, 0) ^ load(run, 0) ^ coset.accepted
    fixed = coset.untouched & inverted(varying_bits(short) | varying_bits(run))
    survivors = end = shift = stamp = 0
    while end < len(long.times):
        start, block = end, (long.start + end) // BLOCK
        end = min((block + 1) * BLOCK - long.start, len(long.times))
        outline = long.blocks[block]
        if end - start > _FEW and nonzero((load(outline, 0) ^ first_wanted) & fixed & inverted(load(outline, 1))):
            continue
        if len(short) * len(run) <= _FEW and _all_miss(long.path_bits[start:end], short, run, coset):
            continue
        if not stamp:
            shift, stamp = _mark(short, run, coset.accepted, coset.untouched, work)
        for index in range(start, end):
            if work.sieve[slot(load(long.path_bits, index) & coset.untouched, shift)] == stamp:
                store(work.unreduced, survivors, load(long.path_bits, index))
                work.survivors[survivors] = index
                survivors += 1
    return survivors


@inlined
def _all_miss(long: Array, short: Array, run: Array, coset: Coset) -> bool:
    for step in range(len(run)):
        for other in range(len(short)):
            wanted, missed = load(run, step) ^ load(short, other) ^ coset.accepted, True
            for index in range(len(long)):
                missed &= nonzero((load(long, index) ^ wanted) & coset.untouched)
            if not missed:
                return False
    return True


@inlined
def _mark(short: Array, run: Array, accepted: Any, mask: Any, work: Scratch) -> tuple[int, int]:
    """Mark in the sieve the masked bits that a long entry must have. Return the hash's shift, and the mark."""
    work.stamp[0] = work.stamp[0] % 255 + 1
    shift, stamp = _shift_for(64 * len(short) * len(run), 12, _SIEVE_BITS), work.stamp[0]
    for index in range(len(run)):
        wanted = load(run, index) ^ accepted
        for other in range(len(short)):
            work.sieve[slot((wanted ^ load(short, other)) & mask, shift)] = stamp
    return shift, stamp


@inlined
def matched_weight(
    long: Entries, survivors: int, short: Entries, run: Run, work: Scratch,
    shares: Array | None, order: int, factor: Any,
) -> Any:  # fmt: skip
    """Sum over a run's mechanisms and the entries on each side of them. If there are `shares`, add each triple's weight
    times `factor` to its mechanisms' shares of this order.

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
            if shares is not None:
                store(work.missed, entered, load(partners, slots[place]))
            entered += 1
        while shorts and short.times[shorts - 1] >= run.times - 1 - time:
            shorts -= 1
        wanted, subtotal = load(work.run_keys, step), zero(sums)
        for other in range(shorts if entered else 0):
            found = slots[_find(slots, long_keys, wanted ^ load(work.short_keys, other), shift)]
            if found >= 0:
                subtotal += load(sums, found) * load(short.weights, other)
                if shares is not None:
                    partner = load(short.weights, other) * median * factor
                    _add(partners, found, partner)
                    _credit(shares[order], short.mechanisms[other], partner * load(sums, found))
        total += subtotal * median
        if shares is not None:
            _add(shares[order], run.mechanisms[step], subtotal * median * factor)
    if shares is not None:
        for index in range(entered):
            entry, found = work.survivors[index], slots[_find(slots, long_keys, load(long_keys, index), shift)]
            met = load(partners, found) - load(work.missed, index)
            _credit(shares[order], long.mechanisms[entry], met * load(long.weights, entry))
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
