"""Tables of the fault sets on one side of a cut.

A group holds sets with one order, hard syndrome and twist. Its entries are sorted by the time of their last fault, so
the table at any cut is a prefix of each group, and one static table serves every cut.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, log2
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.wide import Array, load, pack, prefetch, store, zero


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
    """Group g has the entries `offsets[g]` to `offsets[g + 1]`. The runs `members[g]` sum to its syndrome and twist."""

    orders: Array
    members: Array
    syndrome_prints: Array
    group_prints: Array
    deaths: Array  # the last time at which a mechanism can still cancel the syndrome
    offsets: Array
    times: Array


class Table(NamedTuple):
    """Groups, and each entry's path bits and weight. Its `mechanisms` are listed, padded with −1, only if traced.

    `outlines[g]` holds the path bits of group g's first entry, and those in which any other differs from it.
    `blocks` holds the same for each stretch of BLOCK entries.
    """

    groups: Groups
    outlines: Array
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
        return (prints >> np.uint64(20)).astype(np.uint16) & np.uint16(self.count_ - 1)


class Size(NamedTuple):
    """Bounds on a table's links, which are pairs of a lower group and a run that extends it; and on its bytes."""

    links: float
    bytes: float


class Sketch(NamedTuple):
    """Groups that have only their birth for an entry, and the number of entries that each should have."""

    groups: Groups
    sizes: Array


WHOLE = Part()
MOST_PARTS = 1 << 16
BLOCK = 64
_AHEAD = 8


def parts_for(least: float) -> int:
    """A number of parts: the next power of two, within limits."""
    return min(1 << ceil(log2(max(least, 1))), MOST_PARTS)


def root(side: Side, top_order: int, *, traced: bool) -> Table:
    """The table of the empty set, with the label that the sweep starts from. Its sets will grow up to `top_order`."""
    runs, row = side.runs, [side.runs.start_row]
    members = np.full((1, top_order + 1), len(runs.ids), np.uint32)
    members[0, 0] = runs.start_row
    groups = Groups(
        orders=np.zeros(1, np.uint8),
        members=members,
        syndrome_prints=runs.syndrome_prints[row],
        group_prints=runs.group_prints[row],
        deaths=runs.deaths[row].astype(np.int32),
        offsets=np.array([0, 1]),
        times=np.array([-1], np.int32),
    )
    mechanisms = np.full((1, top_order if traced else 0), -1, np.int32)
    return _outlined(groups, side.path_bits[-1:].copy(), pack([1], side.weights.dtype), mechanisms)


def concatenate(first: Table, second: Table) -> Table:
    shifted = second.groups._replace(offsets=second.groups.offsets[1:] + first.groups.offsets[-1])
    groups = Groups(*map(np.concatenate, zip(first.groups, shifted, strict=True)))
    return _outlined(groups, *map(np.concatenate, zip(first[-3:], second[-3:], strict=True)))


def _outlined(groups: Groups, path_bits: Array, weights: Array, mechanisms: Array) -> Table:
    blocks = np.append(np.arange(0, len(path_bits), BLOCK), len(path_bits))
    return Table(
        groups, _outlines(path_bits, groups.offsets), _outlines(path_bits, blocks), path_bits, weights, mechanisms
    )


def _outlines(path_bits: Array, bounds: Array) -> Array:
    outlines = np.empty((len(bounds) - 1, 2), path_bits.dtype)
    _outline(path_bits, bounds, outlines)
    return outlines


def next_size(lower: Table, side: Side) -> Size:
    """Each set may gain any mechanism before it dies, at any order that is left."""
    groups, starts = lower.groups, side.runs.starts
    steps = groups.members.shape[1] - 1 - groups.orders.astype(np.int64)
    deaths = np.minimum(groups.deaths, starts[-1] - 1)
    run_at = np.repeat(np.arange(-1, len(starts)), np.diff(starts, prepend=-1, append=starts[-1] + 1))  # from time −1
    links = np.maximum(run_at[deaths + 1] + 1 - run_at[groups.times[groups.offsets[:-1]] + 2], 0) @ steps
    sizes = np.diff(groups.offsets)
    entries = np.maximum(np.repeat(deaths, sizes) - groups.times, 0) @ np.repeat(steps, sizes)
    return Size(float(links), float(links) * _link_bytes(lower) + float(entries) * _entry_bytes(lower))


