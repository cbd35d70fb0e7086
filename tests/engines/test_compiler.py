import random
from dataclasses import replace
from fractions import Fraction
from math import prod

import oracle
import pytest
import stim
from random_circuits import exotic_circuit
from reference import shared_file
from spaces import installed

from msc_core._base.errors import InputError, RefusedError
from msc_core._circuit.reader import parse_circuit, read_circuit
from msc_core._engines.compiler import compile_circuit, never_wrong, observables_are_safe, outline_circuit, response
from msc_core._engines.contraction.fixed_fault import noiseless
from msc_core._exact import gf2
from msc_core._webs import meter, survey
from msc_core._webs.closed_form import ClosedForm


def sum_over_webs(space, p):
    """A and B straight from the definition of the web space."""
    accepted = total = 0.0
    for web in range(1 << space.dimension):
        weight = prod(0.5**0.5 if gf2.dot(t.x, web) else 1 - gf2.dot(t.b, web) for t in space.t_gates)
        if weight:
            weight *= prod(-1 for term in space.sign_terms if all(gf2.dot(form, web) for form in term))
            for labels, strengths, _ in space.locations:
                weight *= 1 - 2 * p * sum(float(s) for f, s in zip(labels, strengths, strict=True) if gf2.dot(f, web))
            for labels, chances, _ in space.fixed:
                weight *= 1 - 2 * sum(float(s) for f, s in zip(labels, chances, strict=True) if gf2.dot(f, web))
            total += weight
            accepted += weight * (not any(gf2.dot(form, web) for form in space.observables))
    accepted /= 2 ** len(space.detectors)
    return accepted, accepted - total / 2 ** (len(space.detectors) + len(space.observables))


def test_web_sum_and_parities_match_the_density_matrix():
    checked = 0
    for seed in range(80):
        circuit = oracle.random_circuit(seed)
        compiled = compile_circuit(circuit)
        parities = oracle.noiseless_parities(circuit)
        assert list(compiled.parities) == [parities[outcome] for outcome in sorted(parities)], seed
        if compiled.space.dimension <= 11:
            assert sum_over_webs(compiled.space, 0.03) == pytest.approx(oracle.probabilities(circuit, 0.03)), seed
            checked += 1
    assert checked > 30


def test_closed_form_matches_contraction_on_single_faults():
    checked = 0
    for seed in range(30):
        space = compile_circuit(oracle.random_circuit(seed, t_layers=1)).space
        if ClosedForm(space).applies:
            for location in space.locations[::2]:
                assert response(space, location.labels[-1]) == noiseless(space, location.labels[-1]), seed
                checked += 1
    assert checked > 50


@pytest.mark.parametrize(
    ("case", "dimension", "relevant", "hard", "paths"),
    [
        ("gidney_d3", 44, 402, 16, 5),
        ("gidney_d5", 156, 1996, 93, 15),
        ("chan_v1_d5", 198, 2308, 108, 15),
        ("chan_v2_d5", 216, 2576, 126, 15),
    ],
)
def test_sizes_of_the_web_space(case, dimension, relevant, hard, paths):
    space = installed(case)
    sizes = space.dimension, len(space.relevant_locations), space.hard, len(ClosedForm(space).paths)
    assert sizes == (dimension, relevant, hard, paths)


def test_a_fault_between_t_gates_is_accepted_half_the_time():
    space = compile_circuit(parse_circuit("RX 0\nT 0\nX_ERROR(0.01) 0\nT_DAG 0\nMX 0\nDETECTOR rec[-1]")).space
    assert response(space, space.locations[0].labels[0]) == (Fraction(1, 2), 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MX 0\nDETECTOR rec[-1]", "f:2: detector 0 is random"),
        ("M 0\nDETECTOR rec[-1]\nH 0\nT 0\nMX 0\nDETECTOR rec[-1]", "f:6: detector 1 is random"),
        ("H 0\nT 0\nH 0\nT 0\nH 0\nM 0\nDETECTOR rec[-1]", "f:7: detector 0 is random"),
        ("H 0\nM 0 0\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(3) rec[-1]", "f:4: observable 3 is random"),
    ],
)
def test_a_random_outcome_is_refused_by_line(text, message):
    with pytest.raises(InputError, match=message):
        compile_circuit(parse_circuit(text, source="f"))


