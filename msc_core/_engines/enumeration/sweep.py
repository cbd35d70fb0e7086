"""One sum over fault sets: each set is split at one mechanism, into a left set and a right set."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.coset import Response
from msc_core._engines.enumeration.join import Index, Joined, Side, index_by_syndrome, join
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.problem import Problem
from msc_core._engines.enumeration.tables import Table, TableTooLarge
from msc_core._engines.enumeration.wide import Array, dtype_for, pack

_LEAST_WEIGHT_BITS = 128  # one compiled kernel then serves nearly every job
_MOST_HALVINGS = 6


def split(order: int) -> tuple[int, int]:
    """The highest orders of the left and the right set. Right tables grow much faster, so they stop at 2."""
    right = min((order - 1) // 2, 2)
    return order - 1 - right, right


def weight_array(weights: Sequence[Sequence[int]], kinds: Sequence[int], bound: int) -> Array:
    """The weights of mechanisms of these kinds, by order and time, wide enough that no sum below `bound` wraps."""
    dtype = dtype_for(max(bound.bit_length() + 1, _LEAST_WEIGHT_BITS))
    by_kind = pack((term for weight in weights for term in weight), dtype).reshape(len(weights), -1)
    return np.ascontiguousarray(by_kind[list(kinds)].T)


def unit_weights(problem: Problem, order: int, *, highest: int) -> Array:
    """Weights that count sets: 1 at the orders 1 to `highest`, and 0 at the others."""
    return weight_array(
        [[int(1 <= power <= highest) for power in range(order + 1)]], [0] * len(problem.layout.labels), 0
    )


@dataclass
class Sweep:
    """The sums of some orders. The top left table comes in `parts`, and the other tables are built once per process."""

    left: Runs
    right: Runs
    response: Response
    weights: Array
    orders: tuple[int, ...]
    parts: int
    shared_bytes: int
    part_bytes: int
    _lock: Any = field(default_factory=threading.Lock, repr=False)
    _shared: tuple[Table, Side, Index] | None = field(default=None, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, tuple(value for name, value in vars(self).items() if not name.startswith("_"))

    def joins(self, part: int, *, count_only: bool = False) -> Iterator[Joined]:
        """The joins that make up one part."""
        lower, right, index = self._shared_tables()
        median_orders = self._median_orders()
        for table in self._left_tables(lower, part):
            left = Side(self.left, self.weights, table)
            yield join(left, right, index, self.response, median_orders, part, self.parts, count_only)
            del left, table  # before the next one is built

    def _left_tables(self, lower: Table, part: int) -> Iterator[Table]:
        """The lower orders, and then the top order's part: whole if it fits, and otherwise by halves."""
        yield lower
        order = split(max(self.orders))[0]
        pieces = [(part, self.parts)] if order else []
        while pieces:
            piece, count = pieces.pop()
            try:
                yield tables.grow(lower, self.left, self.weights, order, self.part_bytes, part=piece, parts=count)
            except TableTooLarge:
                if count >= self.parts << _MOST_HALVINGS:
                    raise
                pieces += [(2 * piece, 2 * count), (2 * piece + 1, 2 * count)]

    def _shared_tables(self) -> tuple[Table, Side, Index]:
        """The left sets below the top order, and all right sets with their index."""
        with self._lock:
            if self._shared is None:
                left_order, right_order = split(max(self.orders))
                lower = self._table(self.left, self.weights, left_order - 1, left_order)
                mirrored = np.ascontiguousarray(self.weights[:, ::-1])
                right = self._table(self.right, mirrored, right_order, right_order)
                self._shared = lower, Side(self.right, mirrored, right), index_by_syndrome(right)
            return self._shared

    def _table(self, runs: Runs, weights: Array, order: int, top_order: int) -> Table:
        table = tables.root(runs, top_order, weights.dtype)
        for next_order in range(1, order + 1):
            table = tables.concatenate(table, tables.grow(table, runs, weights, next_order, self.shared_bytes))
        return table

    def _median_orders(self) -> Array:
        """A set of order k is split at the first mechanism that takes it past the left order of k."""
        top = max(self.orders)
        median_orders = np.zeros((top + 1, top + 1, top + 1), np.int64)
        for order in self.orders:
            left, right = split(order)
            median_orders[order, : left + 1, : right + 1] = order - np.add.outer(range(left + 1), range(right + 1))
        return median_orders