def _link_bytes(table: Table) -> int:
    """For a link, the group that it may make, and their places in the arrays that sort and index them."""
    return 96 + 4 * table.groups.members.shape[1] + 2 * table.path_bits.itemsize


def _entry_bytes(table: Table) -> int:
    return 4 + table.path_bits.itemsize + table.weights.itemsize + 4 * table.mechanisms.shape[1]


class Growth:
    """The sets that have one mechanism more than those of `lower`, which have `size` each."""

    def __init__(self, lower: Table, size: int, side: Side) -> None:
        self._lower, self._size, self._side = lower, size, side
        self.bound = next_size(lower, side)
        groups = lower.groups
        self._sources = np.flatnonzero(groups.orders < groups.members.shape[1] - 1)
        self._births = groups.times[groups.offsets[self._sources]]
        self._dealt: dict[tuple[int, bool], tuple[Array, Array, Array]] = {}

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
        runs = self._side.runs
        linked = self._linked(part, times, min(self.bound.links, 8 * self.bound.links / part.count_ + 65536))
        if linked is None or not len(linked[0].orders):
            return None
        groups, _ = linked
        births = runs.starts[runs.ids[groups.members[:, self._size + 1]]].astype(np.int32)  # `ids` is its own inverse
        return Sketch(groups._replace(offsets=np.arange(len(births) + 1), times=births), np.diff(groups.offsets))

    def _grow(self, part: Part, times: range, max_bytes: int) -> Table | None:
        lower, side = self._lower, self._side
        likely = 2 * self.bound.links / part.count_ + 4096 if len(times) > 1 else lower.groups.members.size
        linked = self._linked(part, times, min(self.bound.links, likely, max_bytes / _link_bytes(lower)))
        if linked is None:
            return None
        groups, links = linked
        entries = int(groups.offsets[-1])
        if links.starts[-1] * _link_bytes(lower) + entries * _entry_bytes(lower) > max_bytes:
            return None
        groups = groups._replace(times=np.empty(entries, np.int32))
        path_bits, weights = np.empty(entries, side.path_bits.dtype), np.empty(entries, side.weights.dtype)
        mechanisms = np.empty((entries, lower.mechanisms.shape[1]), np.int32)
        unoutlined = lower._replace(groups=groups, path_bits=path_bits, weights=weights, mechanisms=mechanisms)
        _fill(unoutlined, lower, side, self._size, links, groups.offsets[:-1].copy())
        return _outlined(groups, path_bits, weights, mechanisms)

    def _linked(self, part: Part, times: range, most_links: float) -> tuple[Groups, _Links] | None:
        """The new groups, as yet without times, and their links; or None if there are too many."""
        lower, side, runs = self._lower, self._side, self._side.runs
        capacity, width = min(int(most_links), 1 << 27), lower.groups.members.shape[1]
        found = Groups(
            orders=np.empty(capacity, np.uint8),
            members=np.empty((capacity, width), np.uint32),
            syndrome_prints=np.empty(capacity, np.uint64),
            group_prints=np.empty(capacity, np.uint64),
            deaths=np.empty(capacity, np.int32),
            offsets=np.zeros(capacity + 1, np.int64),
            times=np.empty(0, np.int32),
        )
        links = _Links(
            np.empty((capacity, 2), np.uint32), np.zeros(len(runs.starts), np.int64), times.start, times.stop
        )
        queues = self._queues(part)
        slots = np.zeros(1 << capacity.bit_length(), np.int32)
        marks = np.zeros(len(runs.closing_times), np.uint8)
        count = _link(lower.groups, runs, side.usable, self._size + 1, queues, slots, marks, found, links)
        if count < 0:
            return None
        groups = Groups(*(column[:count] for column in found))
        return groups._replace(offsets=np.cumsum(found.offsets[: count + 1])), links

    def _queues(self, part: Part) -> _Queues:
        if part[1:] not in self._dealt:
            order, bounds = dealt(part.of(self._lower.groups)[self._sources], part.count_)
            self._dealt[part[1:]] = self._sources[order].astype(np.uint32), self._births[order], bounds
        sources, births, bounds = self._dealt[part[1:]]
        wanted = part.of(self._side.runs) ^ np.uint16(part.number)
        return _Queues(wanted, sources.copy(), births, bounds[:-1].copy(), bounds[:-1].copy(), bounds[1:])


