from fractions import Fraction
from math import prod

import oracle
import pytest
from reference import shared_file
from spaces import installed

from msc_core._base.errors import InputError
from msc_core._circuit.reader import parse_circuit, read_circuit
from msc_core._engines.compiler import compile_circuit, response
from msc_core._engines.contraction import noiseless
from msc_core._exact import gf2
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
