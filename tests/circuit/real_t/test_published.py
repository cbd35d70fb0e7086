"""Real T gates for other people's proxies, against the reference values."""

import json
from fractions import Fraction

import pytest
from reference import published, shared_file

import msc_core

QUICK = {"field/gidney_d3_bell": 4, "field/gidney_d3_teleport": 4}
SLOW = {
    "field/gidney_d5": 4,
    "field/rp2_d5": 4,
    "field/gidney_d3_escape7": 4,
    "field/rp2_d3_escape7": 4,
    "field/gidney_d5_escape15": 3,
    "wild/d7_random_detectors": 4,
}


def compute(name, **options):
    return msc_core.compute(shared_file(f"circuits/{name}.stim"), real_t=True, jobs=1, **options)


def expected(name):
    return json.loads(shared_file("expected.json").read_text())["files"][name]["real_t"]


@pytest.mark.parametrize(
    ("name", "order"), [*QUICK.items(), *(pytest.param(*item, marks=pytest.mark.slow) for item in SLOW.items())]
)
def test_series(name, order):
    result = compute(name, order=order, engine="enumerate")
    assert list(map(str, result.L)) == expected(name)["L"][: order + 1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["field/gidney_d3_bell", "field/gidney_d3_teleport", "field/gidney_d5"])
def test_points(name):
    (point,) = compute(name, p="0.001").points
    values = expected(name)
    assert (float(point.A), float(point.P_L)) == pytest.approx((float(values["A"]), float(values["P_L"])), rel=1e-11)


@pytest.mark.parametrize("case", ["gidney_d3", "rp2_d3"])
def test_the_paper_s_proxies_give_its_values(case):
    result = compute(f"wild/{case}_s_proxy", order=4, engine="enumerate")
    assert list(result.L) == [Fraction(term) for term in published(case)["L"][:5]]


@pytest.mark.slow
def test_a_noiseless_proxy_takes_a_noise_model():
    result = compute("field/gidney_d5_noiseless", noise="uniform", order=3, engine="enumerate")
    assert list(map(str, result.L)) == expected("field/gidney_d5")["L"][:4]


def test_merged_gates_are_refused():
    with pytest.raises(msc_core.RefusedError, match=r"si1000.stim:69: .* merged into this SQRT_X_DAG"):
        compute("field/gidney_d3_si1000")
