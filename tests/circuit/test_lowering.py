import random
from fractions import Fraction

import numpy as np
import oracle
import pytest
import stim

from msc_core._base.errors import InputError
from msc_core._circuit.census import count_locations, count_qubits
from msc_core._circuit.decompositions import NATIVE
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit, Instruction, Product, Record
from msc_core._circuit.portable import portable
from msc_core._circuit.primitives import Channel, Detector, Feedback, Gate, Measure, Observable, Outcome, Reset
from msc_core._circuit.reader import parse_circuit

CLIFFORDS = [
    alias
    for gate in stim.gate_data().values()
    if gate.is_unitary and not gate.takes_pauli_targets
    for alias in gate.aliases
]


def operations(text):
    return list(lower(parse_circuit(text)).operations)


def lowered_matrix(text):
    gates = operations(text)
    assert {gate.name for gate in gates} <= NATIVE
    return oracle.unitary(Circuit(tuple(Instruction(gate.name, gate.qubits) for gate in gates)), [0, 1, 2])


def assert_same_gate(left, right):
    assert abs(np.vdot(left, right)) == pytest.approx(len(left), abs=1e-9)


def turn(letters, half_turns):
    pauli = stim.PauliString(letters).to_unitary_matrix(endian="big")
    return np.cos(np.pi * half_turns / 2) * np.eye(8) - 1j * np.sin(np.pi * half_turns / 2) * pauli.astype(complex)


@pytest.mark.parametrize("name", CLIFFORDS)
def test_every_clifford_agrees_with_stim(name):
    text = f"{name} 2 0 0 1" if stim.gate_data(name).is_two_qubit_gate else f"{name} 2 0 0"
    ours = "\n".join(f"{gate.name} {' '.join(map(str, gate.qubits))}" for gate in operations(text.lower()))
    assert stim.Circuit(f"I 2\n{ours}").to_tableau() == stim.Circuit(text).to_tableau()
    assert_same_gate(lowered_matrix(text), oracle.unitary(parse_circuit(text), [0, 1, 2]))


def test_every_instruction_of_stim_is_read():
    for name in stim.gate_data().keys() - {"REPEAT", "ELSE_CORRELATED_ERROR"}:
        count = min(stim.gate_data(name).num_parens_arguments_range)
        assert parse_circuit(f"{name}({','.join('0' * count)})").instructions[0].name == name


def test_products_with_repeated_qubits_agree_with_stim():
    rng, refused = random.Random(1), 0
    for _ in range(300):
        factors = [rng.choice(["", "", "!"]) + rng.choice("XYZ") + rng.choice("012") for _ in range(rng.randint(1, 5))]
        expected = stim.PauliString(3)
        for factor in factors:
            expected *= stim.PauliString(factor.replace("!", "-"))
        if expected.sign.imag:
            refused += 1
            with pytest.raises(InputError, match="not Hermitian"):
                parse_circuit("MPP " + "*".join(factors))
            continue
        (measure,) = operations("MPP " + "*".join(factors))
        assert sorted(measure.paulis) == sorted(("IXYZ"[expected[q]], q) for q in expected.pauli_indices())
        assert measure.inverted == (expected.sign == -1)
        for name, half_turns in (("SPP", 0.5), ("SPP_DAG", -0.5), ("TPP", 0.25), ("TPP_DAG", -0.25)):
            assert_same_gate(lowered_matrix(f"{name} {'*'.join(factors)}"), turn(str(expected), half_turns))
    assert 30 < refused < 200


@pytest.mark.parametrize("quarters", range(-9, 10))
def test_every_multiple_of_a_quarter_pi(quarters):
    angle = quarters / 4
    for axis in "XYZ":
        assert_same_gate(lowered_matrix(f"R_{axis}({angle}) 1"), turn(f"I{axis}I", angle))
        assert_same_gate(lowered_matrix(f"I[R_{axis}(theta={angle}*pi)] 1 1"), turn(f"I{axis}I", 2 * angle))
        assert_same_gate(lowered_matrix(f"R_{axis}{axis}({angle}) 2 0"), turn(f"{axis}I{axis}", angle))
    both = turn("-ZII", angle) @ turn("XYZ", angle)
    assert_same_gate(lowered_matrix(f"R_PAULI({angle}) X0*Y1*Z2 !Z0"), both)
    assert_same_gate(lowered_matrix(f"SPP[R_PAULI(theta={angle}*pi)] X0*Y1*Z2 !Z0"), both)
    assert_same_gate(lowered_matrix(f"SPP_DAG[R_PAULI(theta={-angle}*pi)] X0*Y1*Z2 !Z0"), both)


