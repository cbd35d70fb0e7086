import random
import re

import oracle
import pytest
import stim
from reference import CASES, published, shared_file

from msc_core._base.errors import InputError
from msc_core._circuit.census import count_locations
from msc_core._circuit.lowering import lower
from msc_core._circuit.primitives import Channel, Detector
from msc_core._circuit.reader import parse_circuit, read_circuit
from msc_core._circuit.writer import circuit_hash, write_circuit


@pytest.mark.parametrize(
    ("spelling", "plain"),
    [
        ("r_z(0.25) 0", "T 0"),
        ("R_Z(-.25) 0 1", "T_DAG 0 1"),
        ("R_Z(0.7500000000000001) 0", "S 0\nT 0"),
        ("R_Z(2) 0", ""),
        ("S[T] 0", "T 0"),
        ("s[t] 0", "S 0"),
        ("SQRT_Z[T] 0", "T 0"),
        ("S_DAG[T:injection] 0", "T_DAG 0"),
        ("SPP[T] X0*Y1", "TPP X0*Y1"),
        ("SPP_DAG[T] X0*Y1", "TPP_DAG X0*Y1"),
        ("I[R_Z(theta=0.25*pi)] 0", "T 0"),
        ("I[ R_Z( theta = -2.5e-1 * pi ) ] 0", "T_DAG 0"),
        ("S[Turn] 0\nT[mine] 0\nTICK[T]\nM[T] 0", "S 0\nT 0\nTICK\nM 0"),
        ("S[t:5] 0\nCX[T] 0 1\nTICK[R_Z(theta=0.1*pi)]", "S 0\nCX 0 1\nTICK"),
        ("H[a # b { c] 0 # } é", "H 0"),
        ("\tcnot\t0\u00a0 1 \r\nmz 0\rDetector() REC[-1]", "CX 0 1\nM 0\nDETECTOR rec[-1]"),
        ("\ufeffX_ERROR (+1E-3) 007", "X_ERROR(0.001) 7"),
        ("mpp !x0 * !y1 !z2", "MPP X0*Y1 !Z2"),
        ("CORRELATED_ERROR(0.1) X0 Y1*Z2", "E(0.1) X0 Y1 Z2"),
        ("REPEAT 2 {\nH 0\nrepeat[tag] 2{ X 0\n}\n} Z 0", "H 0\nX 0\nX 0\nH 0\nX 0\nX 0\nZ 0"),
        ("REPEAT 3 {\nM 0\n}\nDETECTOR rec[-3]", "M 0\nM 0\nM 0\nDETECTOR rec[-3]"),
        ("CX sweep[0] 1 2 3\nCZ 4 sweep[1234567]", "CX 2 3\nCZ"),
    ],
)
def test_spellings(spelling, plain):
    assert circuit_hash(parse_circuit(spelling)) == circuit_hash(parse_circuit(plain))


def test_lines_and_stages_survive_unrolling():
    circuit = parse_circuit("H 0\n\n# stage: growth\nREPEAT 2 {\n  X 0\n  # Stage: a b\n  Y 0\n}\n# stage:\nZ 0")
    assert [(i.line, i.stage) for i in circuit.instructions] == [(1, ""), *[(5, "growth"), (7, "a b")] * 2, (10, "")]


def test_what_is_ignored_is_noted():
    notes = parse_circuit("H 0\nCX sweep[0] 1\nI_ERROR[LEAKAGE](0.1) 0\nS[T] 0").notes
    assert [note.split(",")[:2] for note in notes] == [
        ["Sweep bits", " first used on line 2"],
        ["I_ERROR", " first used on line 3"],
        ["Tags that name a rotation", " first used on line 4"],
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("CXX 0 1", "unknown gate 'CXX'.\nDid you mean 'C"),
        ("CX 0 0", "CX 0 0 names one qubit twice"),
        ("MZZ !1 1", "names one qubit twice"),
        ("R_XX(0.25) 1 1", "R_XX 1 1 names one qubit twice"),
        ("CCZ 0 1", "groups of 3"),
        ("H !0", "H takes qubits"),
        ("H 0.5", "cannot read the target '0.5'"),
        ("H -1", "cannot read the target"),
        ("H 0, 1", "cannot read the target"),
        ("H ٣", "cannot read the target"),
        ("H(0.1) 0", "takes 0 arguments"),
        ("T(0.25) 0", "takes 0 arguments"),
        ("R_Z 0", "takes 1 angle"),
        ("TICK 0", "takes no targets"),
        ("X_ERROR 0", "takes 1 argument"),
        ("X_ERROR(p) 0", "'p' is not a number"),
        ("X_ERROR(nan) 0", "not a number"),
        ("X_ERROR(0,001) 0", "takes 1 argument"),
        ("X_ERROR(0.1 0", "never closed"),
        ("X_ERROR(-0.1) 0", "negative"),
        ("X_ERROR(1.1) 0", "above 1"),
        ("PAULI_CHANNEL_1(0.5, 0.5, 0.1) 0", "over 1"),
        ("PAULI_CHANNEL_2(0.1, 0.1, 0.1) 0 1", "takes 15 arguments"),
        ("MPAD 2", "0 and 1"),
        ("MPP 0", "Pauli products"),
        ("MPP X0*", "cannot read the target"),
        ("E(0.1) X0 1", "E takes Paulis"),
        ("DETECTOR rec[-2]", "rec[-2] names no measurement"),
        ("DETECTOR rec[-0]", "names no measurement"),
        ("REPEAT 5 { DETECTOR rec[-2] }", "names no measurement"),
        ("CX 1 rec[-1]", "can only control a Pauli"),
        ("CH 1 rec[-1]", "can only control a Pauli"),
        ("H sweep[0]", "can only control a Pauli"),
        ("OBSERVABLE_INCLUDE(0.5) rec[-1]", "whole number"),
        ("OBSERVABLE_INCLUDE(0) 0", "takes measurement records or Paulis"),
        ("ELSE_CORRELATED_ERROR(0.1) X0", "ELSE_CORRELATED_ERROR continues no E"),
        ("EXP_VAL 0", "takes Pauli products"),
        ("R_Z(0.02) 0", "R_Z(0.02) is not a rotation by a multiple of π/4"),
        ("R_Z(0.2500001) 0", "not a rotation by a multiple"),
        ("R_Z(1e-30) 0", "not a rotation by a multiple"),
        ("R_Z(0.785398) 0", "not radians"),
        ("I[R_X(theta=0.1*pi)] 0", "R_X(0.1) is not a rotation"),
        ("U3(0.5, 0.1, 0) 0", "U3(0.1) is not a rotation"),
        ("I[R_Z(theta=0.25)] 0", "looks like a rotation"),
        ("I[R_Z(0.25)] 0", "looks like a rotation"),
        ("S[R_Z(theta=0.25*pi)] 0", "looks like a rotation"),
        ("I[PHASE(theta=0.25*pi)] 0", "looks like a rotation"),
        ("SQRT_X[T] 0", "looks like a rotation"),
        ("S[T_DAG] 0", "looks like a rotation"),
        ("REPEAT 2 {", "never closed"),
        ("REPEAT 0 { }", "at least 1"),
        ("REPEAT 2", "a block must start"),
        ("}", "closes no REPEAT"),
        ("<html>", "expected an instruction"),
        ("OPENQASM 2.0;", "OpenQASM"),
        ("# msc-compare circuit format 3; p = 1", "format version 3"),
    ],
)
def test_an_error_names_its_line(line, message):
    with pytest.raises(InputError) as caught:
        parse_circuit(f"# é\nM 0\n{line}\nH 0", source="mine.stim")
    assert caught.value.place == "mine.stim:3"
    assert message in str(caught.value)


