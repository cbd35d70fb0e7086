"""A noise model on a circuit that is already written."""

import random
from collections import Counter
from fractions import Fraction

import msc_fold
import msc_gidney
import pytest
from reference import shared_file

from msc_core._circuit.census import count_locations
from msc_core._circuit.reader import parse_circuit, read_circuit
from msc_core._circuit.writer import format_instruction, write_circuit
from msc_core._engines.compiler import compile_circuit, response
from msc_core.protocol import Channel, CircuitFile, InputError, RefusedError, UniformNoise
from msc_core.protocol._assembly import with_noise
from msc_core.protocol._models import BiasedNoise, SI1000Noise

GIDNEY = msc_gidney.msc_protocols()[0].build(distance=3)
FOLD = msc_fold.msc_protocols()[0].build(distance=3)


def noisy(text, model=None):
    return with_noise(parse_circuit(text.replace("; ", "\n"), source="mine.stim"), model or UniformNoise())


def spelt(circuit):
    text = "; ".join(format_instruction(one, Fraction(1)) for one in circuit.instructions)
    return text.replace("DEPOLARIZE", "D").replace("(1)", "").removesuffix("; TICK")


def faults(circuit):
    """All that a result depends on, for two circuits with the same gates."""
    return Counter((one.labels, one.strengths) for one in compile_circuit(circuit).space.relevant_locations)


def without_noise(circuit):
    lines = write_circuit(circuit).replace("(0.001)", "").splitlines()
    return parse_circuit("\n".join(line for line in lines if "ERROR" not in line and "DEPOL" not in line))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R 0 1; TICK; TICK; M 0", "R 0 1; X_ERROR 0 1; TICK; D1 0 1; TICK; M 0; D1 0; D1 1"),
        ("H 0; H 1; CX 0 1", "H 0; D1 0; H 1; D1 1; TICK; CX 0 1; D2 0 1"),
        ("CX 0 1 1 2", "CX 0 1; D2 0 1; D1 2; TICK; CX 1 2; D2 1 2; D1 0"),
        ("H 0; DEPOLARIZE1(0.01) 0 1; H 1", "H 0; D1 0; D1 1; TICK; H 1; D1 1; D1 0"),
        ("MRX !0", "MRX !0; Z_ERROR 0"),
        ("M 0; CS 1 rec[-1]; CCZ rec[-1] 1 2", "M 0; D1 0; D1 1 2; TICK; CS rec[-1] 1; CCZ rec[-1] 1 2"),
        ("H 0; X_ERROR[fixed](0.5) 0; E(0.01) X0; ELSE_CORRELATED_ERROR(0.01) Z0", "H 0; D1 0; X_ERROR[fixed](0.5) 0"),
        ("H 1; EXP_VAL Z0", "H 1; D1 1; D1 0; TICK; EXP_VAL Z0"),
        ("MXX 0 1", "MPP X0*X1; D2 0 1"),
        ("H 0; X 0; Z 1; TICK", "H 0; D1 0; X 0; Z 1; D1 1"),
        ("M 0; CY rec[-1] 1 0 2", "M 0; D1 0; D1 1 2; TICK; CY rec[-1] 1; CY 0 2; D2 0 2; D1 1"),
        ("U3(0.5, 0, 0.5) 0 1", "S 0; SPP Y0; S 1; SPP Y1; D1 0 1"),
        ("SPP X0*X1*X2*X3", "SPP X0*X1*X2*X3; D1 0 1 2 3"),
        ("T 1; CX 0 1; DEPOLARIZE2(0.01) 0 1; TICK", "T 1; CX 0 1; D2 1 0"),
        ("HERALDED_ERASE(0.01) 0; M 0; CZ rec[-2] 0", "MPAD 0; M 0; D1 0; TICK; CZ rec[-2] 0"),
        ("E(0.01) X0 Z7; MPAD(0.01) 1; M(0.01) 0", "MPAD 1; M 0; D1 0"),
        ("H 0; TICK; H[noiseless] 0; TICK; H 1", "H 0; D1 0; D1 1; TICK; H[noiseless] 0; TICK; H 1; D1 1; D1 0"),
    ],
)
def test_each_kind_of_instruction(text, expected):
    assert spelt(noisy(text)) == expected


@pytest.mark.parametrize(
    ("text", "noisy_lines"),
    [
        ("MPP Z0; H 0; MPP X0; H 0; MPP Z0; MPP Z0", {2, 3, 4}),
        ("RX 0; T 0; T_DAG 0; MPP X0; OBSERVABLE_INCLUDE(0) rec[-1]; T 0", {1, 2}),
        ("RX 0; T 0; TPP_DAG Z0*Z1; MPP X0", {1, 2}),
        ("R 0; R_X(0.25) 0; MPP Y0", {1, 2}),
        ("RX 0; T 0; TICK; Z 0; TPP Z0; MPP X0; TPP_DAG Z0; MPP Z1; OBSERVABLE_INCLUDE(0) rec[-2]", {1, 2}),
        ("RX 0; T 0; T_DAG 0; OBSERVABLE_INCLUDE(0) X0; T 0", {1, 2}),
        ("RX 0 1; T 0; MPP X1; T_DAG 0; MPP X0; OBSERVABLE_INCLUDE(0) rec[-1]", {1, 2}),
        ("R 0; MPP(0.01) Z0; MPP Z0", {1, 2}),
        ("R 0; MPP[noisy] Z0; MPP Z0", {1, 2}),
        ("R 0; X_ERROR(0.01) 0; TICK; H 0; TICK; MX 0", {1, 4, 6}),
        ("CX 0 1; DEPOLARIZE2(0.01) 0 1; TICK; M 0 1", {1, 4}),
        ("CX 0 1; DEPOLARIZE2(0.01) 0 1; TICK; CX 0 1; TICK; M 0 1", {1}),
    ],
)
def test_the_preparation_and_the_readout_stay_perfect(text, noisy_lines):
    circuit = noisy(text, UniformNoise(idle=0))
    assert {one.line for one in circuit.instructions if any(one.args)} == noisy_lines