def test_u3():
    rng = random.Random(2)
    for _ in range(40):
        theta, phi, lam = (rng.randint(-4, 4) / 4 for _ in range(3))
        once = turn("ZII", phi) @ turn("YII", theta) @ turn("ZII", lam)
        assert_same_gate(lowered_matrix(f"U3({theta}, {phi}, {lam}) 0 0"), once @ once)
        assert_same_gate(lowered_matrix(f"I[U3(theta={theta}*pi, phi={phi}*pi, lambda={lam}*pi)] 0"), once)


@pytest.mark.parametrize("text", ["CCZ 2 0 1", "CCX 2 0 1", "CCX 0 1 2 2 1 0", "CH 2 0", "CH 0 1 1 0", "TPP Y0*X2 !Z2"])
def test_larger_gates(text):
    expected = oracle.unitary(parse_circuit(text), [0, 1, 2])
    assert_same_gate(lowered_matrix(text), expected)
    simple = portable(parse_circuit(text))
    assert {instruction.name for instruction in simple.instructions} <= NATIVE
    assert_same_gate(oracle.unitary(simple, [0, 1, 2]), expected)


def test_ccz_is_seven_t_gates():
    assert sum(gate.name.startswith("T") for gate in operations("CCZ 0 1 2")) == 7
    assert_same_gate(lowered_matrix("CCZ 0 1 2"), np.diag([1] * 7 + [-1]))


def test_a_noisy_measurement_flips_its_record_before_the_reset():
    assert operations("M 9\nMRY(0.001) !4") == [
        Measure((("Z", 9),), False, 0, 0),
        Measure((("Y", 4),), True, 1, 1),
        Channel((), 1, (Outcome("", True, Fraction(1)),), 1),
        Reset("Y", 4, 1),
    ]


def test_pair_measurements_and_padding():
    assert operations("MXX !0 1 !2 !3\nMPAD 1 0") == [
        Measure((("X", 0), ("X", 1)), True, 0, 0),
        Measure((("X", 2), ("X", 3)), False, 1, 0),
        Measure((), True, 2, 1),
        Measure((), False, 3, 1),
    ]


def test_every_form_of_feedback():
    text = "M 0 1\nCX rec[-2] 5 0 1\nCY rec[-1] 5\nCZ 5 rec[-1] rec[-1] rec[-2] rec[-2] 6\nXCZ 5 rec[-1]\nYCZ 5 rec[-2]"
    assert operations(text)[2:] == [
        Feedback(0, "X", 5, 1),
        Gate("CX", (0, 1), 1),
        Feedback(1, "Y", 5, 2),
        Feedback(1, "Z", 5, 3),
        Feedback(0, "Z", 6, 3),
        Feedback(1, "X", 5, 4),
        Feedback(0, "Y", 5, 5),
    ]


def test_a_record_named_twice_cancels():
    text = "M 0 1\nDETECTOR rec[-1] rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(2) rec[-1] rec[-2]"
    assert operations(text)[2:] == [Detector((0,), 1), Observable(2, (0, 1), 2)]


def test_a_herald_is_a_record_that_the_faults_flip():
    third = Fraction(1, 3)
    assert operations("HERALDED_PAULI_CHANNEL_1(0.001, 0, 0, 0.002) 7") == [
        Measure((), False, 0, 0),
        Channel((7,), 0, (Outcome("I", True, third), Outcome("Z", True, 2 * third)), 0),
    ]


@pytest.mark.parametrize("index", range(15))
def test_the_order_of_a_pauli_channel_is_that_of_stim(index):
    text = f"PAULI_CHANNEL_2({','.join('1' if i == index else '0' for i in range(15))}) 0 1"
    simulator = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
    simulator.do(stim.Circuit(text))
    (channel,) = operations(text)
    assert [stim.PauliString(outcome.paulis) for outcome in channel.outcomes] == simulator.peek_pauli_flips()


