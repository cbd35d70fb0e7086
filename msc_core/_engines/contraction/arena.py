"""Where each table lives in a task's one block of memory."""

from __future__ import annotations

from collections import defaultdict

from msc_core._engines.contraction.schedule import LoopEnd, Schedule

_SMALLEST_SHARED = 4096
_MOST_SLOTS = 128


def allocate(schedule: Schedule) -> tuple[list[int], int]:
    """Each table's byte offset, which is a multiple of its size, and the bytes in all."""
    lives = _lifetimes(schedule)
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


def _lifetimes(schedule: Schedule) -> list[int]:
    """For each table, a mask of the steps that need it. One that a loop uses from outside lasts for the whole loop."""
    lives = [0] * len(schedule.sizes)
    # Going backwards: the last step that will read each table, once it is written. Results last until the end.
    needed: dict[int, int] = {}
    loops: list[tuple[int, int]] = []
    for position, step in reversed(list(enumerate(schedule.steps))):
        if isinstance(step, LoopEnd):
            loops[step.depth :] = [(step.start, position)]
            continue
        around = [*loops[: len(step.context)], (position, position)]
        *operands, out = step.tables
        lives[out] |= (2 << needed.pop(out, len(schedule.steps))) - (1 << around[schedule.levels[out]][0])
        for table in operands:
            needed.setdefault(table, around[schedule.levels[table]][1])
    for table, last in needed.items():
        lives[table] |= (2 << last) - 1
    return lives
