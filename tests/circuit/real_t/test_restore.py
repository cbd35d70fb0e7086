"""Real T gates from S proxies that are made here: from our own plugins, and by hand."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import oracle
import pytest
import stim
from msc_gidney import colour_code
from proxies import definition_of, proxy_of, read_in_y, scrambled

import msc_core
from msc_core._analysis.real_t import as_meant, prove
from msc_core._base.errors import InputError, RefusedError
from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.s_proxy import doubled, s_proxy
from msc_core._circuit.writer import write_circuit
from msc_core._engines.compiler import compile_circuit
from msc_core.protocol import pairs

PROTOCOLS = {
    "gidney": ("gidney", {}),
    "bell": ("gidney", {"injection": "bell"}),
    "teleport": ("gidney", {"injection": "teleport"}),
    "rp2": ("rp2", {}),
    "chan": ("chan_v1", {"distance": 3}),
    "gauging": ("gauging", {}),
    "gidney_d5": ("gidney", {"distance": 5}),
    "rp2_d5": ("rp2", {"distance": 5}),
    "gauging_d5": ("gauging", {"distance": 5}),
}
SMALL = [name for name in PROTOCOLS if not name.endswith("_d5")]
LARGE = [name for name in PROTOCOLS if name.endswith("_d5")]


def parsed(text):
    """`;` is a new line, `D` a detector, `O` observable 0 and `rK` rec[-K]."""
    text = re.sub(r"\br(\d+)", r"rec[-\1]", text.replace("; ", "\n"))
    text = re.sub(r"(?m)^O\b", "OBSERVABLE_INCLUDE(0)", re.sub(r"(?m)^D\b", "DETECTOR", text))
    return parse_circuit(text, source="mine.stim")


def restored(text):
    return as_meant(parsed(text), real_t=True)


def series(circuit, order=3):
    result = msc_core.compute(write_circuit(circuit), order=order, engine="enumerate", jobs=1)
    return result.a, result.e


@cache
def definition(name):
    protocol, parameters = PROTOCOLS[name]
    return definition_of(protocol, **parameters)


@cache
def truth(name):
    return series(definition(name).circuit())


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        *((name, seed) for name in SMALL for seed in (1, 2)),
        *(pytest.param(name, seed, marks=pytest.mark.slow) for name in LARGE for seed in (1, 2)),
    ],
)
def test_a_scrambled_proxy_gives_the_protocol(name, seed):
    text = scrambled(proxy_of(definition(name)), seed)
    if seed % 3 == 2:
        text = re.sub(r"(?m)^S(_DAG)? ", r"T\1 ", text)
    proxy = parse_circuit(text)
    real = as_meant(proxy, real_t=True)
    assert series(real) == truth(name)
    assert compile_circuit(real).parities == compile_circuit(doubled(proxy)).parities
    assert "guess" not in " ".join(real.notes)
    assert {one.line for one in real.instructions} == {one.line for one in proxy.instructions}


@pytest.mark.parametrize("name", ["gidney", "rp2"])
def test_a_proxy_that_turns_its_own_readout_gives_the_protocol(name):
    proxy = parse_circuit(write_circuit(s_proxy(definition(name).circuit())[0]))
    real = as_meant(proxy, real_t=True)
    assert series(real) == truth(name)
    assert not any("readout" in note for note in real.notes)


@pytest.mark.parametrize("name", ["gidney", "gauging"])
def test_with_s_for_t_the_series_is_the_proxy_s_own(name):
    proxy = parse_circuit(scrambled(proxy_of(definition(name)), 1))
    assert series(doubled(as_meant(proxy, real_t=True))) == series(proxy) != truth(name)


@pytest.mark.parametrize("name", ["teleport", "gauging"])
def test_a_y_readout_of_real_t_gates_is_completed_with_no_flag(name):
    written = read_in_y(definition(name))
    completed = as_meant(written, real_t=False)
    assert series(completed) == truth(name)
    assert "Completed the noiseless Y readout" in completed.notes[-1]


@pytest.mark.parametrize("frame", ["I", "X"])
def test_a_y_readout_after_ccz_gates_is_completed(frame):
    fold = definition_of("fold")
    text = write_circuit(read_in_y(fold, plain=True))
    flip = " ".join(str(fold.qubits()[site]) for site in fold.codes[-1].logical_x)
    completed = as_meant(parse_circuit(text.replace("MPP", f"{frame} {flip}\nMPP", 1)), real_t=False)
    assert series(completed, order=2) == series(fold.circuit(), order=2)
    assert "Completed" in completed.notes[-1]


@pytest.mark.parametrize("name", ["gidney", "rp2", "fold"])
def test_a_true_readout_is_left_alone(name):
    circuit = definition_of(name).circuit()
    assert as_meant(circuit, real_t=False) == circuit
    assert as_meant(circuit, real_t=True).instructions == circuit.instructions


@pytest.mark.parametrize(
    ("text", "flag", "error"),
    [
        ("RX 0; T 0; X_ERROR(0.1) 0; MPP Y0; O r1", False, 0.05),
        ("RX 0; T_DAG 0; Z_ERROR(0.1) 0; MRY !0; O r1; MY 0; D r1", False, 0.1),
        ("RX 0; S 0; X_ERROR(0.1) 0; MY 0; O r1", True, 0.05),
        ("RX 0; S 0; X_ERROR(0.1) 0; O Y0", True, 0.05),
        ("RX 0; S 0; X_ERROR(0.1) 0; S_DAG 0; MX 0; O r1", True, 0.05),
        ("R 0; SPP X0; Z_ERROR(0.1) 0; MY 0; O r1", True, 0.05),
        ("RX 0; S[real] 0; S 0; X_ERROR(0.1) 0; MX 0; O r1", True, 0.05),
        ("RX 0; S 0; S[T] 0; X_ERROR(0.1) 0; MX 0; O r1", True, 0.05),
        ("RX 0 1; S 0 1; X_ERROR(0.1) 0 1; MY 0 1; O r1; OBSERVABLE_INCLUDE(1) r2", True, 1 - 0.95**2),
        # Teleportation leaves a frame that the proxy only tracks.
        ("RX 0 1; S 0; CX 1 2 0 1; MX 0; M 1; X_ERROR(0.1) 2; MY 2; O r1 r2 r3", True, 0.05),
        ("RX 0 1; T 0; CX 1 2 0 1; MX 0; M !1; X_ERROR(0.1) 2; MY 2; O r1 r2 r3", False, 0.05),
    ],
)
def test_small_circuits(text, flag, error):
    circuit = as_meant(parsed(text), real_t=flag)
    assert oracle.probabilities(circuit, 0.1) == pytest.approx((1, error))


def test_the_passes_of_a_repeat_block_may_need_different_signs():
    """The Steane code, with Z faces that are random and only tracked, and a frame that changes in each pass."""
    data = "0 1 2 3 4 5 6"
    faces = " ".join("*".join(f"{basis}{q}" for q in face) for basis in "XZ" for face in ("0123", "1245", "2356"))
    noise = f"DEPOLARIZE1(0.001) {data}"
    check = f"S_DAG {data}; {noise}; MPP(0.001) X0*X1*X2*X3*X4*X5*X6; S {data}"
    compare = "; ".join(f"D r{back} r{back + 7}" for back in range(1, 8))
    start = f"RX {data}; MPP {faces}; SPP Z0*Z1*Z4; {check}; MPP {faces}"
    body = f"{noise}; {check}; MPP {faces}; {compare}"
    first = "; ".join(f"D r{back} r{back + 7}" for back in range(1, 7))
    end = "MPP Y0*Y1*Y2*Y3*Y4*Y5*Y6; O r1 r8"
    unrolled = restored(f"{start}; {first}; {body}; {body}; {end}")
    repeated = restored(f"{start}; {first}; REPEAT 2 {{; {body}; X 0; }}; {end}")
    assert series(repeated) == series(unrolled)
    assert any(series(repeated)[1])


def ideal_checks(codes, between=""):
    """Checks by noisy products on the colour codes, with no round between. Stim finds the detectors."""
    number = {site: qubit for qubit, site in enumerate(codes[0].data)}

    def products(bases, supports):
        return " ".join("*".join(f"{basis}{number[site]}" for site in one) for basis in bases for one in supports)

    def check(code):
        data = " ".join(str(number[site]) for site in code.data)
        noise = f"DEPOLARIZE1(0.001) {data}"
        return f"S_DAG {data}\n{noise}\nMPP(0.001) {products('X', [code.data])}\nS {data}\n{noise}\nTICK"

    first, last = codes
    circuit = stim.Circuit(f"""
        RX {" ".join(map(str, number.values()))}
        MPP {products("XZ", first.x_faces)}
        SPP {products("Z", [first.data])}
        {check(first)}
        MPP {products("ZX", pairs(between))}
        {check(last)}
        MPP {products("XZ", last.x_faces)}
    """)
    circuit += circuit.missing_detectors()
    circuit += stim.Circuit(f"MPP {products('Y', [last.data])}")
    (readout,) = circuit.missing_detectors()
    circuit.append("OBSERVABLE_INCLUDE", readout.targets_copy(), 0)
    return circuit


def test_checks_with_no_round_between_share_one_pattern():
    proxy = ideal_checks([colour_code(3)] * 2)
    circuits = [as_meant(parse_circuit(scrambled(proxy, seed)), real_t=True) for seed in range(6)]
    assert len({series(circuit, order=4) for circuit in circuits}) == 1
    assert not any("guess" in note for circuit in circuits for note in circuit.notes)


def test_a_code_that_shrinks_between_checks_is_restored_with_a_warning():
    """The Z results reveal parities of the first check's T gates too late for feedback, and the second must cope."""
    proxy = ideal_checks([colour_code(5), colour_code(3)], between="34>46 51>42 53>63 55>44 61>72 70>80")
    real = as_meant(parse_circuit(scrambled(proxy, 0)), real_t=True)
    assert "are a guess" in real.notes[-2]
    assert series(real, order=2)[1] == (0, 0, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("R 0; H 0; C_XYZ 0; M 0; M 0; O r1 r2", r"mine.stim:3: no S gate .* merged into this C_XYZ"),
        ("RY 0; Z_ERROR(0.1) 0; MY 0; O r1", r"mine.stim:1: no S gate .* this RY"),
        ("R 0; S 0; M 0; O r1", r"mine.stim:2: .* no S proxy"),
        ("R 0; M 0; O r1", r"mine.stim: .* no S proxy"),
        ("RX 0; S 0; MX 0; D r1", r"mine.stim:4: detector 0 is random even with S gates"),
        ("RX 0 1; S 0; CY 1 0; MX 1; D r1; MY 0; O r1", r"(?s)mine.stim:5: detector 0 checks Y .* CY on line 3"),
        ("RX 0; S 0; MY(0.01) 0; O r1", r"mine.stim:4: observable 0 reads Y .* but with noise"),
        ("RX 0; S 0; I[T_dagger_gate] 0; MY 0; O r1", r"mine.stim:3: I\[T_dagger_gate\] seems to stand for a T gate"),
        ("RX 0 1 2; CCZ 0 1 2; MX 0; D r1", r"mine.stim:2: .* cannot mend a circuit with CCZ gates"),
        ("RX 0 1; S 0 1; MYY 0 1; O r1", r"(?s)mine.stim:4: no choice of T or T† .* S\[real\]"),
    ],
)
def test_a_refusal_names_the_line_and_the_reason(text, message):
    with pytest.raises(RefusedError, match=message):
        restored(text)


