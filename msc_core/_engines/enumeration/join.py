"""The join of left sets, median mechanisms and right sets whose hard syndromes cancel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from msc_core._engines.enumeration.coset import Cosets, Response, coset_slot, empty_cosets
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.match import Entries, Scratch, matched_weight, scratch
from msc_core._engines.enumeration.tables import Table, cancel, entries_before, part_of
from msc_core._engines.enumeration.wide import Array, load, nonzero, store, unpack_signed


class Side(NamedTuple):
    """A sweep's runs, its mechanisms' weights by order and time, and a table of its fault sets."""

    runs: Runs
    weights: Array
    table: Table


class Index(NamedTuple):
    """A table's groups sorted by syndrome print. A print's top bits pick a bit of `present` and one of `buckets`."""

    shift: int
    present: Array
    buckets: Array
    prints: Array
    groups: Array
    births: Array


class Work(NamedTuple):
    """How much a join does: syndrome look-ups, pairs of groups, and entries visited."""

    lookups: int
    pairs: int
    entries: int


class Joined(NamedTuple):
    """`totals[k][rank]` is the scaled weight of the accepted order-k sets for which M has that rank.

    `medians` marks the runs that held the median of such a set.
    """

    totals: list[list[int]]
    medians: Array
    work: Work


def index_by_syndrome(table: Table) -> Index:
    groups = np.argsort(table.syndrome_prints).astype(np.int32)
    prints = table.syndrome_prints[groups]
    bits = len(groups).bit_length() + 3
    fine = (prints >> np.uint64(64 - bits)).astype(np.int64)
    present = np.zeros(1 << bits, np.bool_)
    present[fine] = True
    buckets = np.zeros((1 << bits - 3) + 1, np.int32)
    np.cumsum(np.bincount(fine >> 3, minlength=len(buckets) - 1), out=buckets[1:])
    births = table.times[table.offsets[groups]]
    return Index(64 - bits, np.packbits(present, bitorder="little"), buckets, prints, groups, births)


def join(
    left: Side,
    right: Side,
    index: Index,
    response: Response,
    median_orders: Array,
    part: int,
    parts: int,
    count_only: bool,
) -> Joined:
    """Join one part of the left table, or only count the work of doing so.

    `median_orders[k, i, j]` is the order that the median adds to sets of orders i and j to make order k, or 0.
    """
    path_type, weight_type = left.runs.path_bits.dtype, left.weights.dtype
    longest = max(int(np.diff(side.table.offsets).max(initial=1)) for side in (left, right))
    work = scratch(path_type, weight_type, longest, int(np.diff(left.runs.starts).max(initial=1)))
    totals = np.zeros((len(median_orders), 8 * path_type.itemsize + 1), weight_type)
    medians, counts = np.zeros(len(left.runs.ids), np.bool_), np.zeros(3, np.int64)
    cosets = empty_cosets(response, left.runs.twists.shape[1])
    members = np.empty(left.table.members.shape[1] + right.table.members.shape[1] + 1, np.uint32)
    _join(
        left, right, index, response, median_orders, part, parts,
        count_only, work, cosets, members, totals, medians, counts,
    )  # fmt: skip
    return Joined([unpack_signed(row) for row in totals], medians, Work(*map(int, counts)))


@njit(cache=True, nogil=True, _nrt=False)
def _join(
    left: Side, right: Side, index: Index, response: Response, median_orders: Array, part: int, parts: int,
    count_only: bool, work: Scratch, cosets: Cosets, members: Array, totals: Array, medians: Array, counts: Array,
) -> None:  # fmt: skip
    runs, lefts, rights = left.runs, left.table, right.table
    count = runs.starts[-1]
    for group in range(len(lefts.orders)):
        if part_of(lefts.group_prints[group], parts) != part:
            continue
        first_run = _run_at(runs.starts, lefts.times[lefts.offsets[group]] + 1)
        end_run = _run_at(runs.starts, min(lefts.deaths[group], count - 1)) + 1
        counts[0] += end_run - first_run
        for run in range(first_run, end_run):
            wanted = lefts.syndrome_prints[group] ^ runs.syndrome_prints[run]
            fine = np.int64(wanted >> np.uint64(index.shift))
            if not index.present[fine >> 3] >> (fine & 7) & 1:
                continue
            start, end = runs.starts[run], runs.starts[run + 1]
            for position in range(index.buckets[fine >> 3], index.buckets[(fine >> 3) + 1]):
                if index.prints[position] != wanted or index.births[position] >= count - 1 - start:
                    continue
                other = index.groups[position]
                if not cancel(runs.syndromes, lefts.members[group], rights.members[other], run):
                    continue
                long, short = _entries(lefts, group, end - 1), _entries(rights, other, count - 1 - start)
                first = start
                left_is_long = len(long.times) >= len(short.times)
                if not left_is_long:
                    long, short, first = short, long, count - end
                counts[1] += 1
                counts[2] += len(long.times) + len(short.times) * (end - start)
                if count_only:
                    continue
                used = _gather(members, lefts.members[group], run, rights.members[other], len(runs.ids))
                twist_print = lefts.group_prints[group] ^ runs.group_prints[run] ^ rights.group_prints[other]
                place = coset_slot(response, runs.twists, cosets, twist_print, members[:used])
                rank, accepted = cosets.ranks[place], load(cosets.accepted, place)
                basis, pivots = cosets.bases[place, :rank], cosets.pivots[place, :rank]
                path_bits = (runs.path_bits if left_is_long else right.runs.path_bits)[first : first + end - start]
                for order in range(len(median_orders)):
                    median_order = median_orders[order, lefts.orders[group], rights.orders[other]]
                    if median_order == 0:
                        continue
                    weights = (left.weights if left_is_long else right.weights)[
                        median_order, first : first + end - start
                    ]
                    weight = matched_weight(
                        long, short, path_bits, weights, first, count, basis, pivots, accepted, work
                    )
                    if nonzero(weight):
                        store(totals[order], rank, load(totals[order], rank) + weight)
                        medians[run] = True


@njit(_nrt=False, inline="always")
def _run_at(starts: Array, time: int) -> int:
    low, high = 0, len(starts)
    while high - low > 1:
        middle = (low + high) >> 1
        if starts[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@njit(_nrt=False, forceinline=True)
def _entries(table: Table, group: int, before: int) -> Entries:
    start, end = table.offsets[group], entries_before(table, group, before)
    return Entries(table.times[start:end], table.path_bits[start:end], table.weights[start:end])


@njit(_nrt=False, forceinline=True)
def _gather(members: Array, left: Array, run: int, right: Array, zero_row: int) -> int:
    """List the runs that make up a joined set, and return their number."""
    members[0] = run
    used = 1
    for side in (left, right):
        for member in side:
            if member != zero_row:
                members[used] = member
                used += 1
    return used
