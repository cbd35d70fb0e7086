"""The join of left sets, median mechanisms and right sets whose hard syndromes cancel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from msc_core._enumeration.coset import Response, accepted_coset, add_record
from msc_core._enumeration.layout import Runs
from msc_core._enumeration.match import Scratch, matched_weight, scratch
from msc_core._enumeration.tables import Table, cancel, entries_before, part_of
from msc_core._enumeration.wide import Array, load, nonzero, store, unpack_signed


class Side(NamedTuple):
    """A sweep's runs, its mechanisms' weights by order and time, and a table of its fault sets."""

    runs: Runs
    weights: Array
    table: Table


class Index(NamedTuple):
    """A table's groups sorted by syndrome print. The top bits of a print pick a bit of `present` and a range of `buckets`."""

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
    records = np.empty((2, response.records.shape[1]), path_type)
    twists = np.empty((2, left.runs.twists.shape[1]), np.uint64)
    _join(
        left,
        right,
        index,
        response,
        median_orders,
        part,
        parts,
        count_only,
        work,
        records,
        twists,
        totals,
        medians,
        counts,
    )
    return Joined([unpack_signed(row) for row in totals], medians, Work(*map(int, counts)))


@njit(cache=True, nogil=True, _nrt=False)
def _join(
    left: Side, right: Side, index: Index, response: Response, median_orders: Array, part: int, parts: int,
    count_only: bool, work: Scratch, records: Array, twists: Array, totals: Array, medians: Array, counts: Array,
) -> None:  # fmt: skip
    runs, lefts, rights = left.runs, left.table, right.table
    count = runs.starts[-1]
    for group in range(len(lefts.orders)):
        if part_of(lefts.group_prints[group], parts) != part:
            continue
        first_run = _run_at(runs.starts, lefts.times[lefts.offsets[group]] + 1)
        end_run = _run_at(runs.starts, min(lefts.deaths[group], count - 1)) + 1
        counts[0] += end_run - first_run
        prepared = False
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
                left_start, left_end = lefts.offsets[group], entries_before(lefts, group, end - 1)
                right_start, right_end = rights.offsets[other], entries_before(rights, other, count - 1 - start)
                sizes = left_end - left_start, right_end - right_start
                counts[1] += 1
                counts[2] += max(sizes) + min(sizes) * (end - start)
                if count_only:
                    continue
                if not prepared:
                    _add_runs(
                        response,
                        runs,
                        records[0],
                        twists[0],
                        response.records[-1],
                        runs.twists[-2],
                        -2,
                        lefts.members[group],
                    )
                    prepared = True
                _add_runs(response, runs, records[1], twists[1], records[0], twists[0], run, rights.members[other])
                rank, accepted = accepted_coset(response, records[1], twists[1], work.basis, work.pivots)
                for order in range(len(median_orders)):
                    median_order = median_orders[order, lefts.orders[group], rights.orders[other]]
                    if median_order == 0:
                        continue
                    if sizes[0] >= sizes[1]:
                        weight = matched_weight(
                            lefts, left_start, left_end, rights, right_start, right_end,
                            runs.path_bits, left.weights[median_order], start, end, rank, accepted, work,
                        )  # fmt: skip
                    else:
                        weight = matched_weight(
                            rights, right_start, right_end, lefts, left_start, left_end,
                            right.runs.path_bits, right.weights[median_order], count - end, count - start, rank, accepted, work,
                        )  # fmt: skip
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


@njit(_nrt=False)
def _add_runs(
    response: Response,
    runs: Runs,
    record: Array,
    twist: Array,
    base_record: Array,
    base_twist: Array,
    run: int,
    members: Array,
) -> None:
    """The record and the twist of a base, one run and a group's members together."""
    add_record(record, base_record, response.records[response.record_of[run]])
    for word in range(len(twist)):
        twist[word] = base_twist[word] ^ runs.twists[run, word]
    for member in members:
        if member != len(runs.ids):
            add_record(record, record, response.records[response.record_of[member]])
            for word in range(len(twist)):
                twist[word] ^= runs.twists[member, word]
