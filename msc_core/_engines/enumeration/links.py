"""The kernels that grow a table. A link is a lower group and a run that extends it, and belongs to one new group."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.layout import Runs
from msc_core._engines.enumeration.outlook import Outlook, last_chance, prefetch_outlook
from msc_core._engines.enumeration.tables import Groups, Side, Table, entries_before
from msc_core._engines.enumeration.wide import Array, load, prefetch, store, trailing_zeros

MOST_LINKS = (1 << 27) - 1
_AHEAD = 8
_AT_ONCE = 128


class Queues(NamedTuple):
    """A source is a group of the lower table, which has them by part and then by birth.

    Part q has the sources `queued[heads[q] : tails[q]]`, which may be alive, and from there to `ends[q]` those that are
    not yet born. Row r extends the sources of part `wanted[r]`.
    """

    wanted: Array
    queued: Array
    heads: Array
    tails: Array
    ends: Array


class Links(NamedTuple):
    """Run r has the `pairs` (lower group, new group) from `starts[r]` to `starts[r + 1]`, at the times in a range."""

    pairs: Array
    starts: Array
    first_time: int
    end_time: int


class Workspace(NamedTuple):
    """`slots` is a hash table of the new groups: each plus 1, under some bits of its print. `last_times` is that of the
    web which now has each bit of the syndromes. `chosen` holds a batch of sources, with the deaths of their links."""

    slots: Array
    last_times: Array
    chosen: Array


def workspace(runs: Runs, capacity: int) -> Workspace:
    slots = np.zeros(1 << (capacity + capacity // 4).bit_length(), np.uint32)
    return Workspace(slots, np.zeros(64 * runs.labels.shape[1], np.int64), np.empty((_AT_ONCE, 2), np.int64))


@kernel
def link(
    sources: Groups, top_order: int, runs: Runs, usable: Array, queues: Queues, outlook: Outlook,
    work: Workspace, found: Groups, links: Links,
) -> int:  # fmt: skip
    """Find the new groups, with their sizes in place of their end offsets. Return their count, or −1 if full."""
    count = linked = opened = 0
    for run in range(len(runs.ids)):
        while opened < len(runs.webs) and runs.webs[opened, 0] <= runs.starts[run]:
            work.last_times[runs.webs[opened, 2]] = runs.webs[opened, 1]
            opened += 1
        start, end = max(runs.starts[run], links.first_time), min(runs.starts[run + 1], links.end_time)
        row = np.uint64(runs.ids[run])
        head, tail = _living(queues, sources, queues.wanted[row], start, end) if start < end else (0, 0)
        living = queues.queued[head:tail]
        for first in range(0, len(living), _AT_ONCE):
            for choice in range(_choose(living[first : first + _AT_ONCE], sources, runs, row, start, outlook, work)):
                source, death = np.uint64(work.chosen[choice, 0]), work.chosen[choice, 1]
                for order in range(sources.orders[source] + 1, top_order + 1):
                    size, step = 0, np.uint64(order - sources.orders[source])
                    for time in range(start, min(end, death)):
                        if usable[step, np.uint64(time)]:
                            size += entries_before(sources, source, time) - sources.offsets[source]
                    if size == 0:
                        continue
                    if linked == len(links.pairs):
                        return -1
                    group = _group_for(sources, source, runs, row, order, death, work.slots, found, count)
                    count += group == count
                    found.offsets[np.uint64(group + 1)] += size
                    links.pairs[np.uint64(linked), 0], links.pairs[np.uint64(linked), 1] = source, group
                    linked += 1
        links.starts[run + 1] = linked
    return count


@inlined
def _living(queues: Queues, sources: Groups, part: int, start: int, end: int) -> tuple[int, int]:
    """Bring a part's queue up to a stretch of time, and return its head and tail."""
    tail = queues.tails[part]
    while tail < queues.ends[part] and sources.times[sources.offsets[np.uint64(tail)]] < end:
        tail += 1
    head = tail
    for position in range(tail - 1, queues.heads[part] - 1, -1):
        source = queues.queued[np.uint64(position)]
        queues.queued[np.uint64(head - 1)] = source
        head -= sources.deaths[source] >= start
    queues.heads[part], queues.tails[part] = head, tail
    return head, tail