def test_parity_that_only_t_gates_fix():
    text = (
        "RX 0 1\nT 0 0 0 0 1 1\nS_DAG 1\nMX 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]\nDETECTOR rec[-1] rec[-2]\nDETECTOR"
    )
    assert compile_circuit(parse_circuit(text)).parities == (1, 0, 1, 0)


def test_the_random_detector_of_a_large_file_is_found():
    with pytest.raises(InputError, match=r"stim:475: detector 69 is random"):
        compile_circuit(read_circuit(shared_file("circuits/wild/d7_random_detectors.stim")))


def test_the_rest_of_the_language_matches_the_density_matrix():
    checked = 0
    for seed in range(120):
        circuit = exotic_circuit(seed)
        space = compile_circuit(circuit).space
        if space.dimension <= 10:
            expected = oracle.probabilities(circuit, 0.03)
            assert sum_over_webs(space, 0.03) == pytest.approx(expected), seed
            assert not space.certain or oracle.probabilities(circuit, 0) == pytest.approx((1, 0)), seed
            assert not never_wrong(space) or expected[1] == pytest.approx(0), seed
            checked += 1
    assert checked > 70


def test_pauli_observables_of_clifford_circuits_are_stims():
    """Paulis of any observables at any two moments, whatever they anticommute with."""
    for seed in range(40):
        rng = random.Random(seed)
        gates = [f"{rng.choice(['CX 0 1', 'CZ 1 0', 'H 0', 'S 1', 'H 1'])}" for _ in range(6)]
        lines = [[gate, f"{rng.choice('XYZ')}_ERROR(0.03) {rng.randrange(2)}"] for gate in gates]
        for number in range(3):
            start, end = sorted(rng.sample(range(6), 2))
            pauli = stim.PauliString(rng.choice("XYZ") + rng.choice("XYZ_"))
            for moment, at in ((start, pauli), (end, pauli.after(stim.Circuit("\n".join(gates[start:end]))))):
                targets = " ".join(f"{'_XYZ'[at[qubit]]}{qubit}" for qubit in at.pauli_indices())
                lines[moment].insert(0, f"OBSERVABLE_INCLUDE({number}) {targets}")
        last = stim.PauliString("Z_").after(stim.Circuit("\n".join(gates)))
        product = "*".join(f"{'_XYZ'[last[qubit]]}{qubit}" for qubit in last.pauli_indices())
        text = "\n".join([*(line for layer in lines for line in layer), f"MPP {product}", "DETECTOR rec[-1]"])
        chances = {frozenset(): 1.0}
        for error in stim.Circuit(text).detector_error_model():
            if error.type == "error":
                flips, (chance,) = frozenset(map(str, error.targets_copy())), error.args_copy()
                states = {*chances, *(state ^ flips for state in chances)}
                chances = {s: (1 - chance) * chances.get(s, 0) + chance * chances.get(s ^ flips, 0) for s in states}
        accepted = sum(chance for state, chance in chances.items() if "D0" not in state)
        space = compile_circuit(parse_circuit(text)).space
        assert sum_over_webs(space, 0.03) == pytest.approx((accepted, accepted - chances[frozenset()])), seed


def test_paulis_that_anticommute_around_t_gates_are_a_bell_pair():
    middle = "T 0\nDEPOLARIZE1(0.03) 0\nH 0\nT 0\nX_ERROR(0.03) 0\nT_DAG 0\nH 0\nT_DAG 0\n"
    paulis = "OBSERVABLE_INCLUDE(1) Z0\nOBSERVABLE_INCLUDE(0) X0\n"
    bell = "MPP X0*X1 Z0*Z1\nOBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]\n"
    space = compile_circuit(parse_circuit(paulis + middle + paulis)).space
    assert sum_over_webs(space, 0.03) == pytest.approx(oracle.probabilities(parse_circuit(bell + middle + bell), 0.03))


