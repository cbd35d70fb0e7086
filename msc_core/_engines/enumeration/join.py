"""The sum over left sets, median mechanisms and right sets whose hard syndromes cancel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration.coset import Cosets, Response, coset_for, empty_cosets
from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.match import (
    Entries,
    Run,
    Scratch,
    first_candidate,
    matched_weight,
    scratch,
    sieved,
)
from msc_core._engines.enumeration.tables import Side, Table, death_of, entries_before
from msc_core._engines.enumeration.wide import Array, load, nonzero, pack, store, unpack_signed


class _Sums(NamedTuple):
    """`totals[k, r]` is the scaled weight of the accepted order-k sets for which M has rank r. `shares[k, m]` is that
    of those which hold mechanism m, each times `by_rank[r]`. `medians` marks the runs that were their medians."""

    totals: Array
    shares: Array
    by_rank: Array
    medians: Array


class Tally:
    """One task's running sums. A set counts 2^(`most_rank` − the rank of M) times.

    `median_orders[k, i, j]` is the order that the median adds to sets of orders i and j to make order k, or 0.
    """

    def __init__(
        self, left: Side, right: Side, response: Response, median_orders: Array, cache_bytes: int, *, traced: bool
    ) -> None:
        self._sides, self._response, self._median_orders = (left, right), response, median_orders
        orders, weight_type, ranks = len(median_orders), left.weights.dtype, response.most_rank + 1
        self._cosets = empty_cosets(response, left.runs.twists.shape[1], cache_bytes)
        self._marks = np.zeros(len(left.runs.closing_times), np.uint8)
        self._sums = _Sums(
            totals=np.zeros((orders, ranks), weight_type),
            shares=np.zeros((orders, len(left.mechanisms) if traced else 0), weight_type),
            by_rank=pack([1 << spare for spare in reversed(range(ranks))], weight_type),
            medians=np.zeros(len(left.runs.ids), np.bool_),
        )

    def scratch_for(self, lefts: Table, rights: Table) -> Scratch:
        longest = max(int(np.diff(table.groups.offsets).max()) for table in (lefts, rights))
        longest_run = int(np.diff(self._sides[0].runs.starts).max())
        return scratch(lefts.path_bits.dtype, lefts.weights.dtype, longest, longest_run)

    def add(self, lefts: Table, rights: Table, pairs: Array, work: Scratch) -> None:
        members = np.empty(lefts.groups.members.shape[1] + rights.groups.members.shape[1] + 1, np.uint32)
        _join(
            *self._sides, lefts, rights, pairs, self._response, self._median_orders,
            work, self._cosets, self._marks, members, self._sums,
        )  # fmt: skip

    def totals(self) -> list[int]:
        """By order."""
        by_rank = [unpack_signed(row) for row in self._sums.totals]
        return [sum(total << spare for spare, total in enumerate(reversed(row))) for row in by_rank]

    def shares(self) -> list[int]:
        """By mechanism, and then by order. There are none unless they are traced."""
        return unpack_signed(self._sums.shares.T.ravel())

    def medians(self) -> Array:
        return np.flatnonzero(self._sums.medians)


@kernel
def _join(
    left: Side, right: Side, lefts: Table, rights: Table, pairs: Array, response: Response, median_orders: Array,
    work: Scratch, cosets: Cosets, marks: Array, members: Array, sums: _Sums,
) -> None:  # fmt: skip
    runs, count = left.runs, len(left.mechanisms)
    for pair in range(len(pairs)):
        group, run, other = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        start, end = runs.starts[run], runs.starts[run + np.uint32(1)]
        used = _gather(members, lefts.groups.members[group], run, rights.groups.members[other], response.record_of)
        twist_print = lefts.groups.group_prints[group] ^ runs.group_prints[run] ^ rights.groups.group_prints[other]
        coset = coset_for(response, runs.twists, cosets, twist_print, members[:used])

        long, short = _entries(lefts, group, end - 1), _entries(rights, other, count - 1 - start)
        first, path_bits, weights, mechanisms = start, left.path_bits, left.weights, left.mechanisms
        if len(long.times) < len(short.times):
            long, short = short, long
            first, path_bits, weights, mechanisms = count - end, right.path_bits, right.weights, right.mechanisms
        last = first + end - start
        candidate = first_candidate(long.path_bits, short.path_bits, path_bits[first:last], coset, work)
        if candidate >= len(long.times):
            continue
        survivors = sieved(long.path_bits, candidate, short.path_bits, path_bits[first:last], coset, work)
        if (
            not survivors
            or death_of(runs, marks, lefts.groups.members[group], rights.groups.members[other], run) <= count
        ):
            continue
        rank = len(coset.basis)
        for order in range(len(median_orders)):
            median_order = median_orders[order, lefts.groups.orders[group], rights.groups.orders[other]]
            if median_order:
                median = Run(first, count, weights[median_order, first:last], mechanisms[first:last])
                weight = matched_weight(
                    long, survivors, short, median, work, sums.shares[order], load(sums.by_rank, rank)
                )
                store(sums.totals[order], rank, load(sums.totals[order], rank) + weight)
                sums.medians[run] |= nonzero(weight)


@inlined
def _entries(table: Table, group: int, before: int) -> Entries:
    start, end = np.uint64(table.groups.offsets[group]), np.uint64(entries_before(table.groups, group, before))
    return Entries(
        table.groups.times[start:end], table.path_bits[start:end], table.weights[start:end], table.mechanisms[start:end]
    )


@inlined
def _gather(members: Array, left: Array, run: int, right: Array, record_of: Array) -> np.uint64:
    """List the twisted runs of a joined set, and return their number."""
    members[0] = run
    used = np.uint64(record_of[run] != 0)
    for side in (left, right):
        for member in side:
            members[used] = member
            used += np.uint64(record_of[member] != 0)
    return used