def dealt(parts: Array, count: int) -> tuple[Array, Array]:
    """The indices sorted by their part, and where each part begins and the last ends."""
    return np.argsort(parts, kind="stable"), np.concatenate(([0], np.cumsum(np.bincount(parts, minlength=count))))


class _Queues(NamedTuple):
    """The lower groups by part, and then by birth. Those of part q from `heads[q]` to `tails[q]` may be alive, and from
    there to `ends[q]` they are not yet born. Row r extends the groups of part `wanted[r]`."""

    wanted: Array
    sources: Array
    births: Array
    heads: Array
    tails: Array
    ends: Array


class _Links(NamedTuple):
    """Run r has the `pairs` (lower group, new group) from `starts[r]` to `starts[r + 1]`, at the times in a range."""

    pairs: Array
    starts: Array
    first_time: int
    end_time: int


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


@inlined
def death_of(runs: Runs, marks: Array, first: Array, second: Array, extra: int) -> int:
    """The death of the sum of two lists of rows and one more row. `marks` is all 0, before and after."""
    death = runs.starts[-1] + 1
    for clearing in range(2):
        for index in range(len(first) + len(second) + 1):
            row = np.uint32(extra)
            if index:
                row = first[index - 1] if index <= len(first) else second[index - 1 - len(first)]
            for position in range(runs.web_starts[row], runs.web_starts[row + np.uint32(1)]):
                web = runs.webs[np.uint64(position)]
                if clearing:
                    death = min(death, runs.closing_times[web] if marks[web] else death)
                marks[web] = 0 if clearing else marks[web] ^ 1
    return death


@inlined
def _is_sum(runs: Runs, marks: Array, first: Array, second: Array, extra: int) -> bool:
    """Whether the first list of rows has the syndrome and the twist of the second and one more row."""
    for word in range(runs.twists.shape[1]):
        total = runs.twists[extra, word]
        for column in range(len(first)):
            total ^= runs.twists[first[column], word] ^ runs.twists[second[column], word]
        if total:
            return False
    return death_of(runs, marks, first[1:], second[1:], extra) > runs.starts[-1]