def test_it_says_what_it_replaced_and_keeps_lines_and_stages():
    circuit = noisy("# stage: a; R 0; X_ERROR(0.01) 0; # stage: b; H 0; MPP X0", UniformNoise(stages={"b": 3}))
    assert [(one.name, one.line, one.stage, *one.args) for one in circuit.instructions if one.name != "TICK"] == [
        ("R", 2, "a"),
        ("X_ERROR", 2, "a", 1),
        ("H", 5, "b"),
        ("DEPOLARIZE1", 5, "b", 3),
        ("MPP", 6, "b"),
    ]
    (note,) = circuit.notes
    assert "2 locations, in place of the circuit's own 1. The readout on line 6" in note and "no TICK" in note
    assert "a layer is added at line 2" in noisy("H 0; H 0; TICK").notes[0]


def test_errors_name_the_file():
    with pytest.raises(RefusedError, match="mine.stim:2: the si1000"):
        noisy("R 0 1; SWAP 0 1", SI1000Noise())
    with pytest.raises(InputError, match="(?s)mine.stim: .*# stage: growth"):
        noisy("R 0", UniformNoise(stages={"growth": 0}))
    with pytest.raises(RefusedError, match="limit"):
        noisy(f"R {' '.join(map(str, range(20_000)))}; REPEAT 10000 {{; TICK; }}; M 0")


@pytest.mark.parametrize("model", [UniformNoise(), BiasedNoise(idle=2, stages={"injection": 3}), SI1000Noise()])
def test_a_protocol_and_its_noiseless_file_get_the_same_noise(model):
    assert faults(with_noise(without_noise(GIDNEY.circuit()), model)) == faults(GIDNEY.circuit(model))


def test_a_written_protocol_gets_common_noise(tmp_path):
    path = tmp_path / "fold.stim"
    path.write_text(write_circuit(FOLD.circuit()))
    assert faults(CircuitFile(path).circuit(UniformNoise())) == faults(FOLD.with_common_noise().circuit())


def test_a_model_sees_where_an_idle_qubit_is():
    class Corner(UniformNoise):
        def idle_noise(self, layer):
            return [Channel("Z_ERROR", (layer.qubits[site],), (site,)) for site in layer.idle if site == (3, 4.5)]

    circuit = noisy("QUBIT_COORDS(0, 0) 0; SHIFT_COORDS(1, 4); QUBIT_COORDS(2, 0.5) 7; R 0 7; H 7; TICK; H 0", Corner())
    assert spelt(circuit).endswith("H 7; D1 7; TICK; H 0; D1 0; Z_ERROR(7) 7")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("model", [UniformNoise(), SI1000Noise()])
def test_the_circuit_still_does_the_same(model, seed):
    """Random gates, a measurement with feedback, and the inverse gates bring every qubit back to 0."""
    rng = random.Random(seed)
    inverses = {"H": "H", "S": "S_DAG", "T": "T_DAG", "X": "X", "CX": "CX", "YCX": "YCX", "CZ": "CZ"}
    gates = [(name, rng.sample("012", 1 + ("C" in name))) for name in rng.choices(list(inverses), k=8)]
    lines = ["R 0 1 2", *(f"{name} {' '.join(on)}" for name, on in gates)]
    lines += ["RY 3", "MRX 3", "MPAD 0", "MX !3", "CX rec[-1] 4"]
    lines += [f"{inverses[name]} {' '.join(on)}" for name, on in reversed(gates)]
    text = "; ".join(line + "; TICK" * rng.randrange(2) for line in lines)
    circuit = noisy(f"{text}; M 0 1 2 4; " + "; ".join(f"DETECTOR rec[-{back}]" for back in (4, 3, 2, 1)), model)
    compiled = compile_circuit(circuit)
    assert compiled.parities == (0, 0, 0, 1)
    assert response(compiled.space, 0) == (1, 0)


@pytest.mark.parametrize(
    ("bare", "model", "published"),
    [
        ("field/gidney_d5_noiseless", UniformNoise(), "field/gidney_d5"),
        ("field/gidney_d3_si1000", SI1000Noise(), "field/gidney_d3_si1000"),
        ("gidney_d5", UniformNoise(), "gidney_d5"),
        ("chan_v1_d3", UniformNoise(), "chan_v1_d3"),
    ],
)
def test_published_files_get_their_own_noise_back(bare, model, published):
    ours = CircuitFile(shared_file(f"circuits/{bare}.stim")).circuit(model)
    theirs = read_circuit(
        shared_file(f"circuits/{published}.stim"), p=Fraction(1, 1000) if "field" in published else None
    )
    assert count_locations(ours) == count_locations(theirs)
    assert faults(ours) == faults(theirs)
