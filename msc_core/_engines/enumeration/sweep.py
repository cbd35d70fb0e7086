"""One sum over fault sets, as tasks: each set is split at one mechanism, into a left set and a right set."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.coset import Response
from msc_core._engines.enumeration.growth import Growth
from msc_core._engines.enumeration.join import Tally
from msc_core._engines.enumeration.layout import Layout
from msc_core._engines.enumeration.outlook import NO_OUTLOOK, Outlook, outlook_over
from msc_core._engines.enumeration.pairs import Index, find_pairs, index_by_syndrome, medians_by_part
from msc_core._engines.enumeration.tables import Part, Side, Table
from msc_core._engines.enumeration.wide import Array, dtype_for, pack

LEAST_WEIGHT_BITS = 128  # one compiled kernel then serves nearly every job
_CACHE_BYTES = 48 << 20


class Cuts(NamedTuple):
    """How a sum is cut. A task has one of each: a slice of the left sets that lack one mechanism, by the time of their
    last one; a part of the largest left sets; and a part of the right sets.

    A table that would pass `left_bytes` or `right_bytes` is cut again by the task. All tasks of a process use one right
    table if it is `shared`, and one outlook over it if that is given any bytes. They use the same left tables if those
    are `kept`, which needs them to be in one slice and one part.
    """

    slices: int
    left_parts: int
    right_parts: int
    left_bytes: int
    right_bytes: int
    shared: bool
    outlook_bytes: int = 0
    kept: bool = False

    @property
    def cache_bytes(self) -> int:
        """For the cosets of recent twists."""
        return min(self.left_bytes, _CACHE_BYTES)

    @property
    def tasks(self) -> int:
        return self.slices * self.left_parts * self.right_parts


def split(order: int) -> tuple[int, int]:
    """The highest orders of the left and the right set. Right tables grow much faster, so they stop at 2."""
    right = min((order - 1) // 2, 2)
    return order - 1 - right, right


def sides(layout: Layout, weights: Sequence[Sequence[int]], kinds: Sequence[int], bits: int) -> tuple[Side, Side]:
    """The left and the right sweep, where mechanism i has the weights of `kinds[i]`, as integers of `bits` or more."""
    dtype = dtype_for(max(bits, LEAST_WEIGHT_BITS))
    in_order = np.asarray(kinds)[layout.indices]
    by_time = pack((term for weight in weights for term in weight), dtype).reshape(len(weights), -1)[in_order].T
    usable = np.array([[term != 0 for term in weight] for weight in weights])[in_order].T
    times = np.arange(len(in_order), dtype=np.int32)
    mirrored_bits = np.concatenate((layout.path_bits[:-1][::-1], pack([0], layout.path_bits.dtype)))
    return (
        Side(layout.left, layout.path_bits, by_time.copy(), usable.copy(), times),
        Side(layout.right, mirrored_bits, by_time[:, ::-1].copy(), usable[:, ::-1].copy(), times[::-1].copy()),
    )


@dataclass
class Sweep:
    """The sums of some orders. If it is `traced`, it also finds each mechanism's share of them."""

    left: Side
    right: Side
    response: Response
    orders: tuple[int, ...]
    cuts: Cuts
    traced: bool = False
    _lock: Any = field(default_factory=threading.Lock, repr=False)
    _shared: list[tuple[Table, Index]] | None = field(default=None, repr=False)
    _kept: list[tuple[Table, Array]] | None = field(default=None, repr=False)
    _outlook: Outlook = field(default=NO_OUTLOOK, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, tuple(value for name, value in vars(self).items() if not name.startswith("_"))

    def run(self, task: int) -> Tally:
        cuts = self.cuts
        slice_number, left_part, right_number = map(
            int, np.unravel_index(task, (cuts.slices, cuts.left_parts, cuts.right_parts))
        )
        right_part = Part(right_number, cuts.right_parts, by_syndrome=True)
        medians = medians_by_part(self.left.runs, right_part)
        tally = Tally(self.left, self.right, self.response, self._median_orders(), cuts.cache_bytes, traced=self.traced)
        empty = tables.root(self.left, split(max(self.orders))[0], traced=self.traced)
        for rights, index in self._shared_rights() if cuts.shared else self._rights(right_part):
            for lefts, chosen in (
                self._kept_lefts(empty) if cuts.kept else self._lefts(empty, 0, slice_number, left_part)
            ):
                work = tally.scratch_for(lefts, rights)
                for pairs, _ in find_pairs(lefts.groups, chosen, medians, index, right_part, len(self.left.mechanisms)):
                    tally.add(lefts, rights, pairs, work)
                del lefts, work  # before the next are built
            del rights, index
        return tally

    def _lefts(self, table: Table, size: int, slice_number: int, part: int) -> Iterator[tuple[Table, Array]]:
        """A table of sets of one size and those that grow from it, each with the groups that are this task's."""
        cuts, top = self.cuts, table.top_order
        by_syndrome = cuts.outlook_bytes > 0  # Such parts are less even, but each reads only a share of the outlook.
        if size >= top - 1 or slice_number == 0:
            yield table, np.flatnonzero(Part(0, cuts.left_parts, by_syndrome).of(table.groups) == part)
        if size == top:
            return
        growth = Growth(table, size, self.left, self._outlook if size == top - 1 else NO_OUTLOOK)
        times = range(len(self.left.mechanisms))
        if size == top - 2:
            times = times[len(times) * slice_number // cuts.slices : len(times) * (slice_number + 1) // cuts.slices]
        count = max(cuts.left_parts, tables.parts_for(growth.bound.bytes / cuts.left_bytes))
        parts = [Part(number, count, by_syndrome) for number in range(part, count, cuts.left_parts)]
        for batch in parts if size == top - 1 else [tables.WHOLE]:
            for piece in growth.pieces(cuts.left_bytes, batch, times):
                yield from self._lefts(piece, size + 1, slice_number, part)
                del piece

    def _kept_lefts(self, empty: Table) -> list[tuple[Table, Array]]:
        with self._lock:
            if self._kept is None:
                self._kept = list(self._lefts(empty, 0, 0, 0))
            return self._kept

    def _rights(self, part: Part) -> Iterator[tuple[Table, Index]]:
        """Tables that hold every right set whose syndrome is in a part."""
        empty, others = right_sets(self.right, split(max(self.orders))[1], traced=self.traced)
        waiting = empty if part.number == 0 else None
        for piece in others.pieces(self.cuts.right_bytes, part):
            table = piece if waiting is None else tables.concatenate(waiting, piece)
            waiting = None
            del piece
            yield table, index_by_syndrome(table.groups, len(self.right.mechanisms))
            del table
        if waiting is not None:
            yield waiting, index_by_syndrome(waiting.groups, len(self.right.mechanisms))

    def _shared_rights(self) -> list[tuple[Table, Index]]:
        with self._lock:
            if self._shared is None:
                self._shared = list(self._rights(tables.WHOLE))
                if self.cuts.outlook_bytes:
                    groups = [table.groups for table, _ in self._shared]
                    self._outlook = outlook_over(groups, self.left.runs, self.cuts.outlook_bytes)
            return self._shared

    def _median_orders(self) -> Array:
        """A set of order k is split at the first mechanism that takes it past the left order of k."""
        top = max(self.orders)
        median_orders = np.zeros((top + 1, top + 1, top + 1), np.int64)
        for order in self.orders:
            left, right = split(order)
            median_orders[order, : left + 1, : right + 1] = order - np.add.outer(range(left + 1), range(right + 1))
        return median_orders


def right_sets(side: Side, top_order: int, *, traced: bool) -> tuple[Table, Growth]:
    """The empty right set, and how to make the others."""
    empty = tables.root(side, top_order, traced=traced)
    growth = Growth(empty, 0, side)
    if top_order == 2:
        for singles in growth.pieces(1 << 62):
            return empty, Growth(tables.concatenate(empty, singles), 1, side)
    return empty, growth
