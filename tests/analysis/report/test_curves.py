import random
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

import msc_core
from msc_core._analysis.report import curves

P = np.geomspace(1e-5, 0.5, 200)


@pytest.fixture
def result(saved):
    return msc_core.load_results(saved)[0]


def through(result, order):
    return replace(result, a=result.a[: order + 1], e=result.e[: order + 1], L=result.L[: order + 1])


def test_a_settled_sum_is_near_the_value_with_all_orders(result):
    points = curves.computed(result)
    for order in range(3, len(result.L)):
        settled = curves.truncated(through(result, order), points.p).settled
        for sums, values in ((settled.logical, points.logical), (settled.acceptance, points.acceptance)):
            shown = np.isfinite(sums)
            assert shown.any()
            assert sums[shown] == pytest.approx(values[shown], rel=0.1)


def test_a_series_is_not_drawn_where_it_means_nothing(result):
    settled, rough = curves.truncated(through(result, 4), P)
    assert np.isfinite(settled.logical[P < 1e-3]).all()
    assert np.isnan(rough.logical[P > 0.02]).all() and np.isnan(rough.acceptance[P > 0.05]).all()


def test_a_leading_term_never_counts_as_settled(result):
    settled, rough = curves.truncated(through(result, 2), P)
    assert np.isnan(settled.logical).all()
    assert (np.isfinite(rough.logical) == (P * result.relevant_locations <= 1)).all()


def test_whatever_the_coefficients_only_probabilities_are_drawn(result):
    generator = random.Random(3)
    for _ in range(20):
        terms = [generator.choice([-1, 0, 1, 1]) * mpq(10) ** generator.choice([-400, 0, 3, 9, 400]) for _ in range(6)]
        wild = replace(result, a=(mpq(1), *terms), L=(mpq(0), mpq(0), mpq(1), *terms))
        for curve in curves.truncated(wild, P[::10]):
            values = np.r_[curve.logical, curve.acceptance]
            assert (np.isnan(values) | ((values > 0) & (values < 1.001))).all()


def test_distant_points_are_not_joined(result):
    near = curves.computed(replace(result, points=result.points[:2]))
    far = curves.computed(replace(result, points=(result.points[0], result.points[-1])))
    assert curves.joined(near).logical[[0, -1]] == pytest.approx(near.logical, rel=1e-9, abs=0)
    assert np.isnan(curves.joined(far).logical).all()


def test_relative_errors_are_those_of_the_closed_form(repetition):
    p, errors = curves.relative_errors(msc_core.report(repetition).results[0])
    cube = (p / (1 - p)) ** 3  # P_L is cube / (1 + cube), and its leading term is cube.
    known = cube > 1e-9
    assert known.sum() > 3
    assert errors[3][known] == pytest.approx(cube[known], rel=1e-2)
    assert np.isnan(errors[6]).all()  # That error is below the digits of P_L.
