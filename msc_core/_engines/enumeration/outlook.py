"""Dead ends: left sets whose syndrome no median and right set can cancel.

Most of the largest left sets are dead ends. The outlook is a Bloom filter of every syndrome that a median and a right
set make together, so one read tells whether a left set is worth a group, entries and a look-up for each median.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.tables import PART_SHIFT, Groups
from msc_core._engines.enumeration.wide import Array, leading_zeros, prefetch, rotated

BYTES_PER_SYNDROME = 1.5
MOST_OUTLOOK_BYTES = 1 << 31
_BLOCK_RUNS = 64
_BITS_PER_SYNDROME = 4


class Outlook(NamedTuple):
    """A syndrome has a few bits in one of the `words`, rotated by the number of its median's block of runs.

    Time t is in block `block_at[t]`, and block b ends with `last_times[b]`. With no words, there is no outlook.
    """

    words: Array
    block_at: Array
    last_times: Array


NO_OUTLOOK = Outlook(np.empty(0, np.uint64), np.empty(0, np.int64), np.empty(0, np.int64))


def outlook_over(rights: Iterable[Groups], runs: Runs, size: int) -> Outlook:
    """An outlook of `size` bytes, from all the right groups and the runs of the left sweep."""
    last_times = np.append(runs.starts[_BLOCK_RUNS:-1:_BLOCK_RUNS], runs.starts[-1]) - 1
    outlook = Outlook(np.zeros(size // 8, np.uint64), _run_at(runs) // _BLOCK_RUNS, last_times)
    for groups in rights:
        _insert(outlook, groups.syndrome_prints, *median_runs(groups, runs), runs.syndrome_prints)
    return outlook


def median_runs(rights: Groups, runs: Runs) -> tuple[Array, Array]:
    """For each right group, the first run of the left sweep that can be its median, and the run after the last."""
    run_at = _run_at(runs)
    first, last = len(run_at) - 1 - rights.deaths, len(run_at) - 2 - rights.times[rights.offsets[:-1]]
    return run_at[np.maximum(first, 0)], np.where(last < 0, 0, run_at[last] + 1)


def _run_at(runs: Runs) -> Array:
    return np.repeat(np.arange(len(runs.ids)), np.diff(runs.starts))


@inlined
def _place(outlook: Outlook, key: np.uint64) -> Any:
    """The bits that choose a part come first, so the sets of one part by syndrome read only a share of the words."""
    return (rotated(key, 64 - PART_SHIFT - 8) >> np.uint64(32)) * np.uint64(len(outlook.words)) >> np.uint64(32)


@inlined
def _offset(key: np.uint64, bit: int) -> Any:
    return np.int64(key >> np.uint64(32 + 6 * bit))


@inlined
def prefetch_outlook(outlook: Outlook, key: np.uint64) -> None:
    prefetch(outlook.words, _place(outlook, key))


@inlined
def last_chance(outlook: Outlook, key: np.uint64, death: int) -> Any:
    """A time after which no median completes a syndrome print. It is no later than the syndrome's `death`."""
    if death >= len(outlook.block_at):
        return death
    word, block = outlook.words[_place(outlook, key)], outlook.block_at[np.uint64(death)]
    hits = ~np.uint64(0)  # The highest bit is for the block of the death, and the others for those before it.
    for bit in range(_BITS_PER_SYNDROME):
        hits &= rotated(word, -_offset(key, bit) - block - 1)
    block -= leading_zeros(hits)
    return min(death, outlook.last_times[np.uint64(block)]) if hits and block >= 0 else -1


@kernel
def _insert(outlook: Outlook, prints: Array, first_runs: Array, end_runs: Array, run_prints: Array) -> None:
    for group in range(len(prints)):
        medians = run_prints[first_runs[group] : end_runs[group]]
        for median in medians:
            prefetch_outlook(outlook, prints[group] ^ median)
        for step in range(len(medians)):
            key, block = prints[group] ^ medians[step], (first_runs[group] + step) // _BLOCK_RUNS
            bits = np.uint64(0)
            for bit in range(_BITS_PER_SYNDROME):
                bits |= rotated(np.uint64(1), _offset(key, bit) + block)
            outlook.words[_place(outlook, key)] |= bits
