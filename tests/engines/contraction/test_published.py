"""The paper's values (Wan and Zapirain, arXiv:2609.18922), from the installed protocols through the public API."""

from decimal import Decimal

import pytest
from reference import published

from msc_core import compute
from msc_core._exact.interval import Interval
from msc_core._exact.remainder import with_more_locations

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("case", "order"),
    [
        ("gidney_d3", 10),
        ("chan_v1_d3", 10),
        ("rp2_d3", 5),
        ("fold_d3", 5),
        pytest.param("gidney_d5", 10, marks=slow),
        pytest.param("chan_v1_d5", 7, marks=slow),
        pytest.param("chan_v2_d5", 6, marks=slow),
    ],
)
def test_every_published_coefficient(case, order):
    values, result = published(case), compute(case, order=order, engine="contract")
    assert len(values["L"]) == order + 1
    assert [str(term) for term in result.L] == values["L"]
    for name in "ae":
        padded = with_more_locations(getattr(result, name), values["N"] - result.relevant_locations)
        assert [str(term) for term in padded[: len(values[name])]] == values[name]


@pytest.mark.parametrize(
    ("case", "p"), [("gidney_d3", "0.0005"), ("gidney_d3", "0.01"), pytest.param("gidney_d5", "0.00075", marks=slow)]
)
def test_exact_points_to_forty_digits(case, p):
    values = published(case)["points"][p]
    (point,) = compute(case, p=p, exact=True).points
    for name, digits in values.items():
        assert Decimal(Interval.around(getattr(point.exact, name)).decimal(40)) == Decimal(digits)


def test_fold_points_to_the_papers_precision():
    values = published("fold_d3")["points"]["0.003"]
    (point,) = compute("fold_d3", p="0.003").points
    assert [float(getattr(point, name)) for name in values] == pytest.approx(list(map(float, values.values())), 1e-8)


def test_tenth_order():
    assert str(compute("gidney_d3", order=10).L[10]) == "2800398004859242449492508511/590490000000000"


def test_all_orders_at_distance_five():
    (point,) = compute("gidney_d5", p="0.001").points
    assert (point.A, point.B, point.P_L) == ("0.143955584096", "4.79145418462e-10", "3.32842537142e-9")
    assert float(point.error_bound) < 1e-12


@slow
@pytest.mark.parametrize(("case", "order"), [("chan_v1_d5", 7), ("chan_v2_d5", 6), ("rp2_d5", 6)])
def test_all_orders_that_the_paper_lacks_continue_its_series(case, order):
    (point,) = compute(case, p="0.001", order=order).points
    sums = [float(entry.sum) for entry in point.convergence]
    assert point.all_orders
    assert 0 < float(point.P_L) - sums[-1] < (sums[-1] - sums[-2]) / 2
    for entry in point.convergence:
        assert float(entry.interval[0]) <= float(point.P_L) <= float(entry.interval[1])