@pytest.mark.parametrize("gate", ["S", "T"])
def test_the_written_circuit_has_no_tags_and_no_empty_gates(gate):
    text = write_circuit(restored(f"RX[start] 0; R; {gate} 0; S[real] 0; TICK[Encode T]; MX 0; O r1"))
    assert "\nR\n" not in text and not re.search(r"(?<!rec)\[", text)


def test_the_written_circuit_spells_feedback_and_rotations_as_clifft_does():
    text = "RX 0 1; MX 1; CY r1 0 1 2; XCZ 0 r1; CZ 0 r1; CX r1 0; TPP !Z0 Z2; X_ERROR(0.1) 0; TPP Z0; MX 0; O r1 r2"
    real = restored(text.replace("MX 1", "MX 1; CZ r1 0"))
    lines = write_circuit(real).splitlines()
    assert {line for line in lines if line[0] in "CX" and "rec" in line} == {"CX rec[-1] 0", "CZ rec[-1] 0"}
    assert {"CY 1 2", "R_PAULI(-0.25) Z0", "R_PAULI(0.25) Z2"} <= set(lines)
    assert oracle.probabilities(real, 0.1) == pytest.approx((1, 0.05))


@pytest.mark.parametrize("flag", [False, True])
def test_a_readout_that_is_no_logical_operator_is_refused_as_such(flag):
    circuit = parsed("RX 0; T 0; CX 0 1; MPP Z0*Z1; D r1; MPP Y0; O r1")
    with pytest.raises(InputError, match=r"mine.stim:7: observable 0 .* anticommutes with the MPP on line 4"):
        as_meant(circuit, real_t=flag)


