"""Series and points against the density-matrix simulator, the enumeration engine and closed formulas."""

import random
from fractions import Fraction

import oracle
import pytest
from gmpy2 import mpq
from spaces import installed, space_of

from msc_core._base.errors import InputError, RefusedError
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import exact, fixed_fault, hard_only, numeric
from msc_core._engines.enumeration import sums
from msc_core._exact.interval import Interval
from msc_core._exact.number import Surd, with_root_two
from msc_core._exact.remainder import partial_probability, series_enclosures
from msc_core._jobs.job import SerialRunner

RUNNER = SerialRunner()


@pytest.mark.parametrize("root_two", [False, True])
def test_series_match_the_density_matrix(root_two):
    irrational = 0
    for seed in range(40):
        circuit = oracle.random_circuit(seed, root_two=root_two)
        space, order = compile_circuit(circuit).space, 1 + seed % 7
        found = exact.series(space, order, order, RUNNER)
        a, e = oracle.series(circuit, order, len(space.relevant_locations))
        assert [float(term) for term in (*found.a, *found.e)] == pytest.approx([*a, *e], rel=1e-8, abs=1e-6), seed
        irrational += any(isinstance(term, Surd) for term in (*found.a, *found.e))
    assert irrational >= 10 * root_two


@pytest.mark.parametrize("root_two", [False, True])
def test_points_match_the_density_matrix_and_each_other(root_two):
    for seed in range(100, 140):
        circuit = oracle.random_circuit(seed, root_two=root_two)
        space = compile_circuit(circuit).space
        p = random.Random(seed).choice([Fraction(1, 2), Fraction(1, 7), Fraction(3, 100), Fraction(1, 10**4)])
        values = exact.exact_point(space, p, RUNNER)
        assert [float(value) for value in values] == pytest.approx(oracle.probabilities(circuit, float(p)), abs=1e-12)
        for value, interval in zip(values, numeric.point(space, p, RUNNER), strict=True):
            assert value in interval, seed
            assert interval.width <= interval.low / 10**12, seed


def test_the_engines_agree_wherever_both_apply():
    compared = 0
    for seed in range(200, 260):
        space = compile_circuit(oracle.random_circuit(seed, t_layers=seed % 2, observables=1 + seed % 3)).space
        try:
            enumerated = sums.series(space, 4, 4, RUNNER)
        except RefusedError:
            continue
        assert exact.series(space, 4, 4, RUNNER) == enumerated, seed
        compared += 1
    assert compared >= 30


@pytest.mark.parametrize("case", ["gidney_d3", "rp2_d3", "chan_v1_d3"])
def test_the_engines_agree_on_protocols(case):
    assert exact.series(installed(case), 5, 5, RUNNER) == sums.series(installed(case), 5, 5, RUNNER)


def test_a_whole_series_sums_to_the_exact_point():
    for seed in range(300, 310):
        space = compile_circuit(oracle.random_circuit(seed, qubits=2, root_two=seed % 2)).space
        count, p = len(space.relevant_locations), mpq(2, 11)
        whole = exact.series(space, count + 2, count + 2, RUNNER)
        assert whole.a[-2:] == whole.e[-2:] == (0, 0)
        sums = tuple(partial_probability(terms, count, p) for terms in (whole.a, whole.e))
        assert sums == exact.exact_point(space, p, RUNNER), seed


def test_an_answer_with_root_two():
    # After T H T H T, the Bloch vector's X component is 1/2 − √2/4 or 1/2 + √2/4, and an X fault flips the rest.
    text = "RX 0; T 0; H 0; T 0; H 0; T 0; X_ERROR(0.001) 0; T_DAG 0; H 0; T_DAG 0; H 0; T_DAG 0; MX 0; "
    space = space_of(text + "OBSERVABLE_INCLUDE(0) rec[-1]")
    flip = exact.series(space, 1, 1, RUNNER).e[1]
    assert flip in [1 - with_root_two(mpq(1, 2), mpq(sign, 4)) ** 2 for sign in (1, -1)]
    assert exact.exact_point(space, mpq(1, 10), RUNNER) == (1, flip / 10)


@pytest.mark.parametrize("digits", [2, 4, 9, 30, 400])
def test_twelve_digits_however_hard_b_cancels(digits):
    repetition = "X_ERROR(0.001) 0 1 2 3 4 5 6; M 0 1 2 3 4 5 6; OBSERVABLE_INCLUDE(0) rec[-1]"
    space = space_of("; ".join([repetition, *(f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, 7))]))
    p = mpq(1, 10**digits)
    for value, interval in zip((p**7 + (1 - p) ** 7, p**7), numeric.point(space, p, RUNNER), strict=True):
        assert value in interval
        assert interval.width <= value / 10**12


def test_a_protocol_at_a_small_p():
    space, p = installed("chan_v1_d3"), mpq(1, 10**4)
    values, near = exact.exact_point(space, p, RUNNER), numeric.point(space, p, RUNNER)
    assert len(str(values[1])) > 3000
    for value, interval in zip(values, near, strict=True):
        assert value in interval
        assert interval.width <= value / 10**12


def test_an_error_that_cannot_happen_is_exactly_zero():
    space = space_of("RX 0; T 0; Z_ERROR(0.001) 0; T_DAG 0; MX 0; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-1]")
    accepted, wrong = numeric.point(space, mpq(1, 8), RUNNER)
    assert mpq(7, 8) in accepted and wrong == Interval(0, 0)
    assert numeric.point(space, mpq(0), RUNNER) == (Interval(1, 1), Interval(0, 0))


@pytest.mark.parametrize("p", [mpq(-1, 100), mpq(51, 100)])
@pytest.mark.parametrize("function", ["point", "exact_point", "estimate_point", "estimate_exact_point"])
def test_a_p_that_is_no_probability_is_refused(function, p):
    space = space_of("X_ERROR(0.001) 0 0 0; X_ERROR(0.002) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.raises(InputError, match="not a probability"):
        getattr(exact if "exact" in function else numeric, function)(space, p, RUNNER)


def test_a_fixed_fault_by_listing_and_by_contraction(monkeypatch):
    cases = []
    for seed in range(400, 420):
        space = compile_circuit(oracle.random_circuit(seed, root_two=seed % 2)).space
        labels = [label for site in space.locations for label in site.labels]
        label = random.Random(seed).choice(labels) ^ random.Random(seed + 99).choice(labels)
        cases.append((space, label, fixed_fault.noiseless(space, label)))
    assert len({answer for _, _, answer in cases}) >= 4
    monkeypatch.setattr(fixed_fault, "_MOST_BITS_TO_LIST", -1)
    for space, label, listed in cases:
        assert fixed_fault.noiseless(space, label) == listed


def test_the_envelope_tightens_an_interval_that_still_holds_the_truth():
    space, p, order = installed("gidney_d3"), mpq(1, 1000), 4
    series, count = exact.series(space, order, order, RUNNER), len(space.relevant_locations)
    envelope = hard_only.envelope(space, order, p, RUNNER)
    assert all(ceiling >= term for ceiling, term in zip(envelope[0], series.a, strict=True))
    accepted, wrong = exact.exact_point(space, p, RUNNER)
    loose, tight = (series_enclosures(series, count, p, envelope=given) for given in (None, envelope))
    assert accepted in tight.acceptance and wrong in tight.error and wrong / accepted in tight.logical
    assert tight.logical.width < loose.logical.width / 100
