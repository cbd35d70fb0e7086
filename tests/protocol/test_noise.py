from dataclasses import replace
from fractions import Fraction

import msc_chan_v1
import msc_fold
import msc_gidney
import pytest

from msc_core._circuit.writer import format_instruction
from msc_core._engines.compiler import compile_circuit, response
from msc_core.protocol import InputError, RefusedError, UniformNoise
from msc_core.protocol._models import BiasedNoise, NoIdleNoise, SI1000Noise

A, B, C = (0, 0), (1, 0), (2, 0)
CHAN = msc_chan_v1.msc_protocols()[0].build(distance=3)


def bell_parity(builder):
    builder.live = [A, B, C]
    builder.reset("X", [A])
    builder.reset("Z", [B])
    builder.tick()
    builder.gate("CX", [(A, B)])
    builder.tick()
    builder.measure("X", [A, B])


def lines(circuit):
    return [format_instruction(i, circuit.p) for i in circuit.instructions if i.name != "QUBIT_COORDS"]


def strengths(circuit):
    return [(i.name, i.targets, i.args) for i in circuit.instructions if i.args and "COORDS" not in i.name]


def test_uniform_noise(scripted):
    assert "; ".join(lines(scripted(bell_parity).circuit())) == (
        "RX 0; Z_ERROR(0.001) 0; R 1; X_ERROR(0.001) 1; DEPOLARIZE1(0.001) 2; TICK; "
        "CX 0 1; DEPOLARIZE2(0.001) 0 1; DEPOLARIZE1(0.001) 2; TICK; "
        "MX(0.001) 0 1; DEPOLARIZE1(0.001) 0 1; DEPOLARIZE1(0.001) 2; TICK"
    )


def test_si1000_converts_the_circuit_and_cancels_basis_changes(scripted):
    assert "; ".join(lines(scripted(bell_parity).circuit(SI1000Noise()))) == (
        "R 0 1; X_ERROR(0.002) 0 1; DEPOLARIZE1(0.0001) 2; DEPOLARIZE1(0.002) 2; TICK; "
        "H 0 1; DEPOLARIZE1(0.0001) 0 1; DEPOLARIZE1(0.0001) 2; TICK; "
        "CZ 0 1; DEPOLARIZE2(0.001) 0 1; DEPOLARIZE1(0.0001) 2; TICK; "
        "H 0; DEPOLARIZE1(0.0001) 0; DEPOLARIZE1(0.0001) 1 2; TICK; "
        "M(0.005) 0 1; DEPOLARIZE1(0.001) 0 1; DEPOLARIZE1(0.0001) 2; DEPOLARIZE1(0.002) 2; TICK"
    )


def test_si1000_keeps_a_whole_protocol_working():
    circuit = CHAN.circuit(SI1000Noise())
    assert {i.name for i in circuit.instructions}.isdisjoint({"CX", "RX", "MX"})
    assert response(compile_circuit(circuit).space, 0) == (1, 0)


@pytest.mark.parametrize(
    "write",
    [
        lambda b: b.gate("CCZ", [(A, B, C)]),
        lambda b: b.gate("SWAP", [(A, B)]),
        lambda b: b.native("CX", [("T", [B]), ("CX", [(A, B)])]),
        lambda b: b.measure_product("X", [A, B]),
    ],
)
def test_si1000_refuses_what_it_cannot_convert(scripted, write):
    with pytest.raises(RefusedError, match="si1000 noise model is defined on CZ"):
        scripted(write).circuit(SI1000Noise())


def test_no_idle_noise_is_an_idle_multiplier_of_zero(scripted):
    assert CHAN.circuit(NoIdleNoise()) == CHAN.circuit(UniformNoise(idle=0))
    assert all(2 not in targets for _, targets, _ in strengths(scripted(bell_parity).circuit(NoIdleNoise())))


def test_biased_noise_keeps_the_total_strength():
    assert BiasedNoise(bias=9).channel(1).strengths == (Fraction(1, 20), Fraction(1, 20), Fraction(9, 10))
    pair = BiasedNoise(bias=3).channel(2).strengths
    assert sum(pair) == 1
    assert [index for index, strength in enumerate(pair, start=1) if strength == 6 * pair[0]] == [3, 12, 15]
    assert set(BiasedNoise(bias="1/2").channel(3).strengths) == {Fraction(1, 63)}


def test_multipliers_by_kind_and_stage_multiply(scripted):
    noise = UniformNoise(reset=2, two_qubit=0.1, measurement="1/3", idle=0, stages={"script": 3})
    found = [(name, *args) for name, _, args in strengths(scripted(bell_parity).circuit(noise))]
    assert found == [("Z_ERROR", 6), ("X_ERROR", 6), ("DEPOLARIZE2", Fraction(3, 10)), ("MX", 1), ("DEPOLARIZE1", 1)]


def test_a_stage_can_be_made_noiseless():
    circuit = CHAN.circuit(UniformNoise(stages={"injection": 0}))
    assert {i.stage for i in circuit.instructions if i.name.startswith("DEPOLARIZE")} == {"check_d3"}
    with pytest.raises(InputError, match="Did you mean 'injection'"):
        CHAN.circuit(UniformNoise(stages={"injecton": 0}))


def test_a_strong_multiplier_is_written_at_a_p_that_keeps_it_a_probability(bare_qubit):
    assert bare_qubit.circuit(UniformNoise(reset=5000)).p == Fraction(1, 10_000)


def test_each_qubit_of_a_large_product_gets_its_own_channel(scripted):
    circuit = scripted(lambda builder: builder.measure_product("X", [A, B, C, (3, 0)])).circuit()
    assert lines(circuit) == ["MPP(0.001) X0*X1*X2*X3", "DEPOLARIZE1(0.001) 0 1 2 3", "TICK"]


@pytest.mark.parametrize("distance", [3, 5])
def test_common_noise_leaves_gidneys_circuits_as_they_are(distance):
    definition = msc_gidney.msc_protocols()[0].build(distance=distance)
    assert definition.with_common_noise().circuit() == definition.circuit()


def test_common_noise_replaces_a_protocols_own_conventions():
    own = replace(msc_fold.msc_protocols()[0].build(distance=3), noise=NoIdleNoise())
    common = own.with_common_noise()
    assert own.circuit() == own.circuit(NoIdleNoise()) and common.circuit() == common.circuit(UniformNoise())
    for layer in common.layers():
        busy = [site for operation in layer.operations if not operation.noiseless for site in operation.sites]
        assert sorted([*busy, *layer.idle]) == ([] if layer.stage == "readout" else sorted(own.qubits()))
    assert all(one.args == (1,) for one in common.circuit().instructions if one.name == "M")
    assert sum("noise while" in text or "flips the qubit" in text for text in own.caveats) == 2
    assert len(common.caveats) == len(own.caveats) - 2
