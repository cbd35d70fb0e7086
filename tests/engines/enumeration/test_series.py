import random
import tracemalloc
from dataclasses import replace
from fractions import Fraction
from math import comb
from operator import sub

import numpy as np
import oracle
import pytest
from gmpy2 import mpq
from random_circuits import exotic_circuit
from reference import CASES, published, shared_file
from shipping import Shipping
from spaces import installed, space_of

from msc_core._base.errors import RefusedError
from msc_core._circuit.reader import parse_circuit, read_circuit
from msc_core._engines.compiler import compile_circuit, response
from msc_core._engines.contraction import exact
from msc_core._engines.enumeration import layout, search, sums
from msc_core._engines.enumeration.cost import Plan
from msc_core._engines.enumeration.powers import multiply
from msc_core._engines.enumeration.sweep import Cuts
from msc_core._exact import gf2
from msc_core._jobs.job import SerialRunner


def series(space, order, runner=None):
    return sums.series(space, order, order, runner or SerialRunner())


def random_check(seed):
    """A random CNOT network between T layers, and the same undone: many twists and paths on few qubits."""
    generator = random.Random(seed)
    qubits = range(generator.randint(3, 5))
    gates = [generator.sample(qubits, 2) for _ in range(generator.randint(2, 6))]
    signs = [generator.random() < 0.5 for _ in qubits]

    def network(pairs):
        for a, b in pairs:
            yield f"CX {a} {b}"
            yield generator.choice(
                [f"DEPOLARIZE2(0.01) {a} {b}", f"PAULI_CHANNEL_1(0.01, 0, 0.02) {a}", f"Y_ERROR(0.01) {b}"]
            )

    bases = [generator.choice(["X", "X", "Z"]) for _ in qubits]
    lines = [f"R{basis} {q}" for q, basis in enumerate(bases)]
    lines += [*network(gates), *(f"{'T' if s else 'T_DAG'} {q}" for q, s in enumerate(signs))]
    lines += [f"DEPOLARIZE1(0.01) {q}" for q in qubits]
    lines += [*(f"{'T_DAG' if s else 'T'} {q}" for q, s in enumerate(signs)), *network(gates[::-1])]
    for q, basis in enumerate(bases):
        lines += [f"M{basis}(0.01) {q}", "DETECTOR rec[-1]" if q else "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return parse_circuit("\n".join(lines))


@pytest.mark.parametrize(
    "make",
    [
        random_check,
        oracle.random_circuit,
        lambda seed: oracle.random_circuit(seed, t_layers=seed % 2, observables=seed % 3 + 1),
    ],
    ids=["checks", "general", "shallow"],
)
def test_series_match_the_density_matrix(make):
    checked = 0
    for seed in range(50):
        circuit = make(seed)
        space = compile_circuit(circuit).space
        order = 1 + seed % 6
        try:
            found = series(space, order)
        except RefusedError:
            continue
        a, e = oracle.series(circuit, order, len(space.relevant_locations))
        assert [float(term) for term in (*found.a, *found.e)] == pytest.approx([*a, *e], rel=1e-8, abs=1e-7), seed
        checked += 1
    assert checked >= 20


@pytest.mark.parametrize("case", CASES)
def test_published_series_through_order_five(case):
    values = published(case)
    space = compile_circuit(read_circuit(shared_file(f"circuits/{case}.stim"))).space
    found = sums.series(space, 5, 4, SerialRunner())
    padding = [mpq(comb(values["N"] - len(space.relevant_locations), power)) for power in range(6)]
    assert [str(term) for term in multiply(found.e, padding)] == values["e"][:6]
    assert [str(term) for term in multiply(found.a, padding)][: len(values["a"])] == values["a"][:5]
    assert [str(term) for term in found.logical()] == values["L"][:6]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "sixth"),
    [
        ("rp2_d5", "428120035103643799/20736000000"),
        ("fold_d5", "241056568979596536874210373/32012033131008000000"),
        ("chan_v2_d5", "15818820811063247/364500000"),
    ],
)
def test_sixth_order(case, sixth):
    assert str(sums.series(installed(case), 6, 3, SerialRunner()).logical()[6]) == sixth


