"""Every kind of target and option that Python may pass."""

from fractions import Fraction

import numpy
import pytest
import stim
from msc_gidney import UnitaryInjection, colour_code

import msc_core
from msc_core.protocol import Definition, NoiselessReadout

PAIR = "X_ERROR(0.001) 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
INJECTION = Definition([UnitaryInjection(colour_code(3)), NoiselessReadout(colour_code(3))])


@pytest.mark.parametrize("target", [PAIR, stim.Circuit(PAIR), INJECTION], ids=["text", "stim", "definition"])
def test_every_function_takes_every_kind_of_target(target):
    result = msc_core.compute(target)
    assert msc_core.compare(target).results[0].L == result.L
    assert msc_core.check(target)[0].locations == result.locations
    assert msc_core.estimate(target)[0].within_budget
    assert msc_core.compute(msc_core.circuit_text(target)).circuit_hash == result.circuit_hash
    assert len(msc_core.explain(target, parts="witness").witness.faults) == result.fault_distance


def test_a_stim_circuit_keeps_every_digit_and_may_spell_t_as_a_tag():
    circuit = stim.Circuit("RX 0\nS[T] 0\nREPEAT 1 {\nZ_ERROR(0.00123456789) 0\n}\nS_DAG[T] 0\nMX 0")
    circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1)], 0)
    (point,) = msc_core.compute(circuit, as_written=True, exact=True).points
    assert point.as_written and Fraction("0.00123456789") == point.exact.B
    assert msc_core.check(circuit)[0].t_gates == 2


def test_p_may_be_an_array():
    result = msc_core.compute(PAIR, p=numpy.array([0.1, 0.001], numpy.float32))
    assert [point.p for point in result.points] == [Fraction(1, 10), Fraction(1, 1000)]
    assert any("factor of 100" in note for note in result.notes)
    frame = msc_core.compare(PAIR, stim.Circuit(PAIR), p=numpy.geomspace(1e-4, 1e-3, 3)).to_dataframe()
    assert list(frame["name"].unique()) == ["circuit", "circuit (2)"]
    assert frame["P_L"].to_numpy() == pytest.approx(frame["p"].to_numpy() ** 2, rel=0.01)
    assert "<table" in result._repr_html_()


def test_a_protocol_takes_parameters_and_noise(tmp_path):
    config = tmp_path / "same.toml"
    config.write_text('[[case]]\nprotocol = "chan_v1"\ndistance = 3\nd3_flags = 1\nnoise = "si1000"')
    text = msc_core.circuit_text("chan_v1", parameters={"distance": numpy.int64(3), "d3_flags": 1}, noise="si1000")
    assert text == msc_core.circuit_text(config)
    assert msc_core.check("chan_v1_d3", parameters={"d3_flags": 1})[0].name == "chan_v1_d3[d3_flags=1]"


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("gidney", {"parameters": {"distanse": 3}}, "Did you mean 'distance'"),
        ("gidney", {"parameters": [3]}, "expected a dict"),
        (PAIR, {"parameters": {"distance": 3}}, "only a protocol"),
        ("gidney_d3", {"noise": "unifrom"}, "Did you mean 'uniform'"),
        ("H 0\nCXX 0 1", {}, "<circuit>:2"),
        (42, {}, "not int"),
    ],
)
def test_a_bad_target_names_its_cause(target, options, message):
    with pytest.raises(msc_core.InputError, match=message):
        msc_core.compute(target, **options)
