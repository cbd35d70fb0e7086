"""The tables and the search for pairs, against plain twins."""

import random
from collections import Counter
from functools import reduce
from itertools import combinations, product
from operator import xor

import numpy as np
import pytest
from spaces import installed, space_of

from msc_core._engines.enumeration import tables
from msc_core._engines.enumeration.growth import Growth
from msc_core._engines.enumeration.outlook import outlook_over
from msc_core._engines.enumeration.pairs import find_pairs, index_by_syndrome, medians_by_part
from msc_core._engines.enumeration.problem import problem_for
from msc_core._engines.enumeration.sweep import right_sets, sides
from msc_core._engines.enumeration.tables import Part


def random_sides(seed):
    """Both sweeps of a random parity-check circuit, where every mechanism has weight x."""
    generator = random.Random(seed)
    lines = []
    for _ in range(8):
        pair = "{} {}".format(*generator.sample(range(6), 2))
        lines += [f"CX {pair}", f"DEPOLARIZE2(0.001) {pair}"]
    lines += ["M 0 1 2 3 4 5", *(f"DETECTOR rec[-{back}]" for back in range(2, 7)), "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return sides_of(space_of("; ".join(lines)))


def sides_of(space):
    layout = problem_for(space, space.observables[0]).layout
    return sides(layout, [[0, 1, 0, 0]], [0] * len(layout.indices), 0)


def webs_of(runs, times):
    """The first and last times of the webs that the mechanisms at some times flip. At time −1 is the starting label."""

    def flipped(time):
        syndrome = int(runs.labels[runs.ids[time] if time >= 0 else runs.start_row, runs.twist_words])
        return {
            (first, last) for first, last, bit in runs.webs.tolist() if first <= time <= last and syndrome >> bit & 1
        }

    return reduce(xor, map(flipped, times))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("parts", "max_bytes"), [(1, 1 << 20), (4, 1 << 20), (2, 1000)])
def test_pieces_hold_each_living_set_once(seed, parts, max_bytes):
    side = random_sides(seed)[1]
    runs = side.runs  # Without T gates, each mechanism is a run of its own.

    def lives(times):
        return all(last > times[-1] for _, last in webs_of(runs, times))

    times = range(len(runs.ids))
    expected = [pair for pair in combinations(times, 2) if lives(pair[:1]) and lives(pair)]
    expected += [(time,) for time in times if lives([time])]
    _, growth = right_sets(side, 2, traced=True)
    pieces = [table for part in range(parts) for table in growth.pieces(max_bytes, Part(part, parts))]
    found = Counter(tuple(side.mechanisms[members[members >= 0]]) for table in pieces for members in table.mechanisms)
    assert expected
    assert found == Counter(expected)


@pytest.mark.parametrize("seed", range(6))
def test_pairs_are_those_that_cancel(seed):
    left, right = random_sides(seed)
    runs, times = left.runs, len(left.mechanisms)
    [lefts] = Growth(tables.root(left, 1, traced=False), 0, left).pieces(1 << 20)
    [rights] = Growth(tables.root(right, 1, traced=False), 0, right).pieces(1 << 20)
    lefts, rights = lefts.groups, rights.groups
    expected = [
        (group, run, other)
        for group, run, other in product(range(len(lefts.orders)), range(times), range(len(rights.orders)))
        if lefts.times[group] < run < times - 1 - rights.times[other]
        and not webs_of(runs, [-1, lefts.times[group], run, times - 1 - rights.times[other]])
    ]
    found = []
    for part in (Part(number, 2, by_syndrome=True) for number in range(2)):
        medians, index = medians_by_part(runs, part), index_by_syndrome(rights, times)
        for pairs, _ in find_pairs(lefts, np.arange(len(lefts.orders)), medians, index, part, times):
            found += map(tuple, pairs.tolist())
    assert expected
    assert sorted(found) == expected


def test_the_outlook_drops_dead_ends_and_nothing_else():
    left, right = sides_of(installed("gidney_d3"))
    runs, times = left.runs, len(left.mechanisms)
    [singles] = Growth(tables.root(left, 3, traced=True), 0, left).pieces(1 << 30)
    [doubles] = Growth(singles, 1, left).pieces(1 << 30)
    [rights] = Growth(tables.root(right, 1, traced=False), 0, right).pieces(1 << 30)
    outlook = outlook_over([rights.groups], runs, 1 << 20)
    [every], [kept] = (Growth(doubles, 2, left, *given).pieces(1 << 30) for given in ([], [outlook]))
    medians, index = medians_by_part(runs, tables.WHOLE), index_by_syndrome(rights.groups, times)

    def completed(table):
        groups = table.groups
        for pairs, _ in find_pairs(groups, np.arange(len(groups.orders)), medians, index, tables.WHOLE, times):
            for group, run, other in pairs.tolist():
                members = table.mechanisms[groups.offsets[group] : groups.offsets[group + 1]].tolist()
                yield from ((*times, run, other) for times in members if times[-1] < run)

    assert sorted(completed(kept)) == sorted(completed(every)) != []
    assert len(kept.weights) < len(every.weights)
