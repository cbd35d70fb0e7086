import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import oracle
import pytest
import stim
from random_circuits import exotic_circuit

from msc_core._base.errors import InputError
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.portable import portable
from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.strengths import as_written
from msc_core._circuit.writer import circuit_hash, numbered, write_circuit

STAGES = ["", "growth", "first check", " padded ", "two\nlines", '"quoted"', "é # {", "\u2212", "\u200b\ufeff"]


def assert_round_trip(circuit, p):
    again = parse_circuit(write_circuit(circuit, p=p))
    assert (again.instructions, again.p) == (numbered(circuit).instructions, p)


@pytest.mark.parametrize("seed", range(60))
def test_random_circuits_round_trip(seed):
    rng, circuit = random.Random(seed), oracle.random_circuit(seed)
    staged = tuple(replace(instruction, stage=rng.choice(STAGES)) for instruction in circuit.instructions)
    assert_round_trip(replace(circuit, instructions=staged), Fraction(1, rng.choice([2, 7, 300, 1000, 10**9])))


def test_the_rest_of_the_language_round_trips():
    for seed in range(60):
        circuit = exotic_circuit(seed)
        assert_round_trip(circuit, Fraction(1, random.Random(seed).choice([3, 7, 1000, 10**9])))
        assert circuit_hash(parse_circuit(write_circuit(circuit))) == circuit_hash(circuit)


def test_tags_are_kept_and_are_not_hashed():
    circuit = parse_circuit("S[real] 0\nTPP[mine] X0\nR_Z[T](0.5) 0\nX_ERROR[idle](0.1) 0")
    assert [instruction.tag for instruction in circuit.instructions] == ["real", "mine", "", "idle"]
    assert_round_trip(circuit, circuit.p)
    assert circuit_hash(circuit) == circuit_hash(parse_circuit("S 0\nTPP X0\nS 0\nX_ERROR(0.1) 0"))


def test_portable_circuits_mean_the_same():
    for seed in range(0, 60, 3):
        circuit = exotic_circuit(seed)
        assert not {"CS", "CS_DAG", "CH"} & {instruction.name for instruction in portable(circuit).instructions}
        assert oracle.probabilities(portable(circuit), 0.1) == pytest.approx(oracle.probabilities(circuit, 0.1))


def test_any_ratio_round_trips():
    rng = random.Random(6)
    ratios = [Fraction(1, 21), Fraction(47619, 10**6), Fraction(10**15 + 1, 10**15), Fraction(1)]
    ratios += [Fraction(rng.randrange(10**12), rng.randrange(10**11, 10**12)) for _ in range(50)]
    assert_round_trip(Circuit(tuple(Instruction("X_ERROR", (0,), (ratio,)) for ratio in ratios)), Fraction(1, 1000))


def test_the_text():
    text = "qubit_coords(0.5,-2) 0\n# stage: a\nE(1e-3) X0*Z1\nTPP !X0*Y1\nmz(0.002) !0\nDETECTOR rec[-1]"
    assert write_circuit(parse_circuit(text), p=Fraction(1, 100)).splitlines() == [
        "# msc-compare circuit format 1; p = 1/100; multiples of p: 1 2",
        "QUBIT_COORDS(0.5, -2) 0",
        "# stage: a",
        "E(0.01) X0 Z1",
        "R_PAULI(0.25) !X0*Y1",
        "M(0.02) !0",
        "DETECTOR rec[-1]",
    ]


def test_a_p_that_is_too_strong_is_refused():
    with pytest.raises(InputError, match="from 0 to 1/5"):
        write_circuit(parse_circuit("X_ERROR(0.001) 0 1\nM(0.005) 0"), p=Fraction(1, 4))


def test_the_hash_is_of_content_alone():
    hashes = [
        circuit_hash(parse_circuit(text, source=text))
        for text in (
            "CX 0 1\nM(0.001) 0 1\nM(0.002) 0",
            "# stage: a\n\ncnot 0 1\nMZ(0.005) 0 1\nM(0.01) 0",
            "CX 1 0\nM(0.001) 0 1\nM(0.002) 0",
            "CX 0 1\nM(0.001) 0 !1\nM(0.002) 0",
            "CX 0 1\nM(0.001) 0 1\nM(0.003) 0",
        )
    ]
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 4


def test_stim_reads_clifford_circuits():
    for seed in range(40):
        text = oracle.random_circuit_text(seed, t_layers=0)
        if "DEPOLARIZE3" not in text and "PAULI_CHANNEL_3" not in text:
            assert stim.Circuit(write_circuit(as_written(parse_circuit(text)))).approx_equals(
                stim.Circuit(text), atol=1e-9
            )


@pytest.mark.parametrize("seed", range(25))
def test_symft_samples_what_the_oracle_computes(seed):
    symft = pytest.importorskip("symft")
    circuit, shots = oracle.random_circuit(seed, observables=1, root_two=seed % 2 == 0), 20_000
    larger = any(instruction.name in ("CCZ", "CCX", "CH") for instruction in circuit.instructions)
    loaded = symft.Circuit(write_circuit(portable(circuit) if larger else circuit, p=Fraction(1, 10)))
    records, parities = loaded.sample(shots=shots, seed=seed), oracle.noiseless_parities(circuit)

    def flipped(outcome, owner):
        return records[:, [number - 1 for number in outcome["records"]]].sum(axis=1) % 2 != parities[owner]

    kept = records[:, 0] | True
    for number, detector in enumerate(loaded.detectors):
        kept &= ~flipped(detector, ("detector", number))
    wrong = kept & flipped(loaded.observables[0], ("observable", 0))
    assert (kept.mean(), wrong.mean()) == pytest.approx(oracle.probabilities(circuit, 0.1), abs=2.5 / shots**0.5)


def test_importing_needs_neither_stim_nor_numpy():
    modules = "import sys, msc_core._circuit.writer, msc_core._circuit.census, msc_core._circuit.reader"
    code = f"{modules}; print(sorted({{'stim', 'numpy'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
