"""Tables of the fault sets on one side of a cut.

A group holds sets with one order, hard syndrome and twist. Its entries are sorted by the time of their last fault, so
the table at any cut is a prefix of each group, and one static table serves every cut.
"""

from __future__ import annotations

from math import ceil, log2
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.folds import Folds, folds_of
from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.wide import Array, load, pack, store, zero


class Side(NamedTuple):
    """A sweep from one end. `weights[m, t]` is the order-m weight of the mechanism at time t, which is mechanism
    `mechanisms[t]` from the left. `usable` says which weights are not 0. The last `path_bits` are the starting label's.
    """

    runs: Runs
    path_bits: Array
    weights: Array
    usable: Array
    mechanisms: Array


class Groups(NamedTuple):
    """Group g has the entries `offsets[g]` to `offsets[g + 1]`. Its label is as in `Runs`."""

    orders: Array
    labels: Array
    syndrome_prints: Array
    group_prints: Array
    deaths: Array  # the last time at which a mechanism can still cancel the syndrome
    offsets: Array
    times: Array


class Table(NamedTuple):
    """Groups, and each entry's path bits and weight. Its `mechanisms` are listed, padded with −1, only if traced.

    For each stretch of BLOCK entries, `blocks` holds the first one's path bits, and those in which any other differs
    from it. Sets grow up to the `top_order`.
    """

    top_order: int
    longest: int  # the most entries in a group
    groups: Groups
    folds: Folds
    blocks: Array
    path_bits: Array
    weights: Array
    mechanisms: Array


class Part(NamedTuple):
    """One of `count` parts, a power of two, by a linear hash of each group's syndrome, or of its twist as well."""

    number: int = 0
    count_: int = 1
    by_syndrome: bool = False

    def of(self, holder: Groups | Runs) -> Array:
        """The part of each group or row."""
        prints = holder.syndrome_prints if self.by_syndrome else holder.group_prints
        return (prints >> np.uint64(PART_SHIFT)).astype(np.uint16) & np.uint16(self.count_ - 1)


WHOLE = Part()
MOST_PARTS = 1 << 16
PART_SHIFT = 20
BLOCK = 64


def parts_for(least: float) -> int:
    """A number of parts: the next power of two, within limits."""
    return min(1 << ceil(log2(max(least, 1))), MOST_PARTS)


def root(side: Side, top_order: int, *, traced: bool) -> Table:
    """The table of the empty set, with the label that the sweep starts from. Its sets will grow up to `top_order`."""
    runs, row = side.runs, [side.runs.start_row]
    groups = Groups(
        orders=np.zeros(1, np.uint8),
        labels=runs.labels[row],
        syndrome_prints=runs.syndrome_prints[row],
        group_prints=runs.group_prints[row],
        deaths=runs.deaths[row].astype(np.int32),
        offsets=np.array([0, 1]),
        times=np.array([-1], np.int32),
    )
    mechanisms = np.full((1, top_order if traced else 0), -1, np.int32)
    return outlined(top_order, groups, side.path_bits[-1:].copy(), pack([1], side.weights.dtype), mechanisms)


def concatenate(first: Table, second: Table) -> Table:
    shifted = second.groups._replace(offsets=second.groups.offsets[1:] + first.groups.offsets[-1])
    groups = Groups(*map(np.concatenate, zip(first.groups, shifted, strict=True)))
    return outlined(first.top_order, groups, *map(np.concatenate, zip(first[-3:], second[-3:], strict=True)))


def outlined(top_order: int, groups: Groups, path_bits: Array, weights: Array, mechanisms: Array) -> Table:
    blocks = np.empty((-(-len(path_bits) // BLOCK), 2), path_bits.dtype)
    _outline(path_bits, blocks)
    longest, folds = int(np.diff(groups.offsets).max(initial=0)), folds_of(path_bits, groups.offsets)
    return Table(top_order, longest, groups, folds, blocks, path_bits, weights, mechanisms)


def dealt(parts: Array, count: int) -> tuple[Array, Array]:
    """The indices sorted by their part, and where each part begins and the last ends."""
    return np.argsort(parts, kind="stable"), np.concatenate(([0], np.cumsum(np.bincount(parts, minlength=count))))


@inlined
def entries_before(groups: Groups, group: int, time: int) -> int:
    """The end of the group's entries that are earlier than `time`."""
    low, high = groups.offsets[group], groups.offsets[group + np.uint32(1)]
    if groups.times[np.uint64(high - 1)] < time:
        return high
    while low < high:
        middle = (low + high) >> 1
        if groups.times[np.uint64(middle)] < time:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _outline(path_bits: Array, blocks: Array) -> None:
    for block in range(len(blocks)):
        store(blocks[block], 0, load(path_bits, BLOCK * block))
        store(blocks[block], 1, varying_bits(path_bits[BLOCK * block : BLOCK * (block + 1)]))


@inlined
def varying_bits(path_bits: Array) -> Any:
    varying = zero(path_bits)
    for index in range(1, len(path_bits)):
        varying |= load(path_bits, index) ^ load(path_bits, 0)
    return varying
