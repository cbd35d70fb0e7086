"""The vaknin plugin. The values are those of the authors' circuits, as rafaelha/tsim-bench has them with real gates."""

from pathlib import Path

import msc_vaknin
import pytest

import msc_core
from msc_core.testing import check_protocol

(VAKNIN,) = msc_vaknin.msc_protocols()


@pytest.mark.parametrize("parameters", [{}, {"rounds": 0, "checks": 2, "final_rounds": 1}, {"check": "kickback"}])
def test_every_design_is_deterministic_and_lacks_no_detector(parameters):
    check_protocol(VAKNIN.build(**parameters), qubits=25)


def test_the_authors_noise_is_a_convention():
    own, common = (msc_core.check("vaknin_d3", common_noise=flag)[0] for flag in (False, True))
    assert own.locations == 1435 > common.locations


def test_the_config_holds_the_published_circuits():
    summaries = msc_core.check(Path(__file__).parents[2] / "configs" / "vaknin.toml")
    assert [(one.name, one.detectors) for one in summaries] == [("vaknin_d3", 38), ("vaknin_d3_no_round", 26)]


@pytest.mark.slow
def test_published_values():
    result = msc_core.compute("vaknin_d3", order=4, p="0.001")
    assert list(map(str, result.L)) == ["0", "0", "0", "1698024361/4233600", "44421106070869/1778112000"]
    (point,) = result.points
    assert (float(point.A), float(point.P_L)) == pytest.approx((0.462999483160, 4.28608889463e-7), rel=1e-11)


@pytest.mark.slow
def test_with_no_round_the_distance_falls():
    check_protocol(VAKNIN.build(rounds=0), series=[0, 0, "4463/360"])
