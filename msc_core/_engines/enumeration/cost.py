"""What a sum will cost, and how to cut it into tasks. Nothing here reads a clock, so a resumed job cuts alike."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.match import FEW
from msc_core._engines.enumeration.pairs import find_pairs, index_by_syndrome, medians_by_part
from msc_core._engines.enumeration.problem import Problem
from msc_core._engines.enumeration.sweep import LEAST_WEIGHT_BITS, Cuts, right_sets, sides, split
from msc_core._engines.enumeration.tables import Growth, Part, Side, Size, Table, parts_for
from msc_core._engines.enumeration.wide import Array, dtype_for

# Seconds per unit of work, fitted on one core of an AMD EPYC.
_LINK, _ENTRY = 1.8e-7, 3e-8  # to build a table
_LOOKUP = 6e-9
_PAIR, _MATRIX_BYTE = 2.5e-7, 2e-10  # for a pair of groups, and its coset
_SCAN, _SIEVE = 1e-10, 8e-10  # for an entry of a pair, with few sums to try and with many

_SURVEY_BYTES = 512 << 20
_SAMPLED_LEFT_LINKS, _SAMPLED_RIGHT_LINKS = 1e4, 2e5
_TASK_SECONDS, _SHORTEST_TASK_SECONDS = 8.0, 0.2
_LEFT_BYTES = 192 << 20
_RIGHT_BYTES, _CACHED_RIGHT_BYTES = 1 << 30, 384 << 20
_LEAST_BYTES = 1 << 18
_SCRATCH_BYTES = 3 << 20
_HOPELESS = 1e30


class Plan(NamedTuple):
    """A sum's time on one core, its cuts, and the memory for its shared table and for each task that is running."""

    seconds: float
    cuts: Cuts
    shared_bytes: int
    task_bytes: int


class _Survey(NamedTuple):
    """The left tables by their number of mechanisms, all the right ones, and the seconds to build and join them."""

    lefts: list[Size]
    right: Size
    seconds: float