@inlined
def _choose(batch: Array, sources: Groups, runs: Runs, row: Any, start: int, outlook: Outlook, work: Workspace) -> int:
    """Leave in `work` the sources whose links with a row outlive `start`, and return their number.

    Each loop fetches what the next will need, so that the waits for memory overlap.
    """
    chosen, count = work.chosen, 0
    for source in batch:
        # No two webs close together, so only an equal death can be cancelled.
        death = min(sources.deaths[source], runs.deaths[row])
        if sources.deaths[source] == runs.deaths[row]:
            death = _death(sources.labels[source], runs.labels[row], runs, work.last_times)
        if len(outlook.words):
            prefetch_outlook(outlook, sources.syndrome_prints[source] ^ runs.syndrome_prints[row])
        chosen[np.uint64(count), 0], chosen[np.uint64(count), 1] = source, death
        count += death > start
    if len(outlook.words):
        candidates, count = count, 0
        for index in range(candidates):
            kept = np.uint64(chosen[index, 0])
            death = last_chance(outlook, sources.syndrome_prints[kept] ^ runs.syndrome_prints[row], chosen[index, 1])
            chosen[np.uint64(count), 0], chosen[np.uint64(count), 1] = kept, death
            count += death > start
    for index in range(count):
        group_print = sources.group_prints[np.uint64(chosen[index, 0])] ^ runs.group_prints[row]
        prefetch(work.slots, _home(group_print, work.slots))
    return count


@inlined
def _death(first: Array, second: Array, runs: Runs, last_times: Array) -> Any:
    """The death of the sum of two labels."""
    death = runs.starts[-1] + 1
    for word in range(len(first) - runs.twist_words):
        column = np.uint64(runs.twist_words + word)
        bits = first[column] ^ second[column]
        while bits:
            death = min(death, last_times[np.uint64(64 * word + trailing_zeros(bits))])
            bits &= bits - np.uint64(1)
    return death


@inlined
def _home(group_print: np.uint64, slots: Array) -> Any:
    return group_print >> np.uint64(36) & np.uint64(len(slots) - 1)


@inlined
def _group_for(
    sources: Groups, source: Any, runs: Runs, row: Any, order: int, death: int, slots: Array, found: Groups, count: int
) -> Any:  # fmt: skip
    """The group of a link. If it is new, it is made as number `count`."""
    first, second = sources.labels[source], runs.labels[row]
    group_print = sources.group_prints[source] ^ runs.group_prints[row]
    place, tag = _home(group_print, slots), np.uint32(group_print << np.uint64(27))
    while slots[place]:
        group = np.uint64((slots[place] ^ tag) - 1)
        if group < MOST_LINKS and found.deaths[group] == death and found.orders[group] == order:
            differing = np.uint64(0)
            for word in range(len(first)):
                differing |= found.labels[group, word] ^ first[word] ^ second[word]
            if not differing:
                return np.int64(group)
        place = place + np.uint64(1) & np.uint64(len(slots) - 1)
    group = np.uint64(count)
    slots[place] = tag | count + 1
    for word in range(len(first)):
        found.labels[group, word] = first[word] ^ second[word]
    found.orders[group], found.deaths[group], found.group_prints[group] = order, death, group_print
    found.syndrome_prints[group] = sources.syndrome_prints[source] ^ runs.syndrome_prints[row]
    found.offsets[count + 1] = 0
    return count


@kernel
def fill(table: Table, lower: Table, side: Side, column: int, links: Links, cursors: Array) -> None:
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
