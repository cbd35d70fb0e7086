"""Growing a table by one mechanism, in pieces that fit the memory."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration.links import MOST_LINKS, Links, Queues, fill, link, workspace
from msc_core._engines.enumeration.outlook import NO_OUTLOOK, Outlook
from msc_core._engines.enumeration.tables import WHOLE, Groups, Part, Side, Table, dealt, outlined
from msc_core._engines.enumeration.wide import Array


class Size(NamedTuple):
    """Bounds on a table's links, and on its bytes."""

    links: float
    bytes: float


class Sketch(NamedTuple):
    """Groups that have only their birth for an entry, and the number of entries that each should have."""

    groups: Groups
    sizes: Array


class Growth:
    """The sets that have one mechanism more than those of `lower`, which have `size` each.

    With an `outlook`, the dead ends among them are left out.
    """

    def __init__(self, lower: Table, size: int, side: Side, outlook: Outlook = NO_OUTLOOK) -> None:
        self._lower, self._size, self._side, self._outlook = lower, size, side, outlook
        # A link may make a group, and both have places in the arrays that sort and index them.
        self._link_bytes = 112 + lower.groups.labels[0].nbytes
        self._entry_bytes = 12 + lower.path_bits.itemsize + lower.weights.itemsize + 4 * lower.mechanisms.shape[1]
        self._births = lower.groups.times[lower.groups.offsets[:-1]]
        self._dealt: tuple[tuple[int, bool], Table, Array] | None = None
        self.bound = self._bound()

    def pieces(self, max_bytes: int, part: Part = WHOLE, times: range | None = None) -> Iterator[Table]:
        """One part of the sets whose last mechanism is at one of the `times`: whole if it fits, or else by halves."""
        waiting = [range(len(self._side.mechanisms)) if times is None else times]
        while waiting:
            times = waiting.pop()
            # One mechanism makes no more sets than there are already, for each order.
            table = self._grow(part, times, max_bytes if len(times) > 1 else 1 << 62)
            if table is None:
                waiting += [times[len(times) // 2 :], times[: len(times) // 2]]
            elif len(table.weights):
                yield table
            del table  # before the next one is built

    def sketch(self, part: Part, times: range) -> Sketch | None:
        """One part's groups without their entries, or None if there are none or far more than its share."""
        linked = self._linked(part, times, min(self.bound.links, 8 * self.bound.links / part.count_ + 65536))
        if linked is None or not len(linked[0].orders):
            return None
        groups, links = linked
        # Groups are numbered as they are born, so the highest number so far rises at each one's first link.
        newest = np.maximum.accumulate(links.pairs[: links.starts[-1], 1].astype(np.int64))
        first_links = np.flatnonzero(np.diff(newest, prepend=-1))
        births = self._side.runs.starts[np.searchsorted(links.starts, first_links, "right") - 1].astype(np.int32)
        return Sketch(groups._replace(offsets=np.arange(len(births) + 1), times=births), np.diff(groups.offsets))

    def _bound(self) -> Size:
        """Each set may gain any mechanism before it dies, at any order that is left."""
        groups, starts = self._lower.groups, self._side.runs.starts
        steps = self._lower.top_order - groups.orders.astype(np.int64)
        deaths = np.minimum(groups.deaths, starts[-1] - 1)
        run_at = np.repeat(np.arange(-1, len(starts)), np.diff(starts, prepend=-1, append=starts[-1] + 1))  # from −1
        links = np.maximum(run_at[deaths + 1] + 1 - run_at[self._births + 2], 0) @ steps
        sizes = np.diff(groups.offsets)
        entries = np.maximum(np.repeat(deaths, sizes) - groups.times, 0) @ np.repeat(steps, sizes)
        return Size(float(links), float(links) * self._link_bytes + float(entries) * self._entry_bytes)

    def _grow(self, part: Part, times: range, max_bytes: int) -> Table | None:
        lower, side = self._lower, self._side
        likely = 2 * self.bound.links / part.count_ + 4096 if len(times) > 1 else len(self._births) * lower.top_order
        linked = self._linked(part, times, min(self.bound.links, likely, max_bytes / self._link_bytes))
        if linked is None:
            return None
        groups, links = linked
        entries = int(groups.offsets[-1])
        if links.starts[-1] * self._link_bytes + entries * self._entry_bytes > max_bytes:
            return None
        groups = groups._replace(times=np.empty(entries, np.int32))
        path_bits, weights = np.empty(entries, side.path_bits.dtype), np.empty(entries, side.weights.dtype)
        mechanisms = np.empty((entries, lower.mechanisms.shape[1]), np.int32)
        unoutlined = lower._replace(groups=groups, path_bits=path_bits, weights=weights, mechanisms=mechanisms)
        fill(unoutlined, self._sources(part)[0], side, self._size, links, groups.offsets[:-1].copy())
        return outlined(lower.top_order, groups, path_bits, weights, mechanisms)

    def _linked(self, part: Part, times: range, most_links: float) -> tuple[Groups, Links] | None:
        """The new groups, as yet without times, and their links; or None if there are too many."""
        runs, capacity = self._side.runs, min(int(most_links), MOST_LINKS)
        found = Groups(
            orders=np.empty(capacity, np.uint8),
            labels=np.empty((capacity, runs.labels.shape[1]), np.uint64),
            syndrome_prints=np.empty(capacity, np.uint64),
            group_prints=np.empty(capacity, np.uint64),
            deaths=np.empty(capacity, np.int32),
            offsets=np.empty(capacity + 1, np.int64),
            times=np.empty(0, np.int32),
        )
        found.offsets[0] = 0
        links = Links(np.empty((capacity, 2), np.uint32), np.zeros(len(runs.starts), np.int64), times.start, times.stop)
        sources, bounds = self._sources(part)
        wanted, queued = part.of(runs) ^ np.uint16(part.number), np.arange(bounds[-1], dtype=np.uint32)
        queues = Queues(wanted, queued, bounds[:-1].copy(), bounds[:-1].copy(), bounds[1:])
        work, usable = workspace(runs, capacity), self._side.usable
        count = link(sources.groups, sources.top_order, runs, usable, queues, self._outlook, work, found, links)
        if count < 0:
            return None
        groups = Groups(*(column[:count] for column in found))
        return groups._replace(offsets=np.cumsum(found.offsets[: count + 1])), links

    def _sources(self, part: Part) -> tuple[Table, Array]:
        """The lower groups that can grow, by part so that a run reads one stretch of them; and the parts' bounds."""
        if self._dealt is None or self._dealt[0] != part[1:]:
            lower = self._lower
            growing = np.flatnonzero(lower.groups.orders < lower.top_order)
            order, bounds = dealt(part.of(lower.groups)[growing], part.count_)
            self._dealt = part[1:], _taken(lower, growing[order]), bounds
        return self._dealt[1:]


def _taken(table: Table, chosen: Array) -> Table:
    """Some groups and their entries, to grow from. The folds and blocks are left as they were."""
    groups = table.groups
    sizes = np.diff(groups.offsets)[chosen]
    offsets = np.concatenate(([0], np.cumsum(sizes)))
    entries = np.repeat(groups.offsets[chosen] - offsets[:-1], sizes) + np.arange(offsets[-1])
    columns = (column.take(chosen, axis=0) for column in groups[:-2])
    return table._replace(
        groups=Groups._make([*columns, offsets, groups.times[entries]]),
        path_bits=table.path_bits.take(entries),
        weights=table.weights.take(entries),
        mechanisms=table.mechanisms.take(entries, axis=0),
    )
