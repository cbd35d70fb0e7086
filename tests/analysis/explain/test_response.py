"""Response tables."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest
from reference import shared_file

import msc_core
from msc_core._circuit.primitives import Channel, Detector, Gate, Measure, Reset

DATA = (0, 3, 7, 9, 10, 12, 13)
FACES = ((0, 3, 7, 10), (3, 7, 9, 12), (7, 10, 12, 13))
X_L, Z_L = ("*".join(f"{letter}{qubit}" for qubit in DATA) for letter in "XZ")
HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)
# The incoming Pauli, faults as (gate, Pauli, which occurrence of the gate), s, A and B. The last CX 8 9 is in the last
# layer of the Clifford part.
SANITY = [
    ("I", [], 1, 1, 0),
    ("X7", [], 1, 0, 0),
    ("X7", [("CX 8 9", "X7", -1)], 1, HALF, 0),
    ("X7", [("CX 8 9", "X7", -1)], -1, 0, 0),
    (X_L, [], 1, HALF, 0),
    (X_L, [], -1, HALF, HALF),
    ("I", [("CX 8 9", "Z7", -1)], 1, 0, 0),
    (Z_L, [], 1, 0, 0),
    (Z_L, [], -1, 1, 1),
    ("I", [("CX 8 9", "X0*X3*Y9", -1)], 1, QUARTER, QUARTER),
    ("I", [("CX 3 1", "X3", 0), ("CX 8 9", "Y9", -1)], 1, QUARTER, QUARTER),
]


@pytest.fixture(scope="module")
def table():
    return msc_core.response_table("gidney_d3", p="0.001", cache=False)


@pytest.mark.parametrize(("incoming", "places", "sign", "accepted", "wrong"), SANITY)
@pytest.mark.parametrize("source", ["plugin", "file", "first check of d=5"])
def test_the_sanity_checks(after, source, incoming, places, sign, accepted, wrong):
    target, stage = "gidney_d3", "check_d3"
    if source == "file":
        target, stage = shared_file("circuits/gidney_d3.stim"), "check_1"
    elif source != "plugin":
        # The same check, on other qubit numbers, and with the second check for its readout.
        numbers = {"10": "11", "12": "13", "13": "17"}
        target, incoming = "gidney_d5", "*".join(f[0] + numbers.get(f[1:], f[1:]) for f in incoming.split("*"))
    faults = [after(target, stage, *place) for place in places]
    found = msc_core.response(target, incoming, stage=stage, faults=faults, sign=sign, p=0)
    assert (accepted, wrong) == (found.exact.F_A, found.exact.F_B)


def test_the_labels_are_the_faces_and_the_logical_parity(table):
    assert table.labels.alpha_checks == table.labels.beta_checks == (*FACES, DATA)
    assert table.F_A.shape == table.F_B.shape == (16, 16)
    assert table.labels.of("X7") == table.labels.of("X0*X3*X10") == (15, 0)


@pytest.mark.parametrize("incoming", ["I", "X7", "Y0*Z12", X_L, Z_L])
def test_the_table_is_within_its_stated_error_of_exact_entries(table, incoming):
    entry = msc_core.response("gidney_d3", incoming, p="0.001", exact=True)
    for doubles, exact in ((table.F_A, entry.exact.F_A), (table.F_B, entry.exact.F_B)):
        assert abs(doubles[entry.alpha, entry.beta] - float(exact)) < table.absolute_error / 10
    assert msc_core.response("gidney_d3", incoming).F_B == entry.F_B


def test_the_noiseless_table_on_the_other_branch():
    table = msc_core.response_table("gidney_d3", p=0, sign=-1)
    assert table.F_B[table.labels.of(Z_L)] == pytest.approx(1) and table.F_A[0, 0] == pytest.approx(0, abs=1e-13)


def injected_errors(listing, p):
    """μ(α, β), by pushing each fault through the injection as a Pauli frame.

    The T gate there acts on logical |+⟩. An X before it turns it into its inverse, which is one more logical X.
    """
    operations = [listing.compiled.program.operations[i] for a in listing.by_stage["injection"] for i in a.operations]

    def outcome(start, channel, fault):
        x = {q for q, letter in zip(channel.qubits, fault.paulis, strict=True) if letter in "XY"}
        z = {q for q, letter in zip(channel.qubits, fault.paulis, strict=True) if letter in "YZ"}
        flipped, fired, logical = {channel.record} if fault.flip else set(), [], set()
        for index, step in enumerate(operations):
            if isinstance(step, Detector):
                fired.append(len(flipped & set(step.records)) % 2)
            elif index <= start or isinstance(step, Channel):
                continue
            elif isinstance(step, Measure):
                [(basis, qubit)] = step.paulis
                flipped |= {step.record} if qubit in (z if basis == "X" else x) else set()
            elif isinstance(step, Reset):
                x, z = x - {step.qubit}, z - {step.qubit}
            elif step.name == "CX":
                control, target = step.qubits
                x, z = x ^ ({target} if control in x else set()), z ^ ({control} if target in z else set())
            else:
                assert isinstance(step, Gate) and step.name == "T_DAG"
                logical = set(DATA) if step.qubits[0] in x else set()
        labels = [len(part & set(check)) % 2 for part in (z, x ^ logical) for check in (*FACES, DATA)]
        return sum(bit << position for position, bit in enumerate([*labels, *fired]))

    weights = np.zeros(256 << sum(isinstance(step, Detector) for step in operations))
    weights[0], indices = 1, np.arange(len(weights))
    for start, channel in enumerate(operations):
        if isinstance(channel, Channel):
            moves = [(outcome(start, channel, fault), float(fault.strength) * p) for fault in channel.outcomes]
            weights = weights + sum(chance * (weights[indices ^ move] - weights) for move, chance in moves)
    return weights[:256].reshape(16, 16)


def test_the_table_and_the_injection_give_the_whole_circuit(listing, table):
    mu, point = injected_errors(listing("gidney_d3"), 0.001), msc_core.compute("gidney_d3", p="0.001").points[0]
    assert (mu * table.F_A).sum() == pytest.approx(float(point.A), rel=1e-11)
    assert (mu * table.F_B).sum() == pytest.approx(float(point.B), rel=1e-8)


def test_an_early_check_has_the_table_that_it_has_alone(table):
    early = msc_core.response_table("gidney_d5", stage="check_d3")
    rng = random.Random(0)
    for letters in (rng.choices("XYZ", k=7) for _ in range(2000)):
        here, alone = (t.labels.of("*".join(map("{}{}".format, letters, t.labels.qubits))) for t in (early, table))
        assert (early.F_A[here], early.F_B[here]) == pytest.approx((table.F_A[alone], table.F_B[alone]), abs=1e-13)


@pytest.mark.parametrize("suffix", [".npz", ".npy"])
def test_a_saved_table_describes_itself(run, tmp_path, table, suffix):
    path = tmp_path / f"table{suffix}"
    assert run("response", "gidney_d3", "-o", path, "--format=json").json["shape"] == [16, 16]
    saved = np.load(path, allow_pickle=False)
    assert (saved["format"], saved["p"], saved["stage"], saved["sign"]) == (1, "1/1000", "check_d3", 1)
    assert np.abs(saved["F_B"] - table.F_B).max() < saved["absolute_error"]
    assert [tuple(saved["qubits"][row == 1]) for row in saved["alpha_checks"]] == [*FACES, DATA]


@pytest.mark.slow
def test_the_d5_table(tmp_path):
    table = msc_core.response_table("gidney_d5")
    assert np.load(table.save(tmp_path / "table.npz"))["F_A"].shape == (1024, 1024)
    faces = re.findall(r"Z\d+(?:\*Z\d+)+", msc_core.circuit_text("gidney_d5"))
    assert table.labels.alpha_checks[:-1] == tuple(tuple(sorted(map(int, face[1:].split("*Z")))) for face in faces)
    for incoming in ("I", "Y7*Z40"):
        entry = msc_core.response("gidney_d5", incoming)
        assert table.F_A[entry.alpha, entry.beta] == pytest.approx(float(entry.F_A), rel=1e-11, abs=1e-14)
        assert table.F_B[entry.alpha, entry.beta] == pytest.approx(float(entry.F_B), abs=1e-14)