@kernel
def _link(
    lower: Groups, runs: Runs, usable: Array, column: int, queues: _Queues,
    slots: Array, marks: Array, found: Groups, links: _Links,
) -> int:  # fmt: skip
    """Find the new groups, with their sizes in place of their end offsets. Return their count, or −1 if full."""
    count = linked = 0
    mask = len(slots) - 1
    top_order = lower.members.shape[1] - 1
    for run in range(len(runs.ids)):
        start, end = max(runs.starts[run], links.first_time), min(runs.starts[run + 1], links.end_time)
        row = runs.ids[run]
        part = queues.wanted[row]
        tail = queues.tails[part]
        while tail < queues.ends[part] and queues.births[tail] < runs.starts[run + 1]:
            tail += 1
        queues.tails[part] = tail
        for position in range(tail - 1, queues.heads[part] - 1 if start < end else tail, -1):
            coming = queues.sources[max(position - _AHEAD, 0)]
            prefetch(slots, np.int64((lower.group_prints[coming] ^ runs.group_prints[row]) >> np.uint64(36)) & mask)
            source = queues.sources[position]
            if lower.deaths[source] < start:
                continue
            tail -= 1
            queues.sources[tail] = source
            # No two webs close together, so only an equal death can be cancelled.
            death = min(lower.deaths[source], runs.deaths[row])
            if lower.deaths[source] == runs.deaths[row]:
                death = death_of(runs, marks, lower.members[source], lower.members[source, :0], row)
            for order in range(lower.orders[source] + 1, top_order + 1):
                size = 0
                for time in range(start, min(end, death)):
                    if usable[order - lower.orders[source], time]:
                        size += entries_before(lower, source, time) - lower.offsets[source]
                if size == 0:
                    continue
                if linked == len(links.pairs):
                    return -1
                group_print = lower.group_prints[source] ^ runs.group_prints[row]
                place = np.int64(group_print >> np.uint64(36)) + order & mask
                group = slots[place] - 1
                while group >= 0 and not (
                    found.group_prints[group] == group_print
                    and found.orders[group] == order
                    and _is_sum(runs, marks, found.members[group], lower.members[source], row)
                ):
                    place = (place + 1) & mask
                    group = slots[place] - 1
                if group < 0:
                    group = count
                    count += 1
                    slots[place] = count
                    for other in range(top_order + 1):
                        found.members[group, other] = row if other == column else lower.members[source, other]
                    found.orders[group], found.deaths[group], found.group_prints[group] = order, death, group_print
                    found.syndrome_prints[group] = lower.syndrome_prints[source] ^ runs.syndrome_prints[row]
                found.offsets[group + 1] += size
                links.pairs[linked, 0], links.pairs[linked, 1] = source, group
                linked += 1
        if start < end:
            queues.heads[part] = tail
        links.starts[run + 1] = linked
    return count


@kernel
def _fill(table: Table, lower: Table, side: Side, column: int, links: _Links, cursors: Array) -> None:
    """Write the entries, mechanism by mechanism, so that each group comes out sorted by time."""
    starts, groups = side.runs.starts, table.groups
    for run in range(len(starts) - 1):
        for time in range(max(starts[run], links.first_time), min(starts[run + 1], links.end_time)):
            path_bits = load(side.path_bits, time)
            for link in range(links.starts[run], links.starts[run + 1]):
                source, group = links.pairs[link, 0], links.pairs[link, 1]
                prefetch(cursors, links.pairs[min(link + _AHEAD, len(links.pairs) - 1), 1])
                step = groups.orders[group] - lower.groups.orders[source]
                if time >= groups.deaths[group] or not side.usable[step, time]:
                    continue
                weight, cursor = load(side.weights[step], time), cursors[group]
                for entry in range(lower.groups.offsets[source], entries_before(lower.groups, source, time)):
                    groups.times[np.uint64(cursor)] = time
                    store(table.path_bits, cursor, load(lower.path_bits, entry) ^ path_bits)
                    store(table.weights, cursor, load(lower.weights, entry) * weight)
                    for other in range(table.mechanisms.shape[1]):
                        mechanism = side.mechanisms[time] if other == column else lower.mechanisms[entry, other]
                        table.mechanisms[cursor, other] = mechanism
                    cursor += 1
                cursors[group] = cursor


@kernel
def _outline(path_bits: Array, bounds: Array, outlines: Array) -> None:
    for index in range(len(outlines)):
        store(outlines[index], 0, load(path_bits, bounds[index]))
        store(outlines[index], 1, varying_bits(path_bits[bounds[index] : bounds[index + 1]]))


@inlined
def varying_bits(path_bits: Array) -> Any:
    varying = zero(path_bits)
    for index in range(1, len(path_bits)):
        varying |= load(path_bits, index) ^ load(path_bits, 0)
    return varying