def test_only_a_proxy_gets_the_hint():
    def notes(text):
        return " ".join(as_meant(parsed(text), real_t=False).notes)

    assert "--real-t" in notes("RX 0; S 0; Z_ERROR(0.1) 0; MY 0; O r1")
    assert "--real-t" in notes("RX 0; S 0; I[wait] 0; MY 0; O r1")
    assert "I[T_gate] on line 3 is no T gate" in notes("RX 0; S 0; I[T_gate] 0; MY 0; O r1")
    assert "--real-t" not in notes("RX 0; S[real] 0; Z_ERROR(0.1) 0; MY 0; O r1")
    assert "--real-t" not in notes("R 0; S 0; X_ERROR(0.1) 0; M 0; O r1")
    assert "--real-t" not in notes("RX 0; T 0; T 0; Z_ERROR(0.1) 0; S 0; MX 0; O r1")


def test_it_says_what_it_changed():
    real = as_meant(parse_circuit(scrambled(proxy_of(definition("gidney_d5")), 1)), real_t=True)
    gates, readout = real.notes[-2:]
    assert re.match(r"Restored 53 real T gates on .* Swapped T and T† for \d+ .* Added noiseless feedback from", gates)
    assert readout.startswith("Completed the noiseless Y readout on line ")


def test_the_proof_catches_a_wrong_sign_and_a_wrong_detector():
    proxy = parse_circuit(str(proxy_of(definition("gidney"))))
    real = as_meant(proxy, real_t=True)

    def changed(name, change):
        instructions = list(real.instructions)
        index = max(index for index, one in enumerate(instructions) if one.name == name)
        instructions[index] = change(instructions[index])
        return replace(real, instructions=tuple(instructions))

    prove(real, proxy)
    with pytest.raises(RefusedError, match="is random"):
        prove(changed("T", lambda gate: replace(gate, targets=gate.targets[1:])), proxy)
    with pytest.raises(RefusedError, match="is not this proxy"):
        prove(changed("DETECTOR", lambda detector: replace(detector, targets=())), proxy)


