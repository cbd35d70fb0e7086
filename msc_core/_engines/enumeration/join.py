"""The sum over left sets, median mechanisms and right sets whose hard syndromes cancel."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.coset import Coset, Cosets, Response, coset_for, empty_cosets, prefetch_coset
from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.match import (
    Entries,
    Run,
    Scratch,
    matched_weight,
    scratch,
    sieved,
)
from msc_core._engines.enumeration.tables import Side, Table, death_of, entries_before
from msc_core._engines.enumeration.wide import Array, inverted, load, nonzero, pack, prefetch, store, unpack_signed

_AHEAD = 6


class _Sums(NamedTuple):
    """`totals[k, r]` is the scaled weight of the accepted order-k sets for which M has rank r, and `medians` marks the
    runs that were their medians. In a mechanism's share, such a set counts `by_rank[r]` times."""

    totals: Array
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
        self._shares = np.zeros((orders, len(left.mechanisms)), weight_type) if traced else None
        self._sums = _Sums(
            totals=np.zeros((orders, ranks), weight_type),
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
            work, self._cosets, self._marks, members, self._sums, self._shares,
        )  # fmt: skip

    def totals(self) -> list[int]:
        """By order."""
        by_rank = [unpack_signed(row) for row in self._sums.totals]
        return [sum(total << spare for spare, total in enumerate(reversed(row))) for row in by_rank]

    def shares(self) -> list[int]:
        """By mechanism, and then by order. There are none unless they are traced."""
        return [] if self._shares is None else unpack_signed(self._shares.T.ravel())

    def medians(self) -> Array:
        return np.flatnonzero(self._sums.medians)


@kernel
def _join(
    left: Side, right: Side, lefts: Table, rights: Table, pairs: Array, response: Response, median_orders: Array,
    work: Scratch, cosets: Cosets, marks: Array, members: Array, sums: _Sums, shares: Array | None,
) -> None:  # fmt: skip
    runs, count = left.runs, len(left.mechanisms)
    for pair in range(len(pairs)):
        group, run, other = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        start, end = runs.starts[run], runs.starts[run + np.uint32(1)]
        _look_ahead(runs, lefts, rights, cosets, pairs, pair)
        _gather(members, lefts.groups.members[group], run, rights.groups.members[other])
        coset = coset_for(response, runs.twists, cosets, _twist_print(runs, lefts, rights, pairs[pair]), members)

        if not _may_match(lefts.outlines[group], left.path_bits[start:end], rights.outlines[other], coset):
            continue

        long, short = _entries(lefts, group, end - 1), _entries(rights, other, count - 1 - start)
        first, path_bits, weights, mechanisms = start, left.path_bits, left.weights, left.mechanisms
        if len(long.times) < len(short.times):
            long, short = short, long
            first, path_bits, weights, mechanisms = count - end, right.path_bits, right.weights, right.mechanisms
        last = first + end - start
        survivors = sieved(long, short.path_bits, path_bits[first:last], coset, work)
        left_members, right_members = lefts.groups.members[group], rights.groups.members[other]
        if not survivors or death_of(runs, marks, left_members, right_members, run) <= count:
            continue  # The second case is a collision of prints.
        rank = len(coset.basis)
        factor = load(sums.by_rank, rank)
        for order in range(len(median_orders)):
            median_order = median_orders[order, lefts.groups.orders[group], rights.groups.orders[other]]
            if median_order:
                median = Run(first, count, weights[median_order, first:last], mechanisms[first:last])
                weight = matched_weight(long, survivors, short, median, work, shares, order, factor)
                store(sums.totals[order], rank, load(sums.totals[order], rank) + weight)
                sums.medians[run] |= nonzero(weight)


@inlined
def _may_match(left: Array, run: Array, right: Array, coset: Coset) -> bool:
    """Whether the path bits that two groups' outlines fix, and that no row of M touches, can be accepted."""
    mask = coset.untouched & inverted(load(left, 1) | load(right, 1))
    wanted = load(left, 0) ^ load(right, 0) ^ coset.accepted
    misses = 0
    while misses < len(run) and nonzero((load(run, misses) ^ wanted) & mask):
        misses += 1
    return misses < len(run)


@inlined
def _entries(table: Table, group: int, before: int) -> Entries:
    start, end = table.groups.offsets[group], entries_before(table.groups, group, before)
    part = slice(np.uint64(start), np.uint64(end))
    return Entries(
        start,
        table.blocks,
        table.groups.times[part],
        table.path_bits[part],
        table.weights[part],
        table.mechanisms[part],
    )


@inlined
def _gather(members: Array, left: Array, run: int, right: Array) -> None:
    """List the runs that make up a joined set."""
    members[0] = run
    for index in range(len(left)):
        members[1 + index] = left[index]
    for index in range(len(right)):
        members[1 + len(left) + index] = right[index]


@inlined
def _twist_print(runs: Runs, lefts: Table, rights: Table, pair: Array) -> Any:
    return lefts.groups.group_prints[pair[0]] ^ runs.group_prints[pair[1]] ^ rights.groups.group_prints[pair[2]]


@inlined
def _look_ahead(runs: Runs, lefts: Table, rights: Table, cosets: Cosets, pairs: Array, pair: int) -> None:
    """Fetch a later pair's right group, and what the group of a sooner one leads to. They lie all over memory."""
    later, sooner = pairs[min(pair + 2 * _AHEAD, len(pairs) - 1)], pairs[min(pair + _AHEAD, len(pairs) - 1)]
    prefetch(rights.groups.members, later[2])
    prefetch(rights.groups.group_prints, later[2])
    prefetch(rights.groups.offsets, later[2])
    prefetch(rights.outlines, later[2])
    prefetch(rights.groups.times, rights.groups.offsets[sooner[2]])
    prefetch(rights.path_bits, rights.groups.offsets[sooner[2]])
    prefetch_coset(cosets, _twist_print(runs, lefts, rights, sooner))