def test_result_does_not_depend_on_the_parts():
    space = installed("gidney_d3")
    expected = "7072572702107929/243000000"
    for runner in (SerialRunner(), Shipping(workers=3, max_memory=60 << 20)):
        assert str(sums.series(space, 6, 4, runner).logical()[6]) == expected


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_every_table_can_be_cut(order, monkeypatch):
    space = installed("gidney_d3")
    expected = series(space, order)
    cuts = Cuts(
        3 if order > 3 else 1,
        2,
        4,
        left_bytes=30_000 if order < 5 else 300_000,
        right_bytes=30_000 if order < 5 else 300_000,
        shared=False,
    )
    method = sums._method
    monkeypatch.setattr(sums, "_method", lambda *part: method(*part)._replace(plan=Plan(1, cuts, 0, 1)))
    assert series(space, order) == expected


def test_left_tables_may_be_kept_for_every_right_part(monkeypatch):
    space = installed("gidney_d3")
    expected = series(space, 5)
    cuts = Cuts(1, 1, 4, left_bytes=300_000, right_bytes=300_000, shared=False, kept=True)
    method = sums._method
    monkeypatch.setattr(sums, "_method", lambda *part: method(*part)._replace(plan=Plan(1, cuts, 0, 1)))
    assert series(space, 5) == expected


@pytest.mark.parametrize("outlook_bytes", [8, 1 << 12, 1 << 20])
@pytest.mark.parametrize("order", [2, 5, 6])
def test_an_outlook_of_any_size_changes_nothing(order, outlook_bytes, monkeypatch):
    space = installed("gidney_d3")
    expected = series(space, order)
    cuts = Cuts(1, 2, 1, left_bytes=1 << 26, right_bytes=1 << 28, shared=True, outlook_bytes=outlook_bytes)
    method = sums._method
    monkeypatch.setattr(sums, "_method", lambda *part: method(*part)._replace(plan=Plan(1, cuts, 0, 1)))
    assert series(space, order) == expected


def test_a_small_budget_cuts_the_job_and_is_kept():
    space, runner = installed("gidney_d5"), SerialRunner(max_memory=32 << 20)
    cost = sums.estimate_series(space, 5, 0, runner)
    assert cost.memory_bytes <= runner.max_memory
    series(installed("gidney_d3"), 3)  # loads the kernels
    tracemalloc.start()
    found = sums.series(space, 5, 0, runner)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert str(found.e[3]) == "574/375"
    assert peak <= cost.memory_bytes


def test_post_selected_random_detectors():
    uncertain = 0
    for seed in range(2, 50, 6):
        circuit = exotic_circuit(seed)
        space = compile_circuit(circuit).space
        try:
            found = series(space, 3)
        except RefusedError:
            continue
        a, e = oracle.series(circuit, 3, len(space.relevant_locations))
        assert [float(term) for term in (*found.a, *found.e)] == pytest.approx([*a, *e], rel=1e-8, abs=1e-7), seed
        uncertain += found.a[0] != 1
    assert uncertain


def test_fixed_noise_is_declined():
    space = space_of(
        "X_ERROR(0.25) 0; X_ERROR(0.002) 1 2; M 0 1 2; DETECTOR rec[-1] rec[-2]; OBSERVABLE_INCLUDE(0) rec[-3]"
    )
    with pytest.raises(RefusedError, match="does not scale"):
        series(space, 2)


def rescaled(space, factors):
    sites = (
        site._replace(strengths=tuple(s * factors.get(i, 1) for s in site.strengths))
        for i, site in enumerate(space.locations)
    )
    return replace(space, locations=tuple(sites))


@pytest.mark.parametrize("seed", range(12))
def test_slopes_are_exact_differences(seed):
    """A and B are affine in a location's strength, so doubling it adds the slope."""
    circuit = random_check(seed) if seed % 2 else oracle.random_circuit(seed, t_layers=0, observables=seed % 3 + 1)
    space, order = compile_circuit(circuit).space, 1 + seed % 6
    slopes = sums.series_slopes(space, order, order, SerialRunner())
    assert slopes.whole == series(space, order)
    relevant = [index for index, site in enumerate(space.locations) if site.relevant]
    for index, slope in zip(relevant, slopes.by_location, strict=True):
        doubled = series(rescaled(space, {index: 2}), order)
        assert slope.a == tuple(map(sub, doubled.a, slopes.whole.a))
        assert slope.e == tuple(map(sub, doubled.e, slopes.whole.e))


