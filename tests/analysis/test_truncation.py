"""Values from a truncated series: they are probabilities, and their estimated remainder is near the true one."""

import json
import random
from fractions import Fraction

import pytest
from gmpy2 import mpq
from reference import CASES, published, shared_file

import msc_core
from msc_core._analysis import truncation
from msc_core._exact.remainder import truncated_sums

P = mpq(1, 1000)
# All-orders P_L at p = 0.001 that the paper does not have, from the contraction engine.
OURS = {"rp2_d5": "1.54892403676e-9", "chan_v1_d5": "7.02404520614e-10", "chan_v2_d5": "6.98420347587e-10"}


def assert_estimates_hold(coefficients, truth, locations):
    """A settled estimate is right within a factor of 2.5. At the last order given, any is within a factor of 10."""
    coefficients, truth = [mpq(term) for term in coefficients], mpq(Fraction(truth))
    distance = next(order for order, term in enumerate(coefficients) if term)
    for order in range(distance, min(distance + 5, len(coefficients))):
        estimate, settled = truncation.omitted(coefficients[: order + 1], locations, P)
        error = estimate / (truth - truncated_sums(coefficients, P)[order])
        assert not settled or 0.4 < error < 2.5, order
    assert 0.1 < error < 10


@pytest.mark.parametrize("case", ["gidney_d3", "rp2_d3", "fold_d3", "chan_v1_d3", "gauging_d3"])
def test_the_remainder_of_a_small_case(case):
    result = msc_core.compute(case, order=5, p="0.001", engine="contract")
    assert_estimates_hold(result.L, result.points[0].P_L, result.relevant_locations)


@pytest.mark.parametrize("case", [case for case in CASES if case.endswith("d5") and case != "fold_d5"])
def test_the_remainder_at_distance_5(case):
    known = published(case)
    assert_estimates_hold(known["L"], OURS.get(case, "3.32842537142e-9"), known["N"])


def test_the_remainder_of_every_reference_value():
    expected = json.loads(shared_file("expected.json").read_text())
    values = [*expected["cases"].values(), *(kind for file in expected["files"].values() for kind in file.values())]
    with_all_orders = [value for value in values if "P_L" in value]
    assert len(with_all_orders) >= 10
    for value in with_all_orders:
        assert_estimates_hold(value["L"], value["P_L"], 1000)


def test_a_truncated_point_is_labelled_and_leaves_out_its_useless_bounds():
    result = msc_core.compute("gidney_d3", order=4, p="0.001", engine="enumerate")
    (point,) = result.points
    assert point.settled and float(point.omitted_estimate) == pytest.approx(9.5e-10, rel=0.25)
    assert float(point.A) == pytest.approx(0.686784748956, rel=1e-5)
    rough = msc_core.format_results([msc_core.compute("gidney_d3", order=2, p="0.001", engine="enumerate")])
    assert "leaves out a roughly estimated" in rough and "proved" not in rough


def test_acceptance_stays_near_the_truth_where_its_own_series_is_negative():
    text = f"X_ERROR(0.04) {' '.join(map(str, range(70)))}\nX_ERROR(0.001) {' '.join(map(str, range(70, 150)))}\n"
    text += "".join(f"M {qubit}\nDETECTOR rec[-1]\n" for qubit in range(149)) + "M 149\nOBSERVABLE_INCLUDE(0) rec[-1]"
    (point,) = msc_core.compute(text, p="0.001", file_p="0.001", order=1, engine="enumerate").points
    assert float(point.A) == pytest.approx(0.96**70 * 0.999**79, rel=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_no_probability_is_outside_0_and_1(seed):
    rng = random.Random(seed)
    strengths = [rng.choice([0.01, 0.05, 0.3, 0.7, 1]) for _ in range(3)]
    result = msc_core.compute("gidney_d3", order=rng.randint(1, 3), p=strengths, engine="enumerate")
    for point in result.points:
        bounds = (end for ends in vars(point.bounds).values() for end in ends or ())
        values = [point.A, point.B, point.P_L, *bounds, *(row.sum for row in point.convergence)]
        assert all(0 <= Fraction(value) <= 1 for value in values if value is not None)