def test_a_product_may_be_spread_over_lines():
    text = "RX 0\nCX 0 1\nT 0\nT_DAG 1\nOBSERVABLE_INCLUDE(0) X0\nOBSERVABLE_INCLUDE(0) X1\nMZZ 0 1\nDETECTOR rec[-1]"
    assert compile_circuit(parse_circuit(text)).parities == (0, 0)


@pytest.mark.parametrize("noise", ["DEPOLARIZE1(0.75) 0", "X_ERROR(1) 0", "DEPOLARIZE2(0.9375) 0 1", "M(0.5) 0"])
def test_erasures_and_flips_leave_no_fixed_channel(noise):
    text = f"M 0\nX_ERROR(0.001) 0\n{noise}\nM 0\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    space = compile_circuit(parse_circuit(text)).space
    assert (space.fixed, space.certain) == ((), False)


def test_the_key_tells_fixed_noise_from_scaled():
    texts = [f"X_ERROR(0.001) 0\nX_ERROR{noise} 0\nM 0\nDETECTOR rec[-1]" for noise in ("(0.001)", "(0.2)", "(0.3)")]
    assert len({compile_circuit(parse_circuit(text)).space.key for text in texts}) == 3


def test_a_detector_is_random_only_if_those_before_it_leave_it_so():
    circuit = parse_circuit("H 0\nM 0 !0\nDETECTOR rec[-2]\nDETECTOR rec[-1]")
    compiled = compile_circuit(replace(circuit, postselect_random=True))
    assert (compiled.parities, response(compiled.space, 0)) == ((0, 1), (Fraction(1, 2), 0))


def memory_text(rounds, **noise):
    return str(stim.Circuit.generated("repetition_code:memory", distance=3, rounds=rounds, **noise))


def test_the_outline_agrees_with_the_web_space(monkeypatch):
    monkeypatch.setattr(survey, "_FEWEST_FREE_BITS", 1)
    circuits = [*map(oracle.random_circuit, range(60)), *map(exotic_circuit, range(30))]
    circuits += [oracle.random_circuit(seed, noise=0.02) for seed in range(60)]
    kinds = ("after_clifford_depolarization", "before_measure_flip_probability")
    circuits += [parse_circuit(memory_text(40, **{kind: 0.001})) for kind in kinds]
    circuits.append(parse_circuit(memory_text(40).replace("CX 0 1", "X_ERROR(0.001) 0 1 2 3\nCX 0 1")))
    safe = 0
    for circuit in circuits:
        outline, space = outline_circuit(circuit), compile_circuit(circuit).space
        assert (outline.locations, outline.relevant_locations, outline.certain) == (
            len(space.locations),
            len(space.relevant_locations),
            space.certain,
        )
        if not any(instruction.fixed for instruction in circuit.instructions):
            hard = (1 << space.hard) - 1
            touched = gf2.Span(label & hard for location in space.locations for label in location.labels)
            assert outline.safe == all(touched.add(form & hard) for form in space.observables), circuit.source
            assert outline.safe == observables_are_safe(space)
            safe += outline.safe
    assert safe > 5


def test_a_long_circuit_keeps_its_parities():
    text = "REPEAT 300 {\nX 0\nM 0\nDETECTOR rec[-1]\nR 1\nM !1 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\n}"
    assert outline_circuit(parse_circuit(text)).parities == (1, 0, 1, 0, 0, 1) * 150


def test_compiling_obeys_its_budget_and_shows_progress(monkeypatch):
    circuit = parse_circuit(memory_text(1000, after_clifford_depolarization=0.001))
    monkeypatch.setattr(meter, "_QUIET_SECONDS", 0)
    said = []
    assert outline_circuit(circuit, max_memory=10**7, progress=said.append).relevant_locations == 4000
    assert said[0].startswith("compiling: following the detectors, ")
    with pytest.raises(RefusedError, match="compiling the circuit would take more than the budget"):
        compile_circuit(circuit, max_memory=10**7)
