"""The vaknin plugin. The values are those of the authors' circuits, as rafaelha/tsim-bench has them with real gates."""

from pathlib import Path

import msc_vaknin
import pytest

import msc_core
from msc_core.testing import check_protocol

(VAKNIN,) = msc_vaknin.msc_protocols()


def test_the_published_design_is_deterministic_and_lacks_no_detector():
    check_protocol("vaknin_d3", qubits=25, locations=1435, relevant_locations=1339)


def test_the_authors_noise_is_a_convention():
    own, common = (msc_core.circuit_text("vaknin_d3", common_noise=flag) for flag in (False, True))
    assert own.count("PAULI_CHANNEL_3") == 2 * 63 and "DEPOLARIZE3" not in own
    assert common.count("DEPOLARIZE3") == 2 and "PAULI_CHANNEL_3" not in common


@pytest.mark.slow
@pytest.mark.parametrize("parameters", [{"rounds": 0, "final_rounds": 1}, {"check": "kickback", "checks": 2}])
def test_other_designs_are_sound(parameters):
    check_protocol(VAKNIN.build(**parameters), qubits=25)


@pytest.mark.slow
def test_published_values():
    result = msc_core.compute("vaknin_d3", order=4, p="0.001")
    assert list(map(str, result.L)) == ["0", "0", "0", "1698024361/4233600", "44421106070869/1778112000"]
    (point,) = result.points
    assert (float(point.A), float(point.P_L)) == pytest.approx((0.462999483160, 4.28608889463e-7), rel=1e-11)


@pytest.mark.slow
def test_with_no_round_the_distance_falls():
    result = msc_core.compute(Path(__file__).parents[2] / "configs" / "vaknin.toml", case="vaknin_d3_no_round")
    assert list(map(str, result.L)) == ["0", "0", "4463/360"]
