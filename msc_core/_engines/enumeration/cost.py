"""What a sum will cost, and how to cut it into tasks. Nothing here reads a clock, so a resumed job cuts alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.match import FEW
from msc_core._engines.enumeration.pairs import find_pairs, index_by_syndrome, medians_by_part
from msc_core._engines.enumeration.problem import Problem
from msc_core._engines.enumeration.sweep import LEAST_WEIGHT_BITS, Cuts, right_sets, sides, split
from msc_core._engines.enumeration.tables import Growth, Part, Size, Sketch, Table, parts_for
from msc_core._engines.enumeration.wide import Array, dtype_for

# Seconds per unit of work, fitted on one core of an AMD EPYC.
_LINK, _ENTRY, _RIGHT_BYTE = 1.6e-7, 2.5e-8, 7e-10  # to build a table
_LOOKUP = 4e-9
_PAIR, _MATRIX_BYTE = 2e-7, 2e-10  # for a pair of groups, and its coset
_SCAN, _SIEVE = 1e-10, 1.1e-9  # for an entry of a pair, with few sums to try and with many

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
    """The left tables by their number of mechanisms, all the right ones, and the seconds for all but building those."""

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
    right_builds = 1 if shared else slices * left_parts
    seconds += right_builds * (_LINK * right.links + _RIGHT_BYTE * right_need)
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

    # The mechanisms that flip no hard web come last. Their many sets are sampled apart, since few medians come later.
    times = len(left.mechanisms)
    tail = int(left.runs.starts[np.count_nonzero(left.runs.deaths[:-2] <= times)])
    table, sizes = tables.root(left, left_order, traced=False), [Size(1, 1)]
    lefts = list(_chosen(table))
    for size in range(left_order):
        growth = Growth(table, size, left)
        sizes.append(growth.bound)
        if size == left_order - 1:
            samples = _samples(growth, (range(tail), range(tail, times)), _SAMPLED_LEFT_LINKS)
            lefts += [(sketch, np.arange(len(sketch.sizes)), weight) for sketch, weight in samples]
        elif growth.bound.bytes > cap:
            return _extrapolated(problem, order, cap, sizes, right_size)
        elif (grown := next(growth.pieces(cap), None)) is None:
            break
        else:
            table = grown
            lefts += _chosen(table)

    rights = [(_sketch(smaller_rights), 1.0), *_samples(largest_rights, (range(times),), _SAMPLED_RIGHT_LINKS)]
    seconds = _LINK * sum(size.links for size in sizes)
    seconds += _ENTRY * sum(weight * sketch.sizes[chosen].sum() for sketch, chosen, weight in lefts)
    medians = medians_by_part(left.runs, tables.WHOLE)
    for number, (others, right_weight) in enumerate(rights):
        index = index_by_syndrome(others.groups, times)
        for sketch, chosen, weight in lefts:
            for pairs, lookups in find_pairs(sketch.groups, chosen, medians, index, tables.WHOLE, times):
                seconds += weight * right_weight * _join_seconds(problem, sketch.sizes, others.sizes, pairs)
                seconds += weight * _LOOKUP * lookups if number == 0 else 0
    return _Survey(sizes, right_size, float(seconds))


def _sketch(table: Table) -> Sketch:
    return Sketch(table.groups, np.diff(table.groups.offsets))


def _chosen(table: Table) -> Iterator[tuple[Sketch, Array, float]]:
    """Samples of a whole table's groups, with how many parts each stands for."""
    count = parts_for(len(table.groups.orders) / _SAMPLED_LEFT_LINKS)
    sketch, parts = _sketch(table), Part(0, count).of(table.groups)
    for part, weight in _strata(count):
        yield sketch, np.flatnonzero(parts == part), weight


def _strata(count: int) -> list[tuple[int, float]]:
    """Parts to sample, and how many each stands for. Part 0 is unlike the others: it has the group of harmless sets."""
    return [(0, 1.0), *((part, (count - 1) / min(count - 1, 3)) for part in range(1, min(count, 4)))]


def _samples(growth: Growth, stretches: Sequence[range], links: float) -> Iterator[tuple[Sketch, float]]:
    count = parts_for(4 * growth.bound.links / links)
    for (part, weight), times in product(_strata(count), stretches):
        if (sketch := growth.sketch(Part(part, count), times)) is not None:
            yield sketch, weight


def _join_seconds(problem: Problem, left_sizes: Array, right_sizes: Array, pairs: Array) -> float:
    starts = problem.layout.left.starts
    left, run, right = left_sizes[pairs[:, 0]], starts[pairs[:, 1] + 1] - starts[pairs[:, 1]], right_sizes[pairs[:, 2]]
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