@pytest.mark.parametrize("name", ["gidney", pytest.param("gauging", marks=pytest.mark.slow)])
def test_symft_runs_the_written_circuit(name):
    symft = pytest.importorskip("symft")
    real = as_meant(parse_circuit(scrambled(proxy_of(definition(name)), 1)), real_t=True)
    parities, shots = compile_circuit(real).parities, 20_000

    def sample(p):
        loaded = symft.Circuit(write_circuit(real, p=p))
        records = loaded.sample(shots=shots, seed=1)
        observable = {"records": [record for part in loaded.observables for record in part["records"]]}
        flips = [
            records[:, [number - 1 for number in outcome["records"]]].sum(axis=1) % 2 != parity
            for outcome, parity in zip((*loaded.detectors, observable), parities, strict=True)
        ]
        kept = ~sum(flips[:-1]).astype(bool)
        return kept.mean(), (kept & flips[-1]).mean()

    assert sample(Fraction(0)) == (1, 0)
    (point,) = msc_core.compute(write_circuit(real), p="0.001", order=4, engine="enumerate", jobs=1).points
    assert sample(Fraction(1, 1000))[0] == pytest.approx(float(point.A), abs=2.5 / shots**0.5)


def random_injection(rng):
    """A magic state, random Cliffords, measurements and resets, and a measurement of every stabiliser that is left."""
    qubits = range(4)
    lines = ["RX 0", "S 0"]
    for _ in range(rng.randrange(12)):
        one, two = rng.sample(qubits, 2)
        gates = [f"H {one}", f"CX {one} {two}", f"CZ {one} {two}", f"S[real] {one}", f"DEPOLARIZE1(0.1) {one}"]
        lines.append(rng.choice([*gates, *gates, f"M {one}", f"MRX !{one}", f"MZZ {one} {two}", f"R {one}"]))
    circuit = stim.Circuit("\n".join(lines))
    simulator = stim.TableauSimulator(seed=0)
    simulator.do(circuit)
    products = [product for product in simulator.canonical_stabilizers() if product.weight]
    circuit.append("DEPOLARIZE1", qubits, 0.1)
    for product in products:
        circuit.append("MPP", stim.target_combined_paulis(product))
    for index, detector in enumerate(circuit.missing_detectors()):
        circuit.append("OBSERVABLE_INCLUDE", detector.targets_copy(), index)
    return parse_circuit(str(circuit))


def test_a_random_proxy_is_restored_or_refused_before_the_proof():
    rng, restored = random.Random(0), 0
    for _ in range(150):
        try:
            real = as_meant(random_injection(rng), real_t=True)
        except RefusedError as error:
            assert "report" not in error.hint, error
        else:
            restored += 1
            assert oracle.probabilities(real, 0) == pytest.approx((1, 0))
    assert restored > 30


@pytest.mark.parametrize("seed", range(40))
def test_a_sound_circuit_is_never_changed_without_the_flag(seed):
    circuit = oracle.random_circuit(seed)
    assert as_meant(circuit, real_t=False).instructions == circuit.instructions
