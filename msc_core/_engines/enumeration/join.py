"""The sum over left sets, median mechanisms and right sets whose hard syndromes cancel."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.coset import Coset, Cosets, Response, coset_of, empty_cosets, set_twist
from msc_core._engines.enumeration.folds import folds_of
from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.match import Entries, Run, Scratch, matched_weight, scratch, sieved
from msc_core._engines.enumeration.screen import empty_sieve, screen
from msc_core._engines.enumeration.tables import Side, Table, entries_before
from msc_core._engines.enumeration.wide import Array, load, nonzero, pack, store, unpack_signed, zero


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
        self._cosets = empty_cosets(response, left.runs.twist_words, cache_bytes)
        self._run_folds, self._sieve = folds_of(left.path_bits, left.runs.starts), empty_sieve()
        self._shares = np.zeros((orders, len(left.mechanisms)), weight_type) if traced else None
        self._sums = _Sums(
            totals=np.zeros((orders, ranks), weight_type),
            by_rank=pack([1 << spare for spare in reversed(range(ranks))], weight_type),
            medians=np.zeros(len(left.runs.ids), np.bool_),
        )

    def scratch_for(self, lefts: Table, rights: Table) -> Scratch:
        longest = max(lefts.longest, rights.longest)
        longest_run = int(np.diff(self._sides[0].runs.starts).max())
        return scratch(lefts.path_bits.dtype, lefts.weights.dtype, longest, longest_run)

    def add(self, lefts: Table, rights: Table, pairs: Array, work: Scratch) -> None:
        runs = self._sides[0].runs
        kept = pairs[: screen(runs, self._run_folds, lefts, rights, pairs, self._response, self._cosets, self._sieve)]
        group, run, other = kept.T
        twist_prints = lefts.groups.group_prints[group] ^ runs.group_prints[run] ^ rights.groups.group_prints[other]
        by_twist = kept.take(np.argsort(twist_prints), axis=0)  # so that each coset is worked out once
        _join(
            *self._sides, lefts, rights, by_twist, self._response, self._median_orders,
            work, self._cosets, np.zeros(runs.twist_words, np.uint64), self._sums, self._shares,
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
    work: Scratch, cosets: Cosets, twist: Array, sums: _Sums, shares: Array | None,
) -> None:  # fmt: skip
    runs, count = left.runs, len(left.mechanisms)
    coset, known = Coset(cosets.matrix[:0], zero(cosets.matrix), zero(cosets.matrix)), False
    for pair in range(len(pairs)):
        group, run, other = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        start = max(runs.starts[run], _birth(lefts, group) + 1)
        end = min(runs.starts[run + np.uint32(1)], count - 1 - _birth(rights, other))
        if start >= end:
            continue
        labels = lefts.groups.labels[group], runs.labels[run], rights.groups.labels[other]
        if set_twist(twist, labels) or not known:
            coset, known = coset_of(response, twist, cosets), True

        long, short = _entries(lefts, group, end - 1), _entries(rights, other, count - 1 - start)
        first, path_bits, weights, mechanisms = start, left.path_bits, left.weights, left.mechanisms
        if len(long.times) < len(short.times):
            long, short = short, long
            first, path_bits, weights, mechanisms = count - end, right.path_bits, right.weights, right.mechanisms
        last = first + end - start
        survivors = sieved(long, short.path_bits, path_bits[first:last], coset, work)
        if not survivors:
            continue
        alive = lefts.groups.deaths[group] >= start and rights.groups.deaths[other] >= count - end
        if not (alive and _cancel(labels, runs.twist_words)):
            continue  # It was a collision of prints.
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
def _birth(table: Table, group: int) -> Any:
    return table.groups.times[table.groups.offsets[group]]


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
def _cancel(labels: tuple[Array, ...], twist_words: int) -> bool:
    left_open = np.uint64(0)
    for word in range(twist_words, len(labels[0])):
        left_open |= labels[0][word] ^ labels[1][word] ^ labels[2][word]
    return not left_open