def test_slopes_of_a_protocol():
    space = installed("gidney_d3")
    slopes = sums.series_slopes(space, 4, 2, Shipping(workers=2, max_memory=1 << 30))
    assert sum(slope.e[2] for slope in slopes.by_location) == 2 * slopes.whole.e[2]
    index = [index for index, site in enumerate(space.locations) if site.relevant][200]
    doubled = sums.series(rescaled(space, {index: 2}), 4, 2, SerialRunner())
    assert slopes.by_location[200].e == tuple(map(sub, doubled.e, slopes.whole.e))


def test_weights_past_the_widest_integers_are_summed_modulo_primes(monkeypatch):
    monkeypatch.setattr(sums, "_MOST_WEIGHT_BITS", 128)
    space, generator = compile_circuit(random_check(3)).space, random.Random(0)
    factors = {index: Fraction(1000, generator.randint(900, 1100)) for index in range(len(space.locations))}
    ugly = rescaled(space, factors)
    slopes = sums.series_slopes(ugly, 3, 3, SerialRunner())
    assert slopes.whole == exact.series(ugly, 3, 3, SerialRunner())
    doubled = series(rescaled(ugly, {next(i for i, site in enumerate(ugly.locations) if site.relevant): 2}), 3)
    assert slopes.by_location[0].a == tuple(map(sub, doubled.a, slopes.whole.a))


def test_colliding_hashes_change_nothing(monkeypatch):
    words = layout._random_words
    monkeypatch.setattr(layout, "_random_words", lambda count, seed: words(count, seed=seed) & np.uint64(0x3000300003))
    assert str(sums.series(replace(installed("gidney_d3")), 4, 2, SerialRunner()).logical()[4]) == "1183791011/54000"


def test_more_paths_than_a_word_and_weights_past_128_bits():
    qubits = " ".join(map(str, range(70)))
    detectors = "; ".join(f"DETECTOR rec[-{back}]" for back in range(2, 71))
    space = space_of(
        f"RX {qubits}; T {qubits}; X_ERROR(0.001) {qubits}; Z_ERROR(0.001) 69; T_DAG {qubits}; MX {qubits}; "
        f"{detectors}; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    strength = Fraction(10**15 + 37, 10**15 + 1)
    sites = tuple(site._replace(strengths=(strength,)) if i % 2 else site for i, site in enumerate(space.locations))
    space = replace(space, locations=sites)
    assert series(space, 3) == exact.series(space, 3, 3, SerialRunner())


def test_outside_the_precondition_is_refused():
    space = compile_circuit(oracle.random_circuit(1, root_two=True)).space
    with pytest.raises(RefusedError, match="precondition"):
        series(space, 2)


def harm(space, faults):
    assert len({location for location, _ in faults}) == len(faults)
    assert all(space.locations[location].strengths[outcome] for location, outcome in faults)
    return response(space, gf2.combine((1 << len(faults)) - 1, [space.locations[i].labels[o] for i, o in faults]))[1]


@pytest.mark.parametrize(("case", "distance"), [("gidney_d3", 2), ("fold_d3", 3), ("rp2_d5", 3), ("chan_v1_d5", 4)])
def test_witness(case, distance):
    space = installed(case)
    faults = search.witness(space, distance, SerialRunner())
    assert len(faults) == distance
    assert harm(space, faults) > 0


def test_witness_takes_no_two_faults_from_one_location():
    # X0 with X1 would be harmful, but they exclude each other. The only witness takes X1 and the flipped result.
    space = space_of(
        "PAULI_CHANNEL_2(0.01,0,0,0.01,0,0,0,0,0,0,0,0,0,0,0) 0 1; M 0 1; M(0.01) 2; DETECTOR rec[-1] rec[-2] rec[-3]; "
        "OBSERVABLE_INCLUDE(0) rec[-2]"
    )
    assert harm(space, search.witness(space, 2, SerialRunner())) == 1