@pytest.mark.parametrize(
    ("text", "qubits", "locations"),
    [
        ("H 4\nDEPOLARIZE1(0.1) 4 4 9", 1, 3),
        ("DEPOLARIZE2(0.1) 0 1 2 3\nDEPOLARIZE3(0.1) 0 1 2\nE(0.1) X0 X1 Z5 Z6", 0, 4),
        ("MPP(0.1) X0*X1 Z7\nMZZ(0.1) 0 !8\nMPAD(0.1) 1\nM 0", 4, 4),
        ("QUBIT_COORDS(1) 5\nX_ERROR(0) 0\nM(0) 0\nHERALDED_ERASE(0) 1\nE(0) X0\nI_ERROR(0.1) 0", 2, 0),
    ],
)
def test_census(text, qubits, locations):
    circuit = parse_circuit(text)
    assert (count_qubits(circuit), count_locations(circuit)) == (qubits, locations)
    assert sum(isinstance(operation, Channel) for operation in lower(circuit).operations) == locations


@pytest.mark.parametrize(
    ("instruction", "cause"),
    [
        (Instruction("CNOT", (0, 1), line=7), "unknown gate"),
        (Instruction("CX", (0, 0), line=7), "twice"),
        (Instruction("H", (-1,), line=7), "qubit index"),
        (Instruction("DETECTOR", (Record(-1),), line=7), "names no measurement"),
        (Instruction("MPP", (Product((("W", 0),)),), line=7), "X, Y and Z"),
        (Instruction("E", (Product((("X", 0),)),) * 2, (Fraction(1),), line=7), "one Pauli product"),
        (Instruction("X_ERROR", (0,), (0.1,), line=7), "exact"),
    ],
)
def test_a_circuit_built_by_hand_is_checked(instruction, cause):
    with pytest.raises(InputError, match=f"^mine:7: .*{cause}"):
        lower(Circuit((instruction,), source="mine"))


def raised(program):
    """A circuit with one instruction for each primitive."""
    instructions, records = [], 0
    for operation in program.operations:
        match operation:
            case Gate(name, qubits):
                instructions.append(Instruction(name, qubits))
            case Reset(basis, qubit):
                instructions.append(Instruction(f"R{basis}".removesuffix("Z"), (qubit,)))
            case Measure(paulis, inverted, record):
                assert record == records
                records += 1
                name, target = ("MPP", Product(paulis, inverted)) if paulis else ("MPAD", int(inverted))
                instructions.append(Instruction(name, (target,)))
            case Feedback(record, pauli, qubit):
                instructions.append(Instruction(f"C{pauli}", (Record(record - records), qubit)))
            case Detector(parity):
                instructions.append(Instruction("DETECTOR", tuple(Record(r - records) for r in parity)))
            case Observable(index, parity):
                instructions.append(
                    Instruction("OBSERVABLE_INCLUDE", tuple(Record(r - records) for r in parity), (index,))
                )
            case Channel((), _, (flip,)):
                measurement = instructions.pop()
                instructions.append(Instruction(measurement.name, measurement.targets, (flip.strength,)))
            case Channel(qubits, record, outcomes):
                terms = [0] * 4 ** len(qubits)
                for outcome in outcomes:
                    assert outcome.flip == (record is not None)
                    terms[int(outcome.paulis.translate(str.maketrans("IXYZ", "0123")), 4)] = outcome.strength
                if record is None:
                    instructions.append(Instruction(f"PAULI_CHANNEL_{len(qubits)}", qubits, tuple(terms[1:])))
                else:
                    instructions[-1] = Instruction("HERALDED_PAULI_CHANNEL_1", qubits, tuple(terms))
    return Circuit(tuple(instructions))


@pytest.mark.parametrize("seed", range(40))
def test_lowering_keeps_a_and_b(seed):
    circuit = oracle.random_circuit(seed, qubits=3, root_two=seed % 4 == 0)
    again = raised(lower(circuit))
    assert oracle.noiseless_parities(again) == oracle.noiseless_parities(circuit)
    assert oracle.probabilities(again, 0.1) == pytest.approx(oracle.probabilities(circuit, 0.1), abs=1e-12)
