"""The search and the points, where something is left to chance even at p = 0."""

from fractions import Fraction

import pytest

import msc_core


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
