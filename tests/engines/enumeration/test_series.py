import random
from fractions import Fraction
from math import comb

import oracle
import pytest
from gmpy2 import mpq
from reference import CASES, published, shared_file
from shipping import Shipping
from spaces import installed, space_of

from msc_core._base.errors import RefusedError
from msc_core._circuit.reader import parse_circuit, read_circuit
from msc_core._engines.compiler import compile_circuit, response
from msc_core._engines.contraction import exact
from msc_core._engines.enumeration import layout, search, sums
from msc_core._engines.enumeration.mechanisms import multiply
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
    for runner in (SerialRunner(), Shipping(workers=3, max_memory=12 << 20)):
        assert str(sums.series(space, 6, 4, runner).logical()[6]) == expected


def test_colliding_hashes_change_nothing(monkeypatch):
    make = layout._linear_hash

    def four_bit_hash(width, seed):
        full = make(width, seed=seed)
        return lambda vector: full(vector) & 0xC000000000000003

    monkeypatch.setattr(layout, "_linear_hash", four_bit_hash)
    assert str(sums.series(installed("gidney_d3"), 4, 2, SerialRunner()).logical()[4]) == "1183791011/54000"


def test_more_paths_than_a_word_and_weights_past_128_bits():
    qubits = " ".join(map(str, range(70)))
    detectors = "; ".join(f"DETECTOR rec[-{back}]" for back in range(2, 71))
    space = space_of(
        f"RX {qubits}; T {qubits}; X_ERROR(0.001) {qubits}; Z_ERROR(0.001) 69; T_DAG {qubits}; MX {qubits}; "
        f"{detectors}; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    strength = Fraction(10**15 + 37, 10**15 + 1)
    sites = tuple(site._replace(strengths=(strength,)) if i % 2 else site for i, site in enumerate(space.locations))
    space = type(space)(*(getattr(space, name) for name in list(space.__dataclass_fields__)[:-1]), sites)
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
