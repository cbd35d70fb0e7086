"""Tables of the fault sets on one side of a cut.

A group holds the sets with one order, hard syndrome and twist. Its entries are sorted by the time of their last fault,
so the table at any cut is a prefix of each group, and one static table serves every cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.wide import Array, load, nonzero, pack, store, trailing_zeros


class Table(NamedTuple):
    """Group g has the entries `offsets[g]` to `offsets[g + 1]`. The runs `members[g]` sum to its syndrome and twist."""

    orders: Array
    members: Array
    syndrome_prints: Array
    group_prints: Array
    deaths: Array  # the last time at which a mechanism can still cancel the syndrome
    offsets: Array
    times: Array
    path_bits: Array
    weights: Array


class TableTooLarge(Exception):
    """A table would not fit in the memory that it was given."""


def root(runs: Runs, top_order: int, weight_type: np.dtype) -> Table:
    """The table of the empty set, with the label that the sweep starts from."""
    members = np.full((1, top_order + 1), len(runs.ids), np.int32)
    members[0, 0] = runs.start_row
    ones = np.flatnonzero(np.unpackbits(runs.syndromes[runs.start_row].view(np.uint8), bitorder="little"))
    return Table(
        orders=np.zeros(1, np.int32),
        members=members,
        syndrome_prints=runs.syndrome_prints[[runs.start_row]],
        group_prints=runs.group_prints[[runs.start_row]],
        deaths=np.array([runs.closing_times[ones[0]] if len(ones) else runs.starts[-1]], np.int32),
        offsets=np.array([0, 1]),
        times=np.array([-1], np.int32),
        path_bits=runs.path_bits[-1:].copy(),
        weights=pack([1], weight_type),
    )


def concatenate(first: Table, second: Table) -> Table:
    shifted = second._replace(offsets=second.offsets[1:] + first.offsets[-1])
    return Table(*(np.concatenate(pair) for pair in zip(first, shifted, strict=True)))


def grow(
    lower: Table, runs: Runs, weights: Array, order: int, max_bytes: int, *, part: int = 0, parts: int = 1
) -> Table:
    """The sets of one order, from the table of all lower orders. A hash of each group puts it in one of the `parts`.

    `weights[m, t]` is the order-m weight of the mechanism at time t.
    """
    by_birth = np.argsort(lower.times[lower.offsets[:-1]], kind="stable")
    link_bytes = _link_bytes(lower)
    capacity = min(count_links(lower, runs) // parts * 9 // 8 + 1024, max_bytes // link_bytes, 1 << 30)
    while True:
        members = np.empty((capacity, lower.members.shape[1]), np.int32)
        prints = np.empty((2, capacity), np.uint64)
        deaths, sizes = np.empty(capacity, np.int32), np.zeros(capacity, np.int64)
        links, link_starts = np.empty((capacity, 2), np.int32), np.zeros(len(runs.starts), np.int64)
        slots = np.zeros(1 << (capacity * 3 // 2).bit_length(), np.int32)
        groups = _link(
            lower, runs, weights, order, part, parts, by_birth, np.empty_like(by_birth),
            slots, members, prints, deaths, sizes, links, link_starts,
        )  # fmt: skip
        if groups >= 0:
            break
        capacity = 2 * capacity + 1
        if capacity * link_bytes > max_bytes or capacity > 1 << 30:
            raise TableTooLarge
    offsets = np.concatenate(([0], np.cumsum(sizes[:groups])))
    entries = int(offsets[-1])
    if capacity * link_bytes + entries * _entry_bytes(lower) > max_bytes:
        raise TableTooLarge
    table = Table(
        orders=np.full(groups, order, np.int32),
        members=members[:groups].copy(),
        syndrome_prints=prints[0, :groups].copy(),
        group_prints=prints[1, :groups].copy(),
        deaths=deaths[:groups].copy(),
        offsets=offsets,
        times=np.empty(entries, np.int32),
        path_bits=np.empty(entries, runs.path_bits.dtype),
        weights=np.empty(entries, weights.dtype),
    )
    _fill(table, lower, runs, weights, order, links, link_starts, offsets[:-1].copy())
    return table


def next_bytes(lower: Table, runs: Runs) -> int:
    """A bound on the memory that growing the next order takes: each set may gain any mechanism before it dies."""
    deaths = np.repeat(np.minimum(lower.deaths, runs.starts[-1] - 1), np.diff(lower.offsets))
    entries = int(np.maximum(deaths - lower.times, 0).sum())
    return count_links(lower, runs) * _link_bytes(lower) + entries * _entry_bytes(lower)


def _link_bytes(table: Table) -> int:
    return 96 + 8 * table.members.shape[1]


def _entry_bytes(table: Table) -> int:
    return table.times.itemsize + table.path_bits.itemsize + table.weights.itemsize


def count_links(table: Table, runs: Runs) -> int:
    """The number of pairs of a group and a run that comes between its first entry and its death."""
    first = np.searchsorted(runs.starts, table.times[table.offsets[:-1]] + 1, "right") - 1
    last = np.searchsorted(runs.starts[:-1], table.deaths, "right")
    return int(np.maximum(last - first, 0).sum())


@njit(_nrt=False, inline="always")
def part_of(group_print: int, parts: int) -> np.int64:
    """Part i of n is the parts 2i and 2i + 1 of 2n."""
    return np.int64(group_print >> np.uint64(36)) * parts >> 28


@njit(_nrt=False, inline="always")
def entries_before(table: Table, group: int, time: int) -> int:
    """The end of the group's entries that are earlier than `time`."""
    low, high = table.offsets[group], table.offsets[group + 1]
    if table.times[high - 1] < time:
        return high
    while low < high:
        middle = (low + high) >> 1
        if table.times[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@njit(_nrt=False, forceinline=True)
def cancel(rows: Array, first: Array, second: Array, extra: int) -> bool:
    """Whether two lists of rows and one more row add up to zero."""
    for word in range(rows.shape[1]):
        total = rows[extra, word]
        for row in first:
            total ^= rows[row, word]
        for row in second:
            total ^= rows[row, word]
        if total:
            return False
    return True


@njit(_nrt=False, inline="always")
def _death(runs: Runs, members: Array, extra: int) -> int:
    for word in range(runs.syndromes.shape[1]):
        total = runs.syndromes[extra, word]
        for row in members:
            total ^= runs.syndromes[row, word]
        if total:
            return runs.closing_times[64 * word + trailing_zeros(total)]
    return runs.starts[-1]


@njit(cache=True, nogil=True, _nrt=False)
def _link(
    lower: Table, runs: Runs, weights: Array, order: int, part: int, parts: int, by_birth: Array, alive: Array,
    slots: Array, members: Array, prints: Array, deaths: Array, sizes: Array, links: Array, link_starts: Array,
) -> int:  # fmt: skip
    """Find the new groups, and for each run the links (lower group, new group). Return their count, or −1 if full."""
    groups = linked = born = living = 0
    mask = len(slots) - 1
    for run in range(len(runs.ids)):
        start, end, row = runs.starts[run], runs.starts[run + 1], runs.ids[run]
        while born < len(by_birth) and lower.times[lower.offsets[by_birth[born]]] < end - 1:
            alive[living] = by_birth[born]
            living += 1
            born += 1
        checked, living = living, 0
        for position in range(checked):
            source = alive[position]
            if lower.deaths[source] < start:
                continue
            alive[living] = source
            living += 1
            group_print = lower.group_prints[source] ^ runs.group_prints[row]
            if part_of(group_print, parts) != part:
                continue
            death = _death(runs, lower.members[source], row)
            size = 0
            for time in range(start, min(end, death)):
                if nonzero(load(weights[order - lower.orders[source]], time)):
                    size += entries_before(lower, source, time) - lower.offsets[source]
            if size == 0:
                continue
            if linked == len(links):
                return -1
            place = np.int64(group_print) & mask
            group = slots[place] - 1
            while group >= 0 and not (
                prints[1, group] == group_print
                and cancel(runs.syndromes, members[group], lower.members[source], row)
                and cancel(runs.twists, members[group], lower.members[source], row)
            ):
                place = (place + 1) & mask
                group = slots[place] - 1
            if group < 0:
                group = groups
                groups += 1
                slots[place] = groups
                for column in range(members.shape[1]):
                    members[group, column] = row if column == order else lower.members[source, column]
                prints[0, group] = lower.syndrome_prints[source] ^ runs.syndrome_prints[row]
                prints[1, group] = group_print
                deaths[group] = death
            sizes[group] += size
            links[linked, 0], links[linked, 1] = source, group
            linked += 1
        link_starts[run + 1] = linked
    return groups


@njit(cache=True, nogil=True, _nrt=False)
def _fill(
    table: Table, lower: Table, runs: Runs, weights: Array, order: int, links: Array, link_starts: Array, cursors: Array
) -> None:
    """Write the entries, mechanism by mechanism, so that each group comes out sorted by time."""
    for run in range(len(runs.ids)):
        for time in range(runs.starts[run], runs.starts[run + 1]):
            path_bits = load(runs.path_bits, time)
            for link in range(link_starts[run], link_starts[run + 1]):
                source, group = links[link, 0], links[link, 1]
                weight = load(weights[order - lower.orders[source]], time)
                if time >= table.deaths[group] or not nonzero(weight):
                    continue
                cursor = cursors[group]
                for entry in range(lower.offsets[source], entries_before(lower, source, time)):
                    table.times[cursor] = time
                    store(table.path_bits, cursor, load(lower.path_bits, entry) ^ path_bits)
                    store(table.weights, cursor, load(lower.weights, entry) * weight)
                    cursor += 1
                cursors[group] = cursor