def test_an_empty_file_is_refused(tmp_path):
    (tmp_path / "mine.stim").write_text("\n")
    with pytest.raises(InputError, match="mine.stim: the file is empty"):
        read_circuit(tmp_path / "mine.stim")


PIECES = [
    *"()[]{}*!#,.-+e \t\n\r\0\\\"'é٣²\ud800",
    *[
        "REPEAT 3 {\n",
        "}\n",
        "rec[-1]",
        "rec[-9]",
        "sweep[0]",
        "X0",
        "1e999999999",
        "9" * 30,
        "0" * 70,
        "1e-99",
        "1e99",
    ],
    *["[T]", "[R_Z(theta=0.25*pi)]", "(0.25)", "(1)", "(0)", '\n# stage: "', "\nU3(1,.5,.25) ", "\nR_PAULI(.75) "],
    *(f"\n{name} " for name in sorted(stim.gate_data())),
]


def test_fuzzed_text_is_read_or_refused():
    rng, read = random.Random(3), 0
    texts = [oracle.random_circuit_text(seed) for seed in range(20)]
    texts += [write_circuit(parse_circuit(text)) for text in texts]
    for _ in range(2000):
        words = re.findall(r"\w+|\W", "\n".join(rng.choice(texts).split("\n")[: rng.randint(1, 25)]))
        for _ in range(rng.randint(1, 2)):
            start = rng.randrange(len(words) + 1)
            words[start : start + rng.randint(0, 2)] = rng.choices(
                rng.choice([PIECES, words or PIECES]), k=rng.randint(0, 2)
            )
        try:
            circuit = parse_circuit("".join(words))
        except InputError as error:
            assert re.fullmatch(r"<circuit>:\d+", error.place)
            assert len(str(error)) < 500
            continue
        read += 1
        lower(circuit)
        assert circuit_hash(parse_circuit(write_circuit(circuit))) == circuit_hash(circuit)
    assert 200 < read < 1800


@pytest.mark.parametrize("case", CASES)
def test_published_location_counts(case):
    circuit = read_circuit(shared_file(f"circuits/{case}.stim"))
    channels = sum(isinstance(operation, Channel) for operation in lower(circuit).operations)
    assert count_locations(circuit) == channels == published(case)["locations"]


@pytest.mark.parametrize("name", ["gidney_d3_s_proxy", "rp2_d3_s_proxy", "surface_memory_d7"])
def test_wild_clifford_files_mean_what_they_mean_to_stim(name):
    path = shared_file(f"circuits/wild/{name}.stim")
    assert stim.Circuit(write_circuit(read_circuit(path))).flattened() == stim.Circuit.from_file(path).flattened()


def test_a_wild_file_keeps_its_line_numbers():
    program = lower(read_circuit(shared_file("circuits/wild/d7_random_detectors.stim")))
    detectors = [operation for operation in program.operations if isinstance(operation, Detector)]
    assert program.place(detectors[69].origin).endswith("d7_random_detectors.stim:475")


def test_coherent_rotations_are_refused_at_the_first():
    path = shared_file("circuits/wild/coherent_rotations.stim")
    line = next(number for number, text in enumerate(path.read_text().splitlines(), 1) if "R_Z(0.02)" in text)
    with pytest.raises(InputError, match=rf":{line}: R_Z\(0.02\)"):
        read_circuit(path)
