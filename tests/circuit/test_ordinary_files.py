"""Kinds of file that people write for Stim, Clifft, SymFT and tsim, from the text to the answer."""

import itertools
import json
from fractions import Fraction
from math import prod

import pytest
from reference import shared_file

import msc_core
from msc_core._analysis.missing_detectors import describe, missing_detectors
from msc_core._circuit.lowering import lower
from msc_core._circuit.reader import parse_circuit
from msc_core._cli import main

P = Fraction(1, 500)
REPETITION = "M 0 1 2; D r1 r2; D r2 r3; O r1"
TELEPORTATION = "RX 0 1; T 1; Z_ERROR(p) 1; CX 0 1; M 1; {}; T_DAG 0; MX 0; O r1"
WORDS = {"D": "DETECTOR", "O": "OBSERVABLE_INCLUDE(0)", "r1": "rec[-1]", "r2": "rec[-2]", "r3": "rec[-3]"}


@pytest.fixture
def file(tmp_path):
    def write(short):
        lines = (" ".join(WORDS.get(word, word) for word in line.split()) for line in short.split(";"))
        (tmp_path / "mine.stim").write_text("\n".join(lines).replace("(p)", f"({float(P)})"))
        return str(tmp_path / "mine.stim")

    return write


@pytest.fixture
def run(capsys):
    def answer(*arguments):
        status = main([*map(str, arguments), "--exact", "--format", "json", "--jobs", "1"])
        output = capsys.readouterr()
        assert status == 0, output.err
        return json.loads(output.out)["results"][0]

    return answer


def exact(result):
    point = result["points"][-1]["exact"]
    return Fraction(point["A"]), Fraction(point["B"])


def test_calibrated_rates(file, run):
    rates = ["0.00123457", "0.000987654", "0.00211133"]
    result = run(file("".join(f"X_ERROR({rate}) {q};" for q, rate in enumerate(rates)) + REPETITION), "--as-written")
    wrong = prod(map(Fraction, rates))
    assert result["fault_distance"] == 3
    assert exact(result) == (wrong + prod(1 - Fraction(rate) for rate in rates), wrong)


def test_twirled_decay(file, run):
    result = run(file("RX 0; PAULI_CHANNEL_1(0.000124984, 0.000124984, 0.000374781) 0; MX 0; O r1"), "--as-written")
    assert exact(result) == (1, Fraction("0.000499765"))


def test_a_channel_as_many_independent_terms(file, run):
    words = list(itertools.product("IXYZ", repeat=3))[1:]
    errors = (" ".join(f"{letter}{q}" for q, letter in enumerate(word, 2) if letter != "I") for word in words)
    text = "DEPOLARIZE2(0.001) 0 1;" + "".join(f"E(0.0000158809) {error};" for error in errors) + "M 2; O r1"
    result = run(file(text), "--as-written")
    assert result["notes"][0].startswith("p = 0.001, the strength of two-qubit noise")
    assert exact(result) == (1, (1 - (1 - 2 * Fraction("0.0000158809")) ** 32) / 2)


@pytest.mark.parametrize("engine", ["enumerate", "contract"])
@pytest.mark.parametrize("p", [P, Fraction(1, 3)])
def test_an_erased_qubit(file, run, p, engine):
    result = run(file(f"DEPOLARIZE1(0.75) 0; X_ERROR(p) 1 2; {REPETITION}"), "--p", p, "--order", 2, "--engine", engine)
    assert result["fault_distance"] == 2
    assert exact(result) == (p**2 / 2 + (1 - p) ** 2 / 2, p**2 / 2)


def test_a_fixed_probability(file, run):
    p = Fraction(1, 10)
    result = run(file(f"X_ERROR(0.25) 0; X_ERROR(p) 1 2; {REPETITION}"), "--p", p)
    assert result["fault_distance"] == 2
    assert exact(result) == (p**2 / 4 + 3 * (1 - p) ** 2 / 4, p**2 / 4)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("E(p) X0; ELSE_CORRELATED_ERROR(p) X1; M 0 1; D r2; O r1", [], (1 - P, P * (1 - P))),
        ("E(p) X0; M 0; D r1; TICK; ELSE_CORRELATED_ERROR(p) X1; M 1; O r1", [], (1 - P, P * (1 - P))),
        ("RX 0; O X0; Z_ERROR(p) 0; O X0", [], (1, P)),
        ("O X0; OBSERVABLE_INCLUDE(1) Z0; DEPOLARIZE1(p) 0; O X0; OBSERVABLE_INCLUDE(1) Z0", [], (1, P)),
        ("X_ERROR(p) 0; EXP_VAL Z0; M 0; O r1", [], (1, P)),
        (TELEPORTATION.format("CS r1 0"), [], (1, P)),
        (TELEPORTATION.format("CS 1 0"), [], (1, P)),
        (TELEPORTATION.format("CS_DAG 1 0; CZ 1 0"), [], (1, P)),
        (TELEPORTATION.format("D r1"), ["--postselect-random"], (Fraction(1, 2), P / 2)),
        ("RX 0; S[t] 0; Z_ERROR(p) 0; MY 0; O r1", [], (1, P)),
    ],
)
def test_the_rest_of_the_language(file, run, text, options, expected):
    result = run(file(text), "--as-written", *options)
    assert (result["fault_distance"], exact(result)) == (1, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TELEPORTATION.format("D r1"), "(?s)mine.stim:6: detector 0 is random.*--postselect-random"),
        ("E(p) X0; H 1; ELSE_CORRELATED_ERROR(p) X1", "mine.stim:3: .* acted on since the E on line 1"),
        ("E(p) X0; REPEAT 2 {; ELSE_CORRELATED_ERROR(p) X1; }", "mine.stim:3: .* continues no E"),
    ],
)
def test_what_is_refused(file, text, message):
    with pytest.raises(msc_core.InputError, match=message):
        msc_core.compute(file(text))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("d7_random_detectors", "(?s)stim:475: detector 69 is random.*add --real-t"),
        ("coherent_rotations", r"stim:{line}: R_Z\(0.02\) is not a rotation by a multiple"),
    ],
)
def test_published_files_that_are_refused(name, message):
    path = shared_file(f"circuits/wild/{name}.stim")
    line = path.read_text().partition("R_Z(0.02)")[0].count("\n") + 1
    with pytest.raises(msc_core.InputError, match=message.format(line=line)):
        msc_core.compute(path)


def test_a_published_si1000_file():
    result = msc_core.compute(shared_file("circuits/field/gidney_d3_si1000.stim"), p=0.001)
    assert float(result.points[0].P_L) == pytest.approx(3.56e-7, rel=2e-3)
    assert "--file-p" in result.notes[0]


def test_padding_is_no_forgotten_detector():
    program = lower(parse_circuit("MPAD 0 1\nX_ERROR(0.01) 0\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-2]"))
    (parity,) = missing_detectors(program, most_trials=10).parities
    assert describe(program, parity) == "Z1 on line 3"
