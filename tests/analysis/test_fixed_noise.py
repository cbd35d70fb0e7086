"""The search and the points, where something is left to chance even at p = 0."""

from fractions import Fraction

import oracle
import pytest
from random_circuits import exotic_circuit

import msc_core
from msc_core._circuit.writer import write_circuit


def test_a_fixed_error_gives_distance_0():
    text = "X_ERROR(0.25) 0\nX_ERROR(0.001) 0 1 2\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-3]"
    result = msc_core.compute(text, p=[0, 0.1], exact=True)
    assert (result.fault_distance, result.leading_coefficient) == (0, Fraction(1, 4))
    assert [point.exact.P_L for point in result.points] == [Fraction(1, 4), Fraction(3, 10)]
    assert "1/4" in msc_core.format_results([result])


def test_a_detector_that_always_fires_is_refused():
    text = "X_ERROR(1) 0\nX_ERROR(0.001) 0 1\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    with pytest.raises(msc_core.RefusedError, match="no shot be accepted"):
        msc_core.compute(text)


def test_an_error_that_always_happens_is_no_reason_for_none():
    text = "X_ERROR(1) 0\nX_ERROR(0.001) 1\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    result = msc_core.compute(text, p=0.01)
    assert (result.fault_distance, result.no_error_reason, float(result.points[0].P_L)) == (0, None, 1)


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_agree_with_a_density_matrix(seed):
    circuit = exotic_circuit(seed)
    accepted, wrong = oracle.probabilities(circuit, 0.01)
    (point,) = msc_core.compute(write_circuit(circuit), p=0.01).points
    assert [float(point.A), float(point.B or 0)] == pytest.approx([accepted, wrong], abs=1e-10)
