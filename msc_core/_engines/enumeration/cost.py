"""What a sum will cost, and how to cut it into tasks. Nothing here reads a clock, so a resumed job cuts alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.growth import Growth, Size, Sketch
from msc_core._engines.enumeration.outlook import BYTES_PER_SYNDROME, MOST_OUTLOOK_BYTES, median_runs
from msc_core._engines.enumeration.pairs import find_pairs, index_by_syndrome, medians_by_part
from msc_core._engines.enumeration.problem import Problem
from msc_core._engines.enumeration.screen import FEW_SUMS
from msc_core._engines.enumeration.sweep import LEAST_WEIGHT_BITS, Cuts, right_sets, sides, split
from msc_core._engines.enumeration.tables import Part, Table, parts_for
from msc_core._engines.enumeration.wide import Array, dtype_for

# Seconds per unit of work, fitted on one core of an AMD EPYC.
_LINK, _ENTRY, _BYTE = 8e-8, 1.8e-8, 5e-10  # to build a table
_LOOKUP = 3.3e-9
_PAIR, _TWIST_BIT = 1.1e-7, 6e-10  # for a pair of groups, and its coset
_SCAN, _SIEVE = 8e-11, 1e-9  # for an entry of a pair, with few sums to try and with many
_SUM = 4e-8  # to look one up in a long group instead
_MATCHING, _CROWDED_MATCHING = 1.25, 4.0  # the time to screen pairs and match those left, over that to screen them
_COMPLETION = 1.6e-8  # to put one in the outlook
_DEAD_END_SHARE = 0.4  # of the time to search, which an outlook saves

_SURVEY_BYTES = 512 << 20
_SAMPLED_LEFT_LINKS, _SAMPLED_RIGHT_LINKS = 1e4, 2e5
_TASK_SECONDS, _SHORTEST_TASK_SECONDS = 8.0, 0.2
_LEFT_BYTES = 192 << 20
_RIGHT_BYTES, _CACHED_RIGHT_BYTES = 3 << 29, 256 << 20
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
    """The left tables by their number of mechanisms, all the right ones, and how many medians those can follow.

    `searching` is the seconds to build the left tables and find the pairs, and `joining` those for the pairs.
    """

    lefts: list[Size]
    right: Size
    completions: float
    searching: float
    joining: float


def plan(problem: Problem, order: int, workers: int, max_memory: int, *, bits: int = 0, traced: bool = False) -> Plan:
    """The plan for weights of this many bits."""
    survey = _survey(problem, order, min(_SURVEY_BYTES, max(max_memory // 2, _LEAST_BYTES)))
    width = dtype_for(max(bits, LEAST_WEIGHT_BITS)).itemsize * 8 // LEAST_WEIGHT_BITS
    swelling = width * (1.5 if traced else 1)
    left_needs, right_need = [size.bytes * swelling for size in survey.lefts], survey.right.bytes * swelling
    cuts, shared_bytes = _cuts_for_memory(survey, left_needs, right_need, workers, max_memory)

    searching = survey.searching * (1 - _DEAD_END_SHARE if cuts.outlook_bytes else 1)
    rebuilding = 0 if cuts.kept else sum(map(_building_seconds, survey.lefts)) * (cuts.right_parts - 1)
    seconds = (searching + survey.joining + rebuilding) * (swelling + 1) / 2
    tasks = max(seconds / _TASK_SECONDS, min(seconds / _SHORTEST_TASK_SECONDS, 4 * workers if workers > 1 else 1))
    if cuts.kept:
        cuts = cuts._replace(right_parts=max(cuts.right_parts, parts_for(tasks)))
    else:
        cuts = cuts._replace(left_parts=parts_for(tasks / cuts.tasks))
    right_builds = 1 if cuts.shared else cuts.slices * cuts.left_parts
    seconds += right_builds * _building_seconds(Size(survey.right.links, right_need))
    seconds += _COMPLETION * survey.completions if cuts.outlook_bytes else 0

    held = [min(need, cuts.left_bytes) for need in left_needs]
    scratch_bytes = max(held[:-1], default=0) + max(*held, cuts.cache_bytes) + _SCRATCH_BYTES
    task_bytes = sum(held) + scratch_bytes + (0 if cuts.shared else 2 * cuts.right_bytes)
    return Plan(seconds, cuts, shared_bytes, int(task_bytes))


def _building_seconds(size: Size) -> float:
    return _LINK * size.links + _BYTE * size.bytes


def _cuts_for_memory(
    survey: _Survey, left_needs: Sequence[float], right_need: float, workers: int, max_memory: int
) -> tuple[Cuts, int]:
    """The fewest cuts that fit, and the bytes of what the tasks share.

    A right table is held twice for a moment, while the empty set is added to it.
    """
    right_is_larger = survey.right.links > survey.lefts[-1].links
    most_right = _CACHED_RIGHT_BYTES if right_is_larger else _RIGHT_BYTES
    shared = right_need <= min(max_memory / 4, most_right)
    kept = right_is_larger and not shared and 2 * sum(left_needs) <= min(max_memory / 4, _RIGHT_BYTES)
    shared_bytes = int(2 * right_need if shared else sum(left_needs) if kept else 0)
    outlook_bytes = _outlook_bytes(survey, (max_memory - shared_bytes) // 2) if shared else 0
    shared_bytes += outlook_bytes

    room = (max_memory - shared_bytes) // workers - _SCRATCH_BYTES
    right_bytes = _RIGHT_BYTES if shared else max(min(room // 4, most_right), _LEAST_BYTES)
    right_parts = 1 if shared else parts_for(right_need / right_bytes)
    room -= 0 if shared else 2 * right_bytes
    # Of the two shares more, one is for scratch space and one for the sorted copy of a table that grows.
    left_bytes = max(min(room // (len(left_needs) + 2), _LEFT_BYTES), _LEAST_BYTES)
    slices = parts_for(left_needs[-2] / left_bytes) if len(left_needs) > 2 and not kept else 1
    return Cuts(slices, 1, right_parts, left_bytes, right_bytes, shared, outlook_bytes, kept), shared_bytes


def _outlook_bytes(survey: _Survey, room: int) -> int:
    """The size of an outlook, or 0 if it would save too little, or be too full to rule much out."""
    wanted = BYTES_PER_SYNDROME * survey.completions
    size = int(min(wanted, room, MOST_OUTLOOK_BYTES))
    pays = _DEAD_END_SHARE * survey.searching > max(2 * _COMPLETION * survey.completions, _TASK_SECONDS)
    return size if pays and size >= max(wanted / 2, 8) else 0


@lru_cache(maxsize=64)
def _survey(problem: Problem, order: int, cap: int) -> _Survey:
    """Count the work on a sample of each side's largest sets. If smaller ones pass `cap` bytes, extrapolate."""
    left_order, right_order = split(order)
    left, right = sides(problem.layout, [[0, *[1] * order]], [0] * len(problem.layout.indices), 0)
    empty_right, other_rights = right_sets(right, right_order, traced=False)
    right_size = other_rights.bound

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

    rights = [(_sketch(empty_right), 1.0), *_samples(other_rights, (range(times),), _SAMPLED_RIGHT_LINKS)]
    searching = _LINK * sum(size.links for size in sizes)
    searching += _ENTRY * sum(weight * sketch.sizes[chosen].sum() for sketch, chosen, weight in lefts)
    medians, completions, joining = medians_by_part(left.runs, tables.WHOLE), 0.0, 0.0
    for number, (others, right_weight) in enumerate(rights):
        first_runs, end_runs = median_runs(others.groups, left.runs)
        completions += right_weight * np.maximum(end_runs - first_runs, 0).sum()
        index = index_by_syndrome(others.groups, times)
        for sketch, chosen, weight in lefts:
            for pairs, lookups in find_pairs(sketch.groups, chosen, medians, index, tables.WHOLE, times):
                joining += weight * right_weight * _join_seconds(problem, sketch.sizes, others.sizes, pairs)
                searching += weight * _LOOKUP * lookups if number == 0 else 0
    return _Survey(sizes, right_size, float(completions), float(searching), float(joining))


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
    scanning = np.where(sums <= FEW_SUMS, _SCAN * long * sums, _SIEVE * (long + sums))
    entries = np.minimum(scanning, _SUM * sums).sum()
    screening = entries + len(pairs) * (_PAIR + _TWIST_BIT * len(problem.layout.gates))
    return float(screening * (_CROWDED_MATCHING if problem.crowded else _MATCHING))


def _extrapolated(problem: Problem, order: int, cap: int, sizes: list[Size], right: Size) -> _Survey:
    """Each further table, and each further order, grows as the last did."""

    def following(before: float, last: float) -> float:
        return min(last * max(last / max(before, 1e-9), 2), _HOPELESS)

    while len(sizes) <= split(order)[0]:
        sizes.append(Size(*map(following, sizes[-2], sizes[-1])))
    before, last = (_survey(problem, lower, cap) for lower in (order - 2, order - 1))
    searching, joining = following(before.searching, last.searching), following(before.joining, last.joining)
    return _Survey(sizes, right, max(last.completions, right.links), searching, joining)
