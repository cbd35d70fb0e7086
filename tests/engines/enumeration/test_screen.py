"""The screen's three ways to match folded path bits, against a plain twin."""

import random
from itertools import product

import numpy as np
import pytest
from numba import njit

from msc_core._engines.enumeration import coset, screen
from msc_core._engines.enumeration.folds import END, START, folds_of
from msc_core._engines.enumeration.wide import dtype_for, pack
from msc_core._exact import gf2


@njit(_nrt=False)
def may_match(folds, fold, sieve):
    short = folds.values[folds.outlines[1, START] : folds.outlines[1, END]]
    run = folds.values[folds.outlines[2, START] : folds.outlines[2, END]]
    return screen._may_match(folds, 0, short, run, fold, sieve)


def folded_coset(accepted, rows):
    fold = np.zeros(16, np.uint32)
    fold[coset.RANK], fold[coset.ACCEPTED] = len(rows) + 1, accepted
    fold[coset.BASIS : coset.BASIS + len(rows)] = rows
    return fold


@pytest.mark.parametrize(
    ("sizes", "rank"),
    [((5, 3, 2), 2), ((40, 13, 5), 3), ((5000, 30, 9), 9), ((900, 3, 2), 1)],
    ids=["tried", "sieved", "sieved in stretches", "looked up"],
)
def test_a_pair_passes_just_when_it_has_a_match(sizes, rank):
    generator, sieve, verdicts = random.Random(rank), screen.empty_sieve(), set()
    for _ in range(40):
        long, short, run = ([generator.getrandbits(31) for _ in range(size)] for size in sizes)
        rows = [(generator.getrandbits(20) << 1 | 1) << row for row in range(rank)]
        accepted = generator.getrandbits(31)
        if generator.random() < 0.5:
            member = gf2.combine(generator.getrandbits(rank), rows)
            accepted = generator.choice(long) ^ generator.choice(short) ^ generator.choice(run) ^ member

        def reduced(value, rows=rows):
            for row in rows:
                value ^= row if value & row & -row else 0
            return value

        wanted = {reduced(first ^ second ^ accepted) for first, second in product(short, run)}
        expected = not wanted.isdisjoint(map(reduced, long))
        folds = folds_of(pack([*long, *short, *run], dtype_for(64)), np.cumsum([0, *sizes]))
        assert may_match(folds, folded_coset(accepted, rows), sieve) == expected
        verdicts.add(expected)
    assert verdicts == {False, True}


def test_a_group_lists_repeated_path_bits_once():
    folds = folds_of(pack([7, 9, 7, 7, 9, 9, 1 << 40], dtype_for(64)), np.array([0, 5, 7]))
    first, second = (folds.values[start:end].tolist() for start, end, _, _ in folds.outlines)
    assert first == [7, 9]
    assert second[0] == 9 and second[1].bit_count() == 3
