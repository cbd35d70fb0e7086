"""The oracle itself, on circuits whose answers are known by hand. They test the reader on the way."""

import numpy as np
import oracle
import pytest

from msc_core._circuit.reader import parse_circuit

P = 0.01

# `;` is a new line, D a detector, O the observable, and rK is rec[-K].
KNOWN = [
    ("RX 0 1; DEPOLARIZE2(p) 0 1; MPP X0*X1; D r1; MX 0; O r1", 1 - 8 * P / 15, 4 * P / 15),
    ("M(p) 0; M 0; D r1; O r2", 1, P),
    ("DEPOLARIZE3(p) 0 1 2; M 0 1 2; D r1; D r2; O r3", 1 - 16 * P / 21, 8 * P / 63),
    ("RX 0; S[T] 0; X_ERROR(p) 0; S_DAG[T] 0; MX 0; O r1", 1, P / 2),
    ("M(p) 0; CX r1 1; M 1 0; D r1; O r2", 1, P),
    ("X_ERROR(p) 0 1; M 0 1; D r1 r2; O r1", (1 - P) ** 2 + P**2, P**2),
    ("X 0; X_ERROR(p) 0 1; M 0 !1; D r2; O r1", 1 - P, (1 - P) * P),
    ("X_ERROR(p) 0 1; M 0 1; O r1; OBSERVABLE_INCLUDE(3) r2", 1, 1 - (1 - P) ** 2),
    ("HERALDED_ERASE(p) 0; M 0; O r1", 1, P / 2),
    ("HERALDED_ERASE(p) 0; M 0; O r1; D r2", 1 - P, 0),
    ("MPAD(p) 1; O r1", 1, P),
    ("X_ERROR(p) 0; MR(p) 0; M 0; D r1; O r2", 1, 2 * P * (1 - P)),
    ("E(p) X0 Y1; M 0 1; D r1 r2; O r1", 1, P),
    ("X_ERROR(p) 0 0; M 0; O r1", 1, 2 * P * (1 - P)),
    ("X_ERROR(p) 0 1; CCX 0 1 2; M 2; O r1", 1, P**2),
    ("RX 0; T 0; H 0; X_ERROR(p) 1; CCX 0 1 2; M 2; O r1", 1, P * (1 - 0.5**0.5) / 2),
]


def spelt(short):
    words = {"D": "DETECTOR", "O": "OBSERVABLE_INCLUDE(0)", "r1": "rec[-1]", "r2": "rec[-2]", "r3": "rec[-3]"}
    lines = (" ".join(words.get(word, word) for word in line.split()) for line in short.split(";"))
    return parse_circuit("\n".join(lines).replace("(p)", "(0.001)"))


@pytest.mark.parametrize(("short", "accepted", "wrong"), KNOWN)
def test_known_answers(short, accepted, wrong):
    assert oracle.probabilities(spelt(short), P) == pytest.approx((accepted, wrong), abs=1e-14)


def test_series_in_x():
    circuit = spelt("X_ERROR(p) 0 1; M 0 1; D r1 r2; O r1")
    np.testing.assert_allclose(oracle.series(circuit, 4, 2), [[1, 0, 1, 0, 0], [0, 0, 1, 0, 0]], atol=1e-12)
    np.testing.assert_allclose(oracle.logical_series(circuit, 4), [0, 0, 1, 0, -1], atol=1e-12)


def test_a_random_detector_is_named():
    with pytest.raises(oracle.RandomOutcome, match="^2$"):
        oracle.noiseless_parities(spelt("MX 0; D r1; M(p) 1; O r1"))


def test_random_circuits_are_seeded_and_deterministic():
    parities = []
    for seed in range(40):
        assert oracle.random_circuit_text(seed) == oracle.random_circuit_text(seed)
        parities += oracle.noiseless_parities(oracle.random_circuit(seed)).values()
    assert 0.2 < np.mean(parities) < 0.8