def plan(problem: Problem, order: int, workers: int, max_memory: int, *, bits: int = 0, traced: bool = False) -> Plan:
    """The plan for weights of this many bits."""
    lefts, right, seconds = _survey(problem, order, min(_SURVEY_BYTES, max(max_memory // 2, _LEAST_BYTES)))
    width = dtype_for(max(bits, LEAST_WEIGHT_BITS)).itemsize * 8 // LEAST_WEIGHT_BITS
    swelling = width * (1.5 if traced else 1)
    left_needs = [size.bytes * swelling for size in lefts]
    right_need = right.bytes * swelling

    # A right table is held twice for a moment, while the smaller sets are added to it.
    right_is_larger = right.links > lefts[-1].links
    most_right = _CACHED_RIGHT_BYTES if right_is_larger else _RIGHT_BYTES
    shared = right_need <= min(max_memory / 4, most_right)
    shared_bytes = int(2 * right_need) if shared else 0
    room = (max_memory - shared_bytes) // workers - _SCRATCH_BYTES
    right_bytes = _RIGHT_BYTES if shared else max(min(room // 4, most_right), _LEAST_BYTES)
    right_parts = 1 if shared else parts_for(right_need / right_bytes)
    room -= 0 if shared else 2 * right_bytes
    left_bytes = max(min(room // (len(lefts) + 1), _LEFT_BYTES), _LEAST_BYTES)  # the one more is for scratch space

    slices = parts_for(left_needs[-2] / left_bytes) if len(lefts) > 2 else 1
    rebuilt_links = sum(size.links for size in lefts) * (right_parts - 1)
    seconds = (seconds + _LINK * rebuilt_links) * (swelling + 1) / 2
    tasks = max(seconds / _TASK_SECONDS, min(seconds / _SHORTEST_TASK_SECONDS, 4 * workers if workers > 1 else 1))
    left_parts = parts_for(tasks / slices / right_parts)
    if not shared:  # Each task then builds its own part of the right table.
        seconds += _LINK * right.links * (slices * left_parts - 1)
    cuts = Cuts(slices, left_parts, right_parts, left_bytes, right_bytes, shared)
    held = [min(need, left_bytes) for need in left_needs]
    task_bytes = sum(held) + max(*held, cuts.cache_bytes) + _SCRATCH_BYTES + (0 if shared else 2 * right_bytes)
    return Plan(seconds, cuts, shared_bytes, int(task_bytes))


@lru_cache(maxsize=64)
def _survey(problem: Problem, order: int, cap: int) -> _Survey:
    """Count the work on a sample of each side's largest sets. If smaller ones pass `cap` bytes, extrapolate."""
    left_order, right_order = split(order)
    left, right = sides(problem.layout, [[0, *[1] * order]], [0] * len(problem.layout.indices), 0)
    smaller_rights, largest_rights = right_sets(right, right_order, traced=False)
    right_size = Size(largest_rights.bound.links, largest_rights.bound.bytes + 256 * len(smaller_rights.weights))

    smaller, sizes = [tables.root(left, left_order, traced=False)], [Size(1, 1)]
    sampled = [(smaller[0], np.arange(1), 1.0)]
    for size in range(left_order):
        growth = Growth(smaller[-1], size, left)
        sizes.append(growth.bound)
        if size == left_order - 1:
            samples = _samples(growth, _SAMPLED_LEFT_LINKS, cap)
            sampled += [(table, np.arange(len(table.groups.orders)), weight) for table, weight in samples]
        elif 2 * growth.bound.bytes > cap:
            return _extrapolated(problem, order, cap, sizes, right_size)
        elif (table := next(growth.pieces(cap), None)) is None:
            break
        else:
            smaller.append(table)
            count = parts_for(len(table.groups.orders) / _SAMPLED_LEFT_LINKS)
            parts = Part(0, count).of(table.groups)
            sampled += [(table, np.flatnonzero(parts == part), weight) for part, weight in _strata(count)]

    rights = [(smaller_rights, 1.0), *_samples(largest_rights, _SAMPLED_RIGHT_LINKS, cap)]
    seconds = sum(_ENTRY * weight * np.diff(table.groups.offsets)[chosen].sum() for table, chosen, weight in sampled)
    seconds += _LINK * sum(size.links for size in (*sizes, right_size))
    medians = medians_by_part(left.runs, tables.WHOLE)
    for number, (table, right_weight) in enumerate(rights):
        index = index_by_syndrome(table.groups, len(right.mechanisms))
        seconds += _ENTRY * right_weight * len(table.weights)
        for lefts, chosen, weight in sampled:
            for pairs, lookups in find_pairs(lefts.groups, chosen, medians, index, tables.WHOLE, len(left.mechanisms)):
                seconds += weight * right_weight * _join_seconds(problem, left, lefts, table, pairs)
                seconds += weight * _LOOKUP * lookups if number == 0 else 0
    return _Survey(sizes, right_size, float(seconds))


def _strata(count: int) -> list[tuple[int, float]]:
    """Parts to sample, and how many each stands for. Part 0 is unlike the others: it has the group of harmless sets."""
    return [(0, 1.0), *((part, (count - 1) / min(count - 1, 3)) for part in range(1, min(count, 4)))]


def _samples(growth: Growth, links: float, cap: int) -> Iterator[tuple[Table, float]]:
    count = parts_for(max(4 * growth.bound.links / links, 16 * growth.bound.bytes / cap))
    for part, weight in _strata(count):
        for table in growth.pieces(cap, Part(part, count)):
            yield table, weight


def _join_seconds(problem: Problem, side: Side, lefts: Table, rights: Table, pairs: Array) -> float:
    def sizes(bounds: Array, column: int) -> Array:
        chosen: Array = bounds[pairs[:, column] + 1] - bounds[pairs[:, column]]
        return chosen

    left, run, right = sizes(lefts.groups.offsets, 0), sizes(side.runs.starts, 1), sizes(rights.groups.offsets, 2)
    long, sums = np.maximum(left, right), np.minimum(left, right) * run
    entries = np.where(sums <= FEW, _SCAN * long * sums, _SIEVE * (long + sums)).sum()
    return float(entries + len(pairs) * (_PAIR + _MATRIX_BYTE * problem.response.matrices[0].nbytes))


def _extrapolated(problem: Problem, order: int, cap: int, sizes: list[Size], right: Size) -> _Survey:
    """Each further table, and each further order, grows as the last did."""

    def following(before: float, last: float) -> float:
        return min(last * max(last / max(before, 1e-9), 2), _HOPELESS)

    while len(sizes) <= split(order)[0]:
        sizes.append(Size(*map(following, sizes[-2], sizes[-1])))
    before, last = (_survey(problem, lower, cap).seconds for lower in (order - 2, order - 1))
    return _Survey(sizes, right, following(before, last))
