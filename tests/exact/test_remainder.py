"""Every interval from a truncated series holds the exact value."""

import random

import oracle
from gmpy2 import mpq

from msc_core._analysis.search import largest_strength
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import exact, hard_only
from msc_core._exact.interval import Interval
from msc_core._exact.remainder import remainder_interval, series_enclosures, truncated_sums
from msc_core._exact.series import Series
from msc_core._jobs.job import SerialRunner


def test_intervals_hold_the_truth_and_close_on_it():
    runner = SerialRunner()
    for seed in range(30):
        space = compile_circuit(oracle.random_circuit(seed, root_two=seed % 5 == 0)).space
        count, strength = len(space.relevant_locations), largest_strength(space)
        p = random.Random(seed).choice([mpq(1, 3), mpq(1, 20), mpq(1, 1000)])
        whole = exact.series(space, count, count, runner)
        accepted, wrong = exact.exact_point(space, p, runner)
        truth = (accepted, wrong, wrong / accepted)
        for order in {min(k, count) for k in (0, 1, 2, 4)}:
            ceiling = hard_only.envelope(space, order, p, runner)
            for known in {order // 2, order}:
                series = Series(whole.a[: known + 1], whole.e[: order + 1])
                for envelope in (None, ceiling):
                    intervals = series_enclosures(series, count, p, strength=strength, envelope=envelope)
                    assert all(value in interval for value, interval in zip(truth, intervals, strict=True)), seed
                assert truth[2] in remainder_interval(series, count, p, Interval.around(accepted), strength=strength)
        assert series_enclosures(whole, count, p, strength=strength).logical.width < 1e-50


def test_truncated_sums_are_in_x():
    assert truncated_sums([mpq(0), mpq(2), mpq(8)], mpq(1, 5)) == [0, mpq(1, 2), 1]
