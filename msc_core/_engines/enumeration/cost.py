"""What a sum will cost, and into how many parts to cut it. Nothing here reads a clock, so a resumed job cuts alike."""

from __future__ import annotations

from functools import lru_cache
from statistics import median
from typing import NamedTuple

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.problem import Problem
from msc_core._engines.enumeration.sweep import Sweep, split, unit_weights
from msc_core._engines.enumeration.tables import TableTooLarge

# Seconds per unit of work, fitted on one core of an AMD EPYC (Zen 3).
_LOOKUP, _PAIR, _ENTRY, _TABLE_BYTE = 8e-9, 5e-7, 2.5e-9, 1.5e-9

_SURVEY_BYTES = 1 << 30
_WORTH_A_SURVEY = 10.0
_TASK_SECONDS = 4.0
_PART_BYTES = 256 << 20
_LEAST_BYTES = 1 << 20
_MOST_PARTS = 1 << 16
_HOPELESS = 1e30


class Plan(NamedTuple):
    """A sum's time on one core, its parts, and the memory for its shared tables and for each part that is running."""

    seconds: float
    parts: int
    shared_bytes: int
    part_bytes: int


def plan(problem: Problem, order: int, workers: int, max_memory: int) -> Plan:
    cap = min(_SURVEY_BYTES, max(max_memory, _LEAST_BYTES))
    shared, top = _table_bytes(problem, order, cap)
    seconds = _extrapolated(problem, order, cap)
    if order < 3 or seconds > _WORTH_A_SURVEY:
        seconds = _seconds(problem, order, cap)
    room = max(min(_PART_BYTES, (max_memory - shared) // workers), _LEAST_BYTES)
    parts = 1 if seconds < 0.1 else 8
    while parts < _MOST_PARTS and (seconds > parts * _TASK_SECONDS or 2 * top > parts * room):
        parts *= 2
    # The parts are uneven, so each may take several times its share.
    return Plan(seconds, parts, int(shared), int(max(min(room, 8 * top / parts), 2 * top / parts, _LEAST_BYTES)))


def _table_bytes(problem: Problem, order: int, cap: int) -> tuple[float, float]:
    """The memory of the shared tables, and of the whole top left table."""
    left_order, right_order = split(order)
    left, right = _sizes(problem, True, left_order, cap), _sizes(problem, False, right_order, cap)
    # Building a table and joining it to the lower orders holds it twice for a moment.
    return 2 * (sum(left[:-1]) + sum(right)) + _LEAST_BYTES, left[-1]


@lru_cache(maxsize=64)
def _sizes(problem: Problem, on_left: bool, top_order: int, cap: int) -> list[float]:
    """Each order's bytes: bounded from the order below while that is small enough to build, and then extrapolated."""
    runs = problem.layout.left if on_left else problem.layout.right
    weights = unit_weights(problem, top_order, highest=top_order)
    table = tables.root(runs, top_order, weights.dtype)
    sizes = [1.0]
    built = 0
    for order in range(1, top_order + 1):
        if built == order - 1:
            sizes.append(tables.next_bytes(table, runs) + 1.0)
        else:
            sizes.append(min(sizes[-1] * max(sizes[-1] / sizes[-2], 2), _HOPELESS))
        if built == order - 1 and order < top_order and 2 * sizes[-1] < cap:
            table = tables.concatenate(table, tables.grow(table, runs, weights, order, cap))
            built = order
    return sizes


def _extrapolated(problem: Problem, order: int, cap: int) -> float:
    if order < 3:
        return 0.0
    before, last = _seconds(problem, order - 2, cap), _seconds(problem, order - 1, cap)
    return min(last * max(last / before, 2), _HOPELESS)


@lru_cache(maxsize=64)
def _seconds(problem: Problem, order: int, cap: int) -> float:
    """The time by counting the work of a few parts, or by extrapolation if even that would take seconds."""
    guess = _extrapolated(problem, order, cap)
    shared, top = _table_bytes(problem, order, cap)
    if shared > cap or guess > 1e5:
        return max(guess, (shared + top) * _TABLE_BYTE)
    parts = min(1 + int(max(guess / 3, 32 * top / cap)), _MOST_PARTS)
    layout, weights = problem.layout, unit_weights(problem, order, highest=order)
    sweep = Sweep(layout.left, layout.right, problem.response, weights, (order,), parts, cap, cap)
    try:
        samples = [
            sum(
                joined.work.lookups * _LOOKUP + joined.work.pairs * _PAIR + joined.work.entries * _ENTRY
                for joined in sweep.joins(part, count_only=True)
            )
            for part in range(min(parts, 3))
        ]
    except TableTooLarge:
        return max(guess, (shared + top) * _TABLE_BYTE)
    return median(samples) * parts + (shared / 2 + top) * _TABLE_BYTE
