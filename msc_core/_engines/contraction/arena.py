"""Where each table lives in a task's one block of memory."""

from __future__ import annotations

from collections import defaultdict

from msc_core._engines.contraction.schedule import LoopEnd, Schedule
from msc_core._engines.contraction.tree import Tree


def allocate(tree: Tree, schedule: Schedule) -> tuple[list[int], int]:
    """Each table's byte offset, which is a multiple of its size, and the bytes in all."""
    lives = _lifetimes(tree, schedule)
    offsets = [0] * len(lives)
    by_size: defaultdict[int, list[int]] = defaultdict(list)
    for node, size in enumerate(schedule.sizes):
        by_size[size].append(node)
    # Largest first. A slot is an offset and a mask of the steps at which it is taken, and splits into two smaller ones.
    slots: list[tuple[int, int]] = []
    total, size = 0, max(by_size)
    while size >= _SMALLEST_SHARED:
        for node in by_size.pop(size, []):
            index = next((i for i, (_, taken) in enumerate(slots) if not taken & lives[node]), len(slots))
            if index == len(slots):
                slots.append((total, 0))
                total += size
            offsets[node] = slots[index][0]
            slots[index] = (offsets[node], slots[index][1] | lives[node])
        size //= 2
        slots = [(offset + half, taken) for offset, taken in slots[:_MOST_SLOTS] for half in (0, size)]
    for size in sorted(by_size, reverse=True):
        for node in by_size[size]:
            offsets[node] = total
            total += size
    return offsets, total


_SMALLEST_SHARED = 4096
_MOST_SLOTS = 128


def _lifetimes(tree: Tree, schedule: Schedule) -> list[int]:
    """For each table, a mask of the steps that need it. One that a loop uses from outside lasts for the whole loop."""
    first, last = [0] * len(schedule.sizes), [len(schedule.steps)] * len(schedule.sizes)
    loops: list[tuple[int, int]] = []
    for position, step in reversed(list(enumerate(schedule.steps))):
        if isinstance(step, LoopEnd):
            loops[step.depth :] = [(step.start, position)]
            continue
        around = [*loops[: len(step.context)], (position, position)]
        first[step.node] = around[schedule.levels[step.node]][0]
        for child in tree.children(step.node):
            last[child] = around[schedule.levels[child]][1]
    return [(2 << end) - (1 << start) for start, end in zip(first, last, strict=True)]
