"""Named patterns, witnesses, and their confirmation by other simulators."""

import itertools
import random
from fractions import Fraction

import oracle
import pytest
import stim
from random_circuits import exotic_circuit
from reference import CASES, shared_file

import msc_core
from msc_core._analysis.explain.export import export_pattern
from msc_core._analysis.explain.faults import Placed, describe, locate, pattern_of
from msc_core._analysis.listing import Listing
from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.writer import write_circuit
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction.witness import witness as by_self_reduction
from msc_core._jobs.job import SerialRunner
from msc_core._webs.closed_form import ClosedForm

QUARTER = Fraction(1, 4)
REPEATED = (
    "R 0 1; REPEAT 2 {; X_ERROR(0.001) 0 1; }; M(0.001) 0 !1; DETECTOR rec[-1] rec[-2]; OBSERVABLE_INCLUDE(0) rec[-1]"
)


def values(target, *faults):
    pattern = msc_core.explain(target, faults=faults).pattern
    return pattern.A, pattern.B


def assert_symft_agrees(text, pattern, shots=20_000):
    symft = pytest.importorskip("symft")
    counts = symft.Circuit(text).sample_counts(shots, seed=7, postselect_detectors=True)
    for count, exact in ((counts["accepted"], float(pattern.A)), (counts["logical_errors"], float(pattern.B))):
        assert abs(count - shots * exact) <= 5 * (shots * exact * (1 - exact)) ** 0.5


def test_the_two_fault_error(after):
    faults = after("gidney_d3", "check_d3", "CX 3 1", "X3"), after("gidney_d3", "check_d3", "CX 8 9", "Y9", 1)
    assert values("gidney_d3", *faults) == (QUARTER, QUARTER)
    assert values("gidney_d3", faults[0]) == (0, 0)


def test_the_two_fault_error_in_the_file(run):
    found = run("explain", shared_file("circuits/gidney_d3.stim"), "--fault=174:y9", "--fault=143:X3", "--format=json")
    pattern = found.json["pattern"]
    assert [(f["line"], f["pauli"], f["gate"]) for f in pattern["faults"]] == [
        (143, "X3", "CX 3 1"),
        (174, "Y9", "CX 8 9"),
    ]
    assert (pattern["A"], pattern["B"]) == ("1/4", "1/4")


@pytest.mark.parametrize("in_file", [False, True])
def test_the_three_fault_error(after, in_file):
    target, stage = (shared_file("circuits/gidney_d5.stim"), "check_2") if in_file else ("gidney_d5", "check_d5")
    places = [("CX 3 1", "X3", 0), ("CX 14 15", "X14", 0), ("CX 30 23", "Y23", 1)]
    assert values(target, *(after(target, stage, *place) for place in places)) == (Fraction(1, 16), Fraction(1, 16))


@pytest.mark.parametrize("in_file", [False, True])
def test_the_four_fault_error_passes_three_rounds_but_not_four(after, in_file):
    def faults(case, rounds):
        target = shared_file(f"circuits/{case}.stim") if in_file else case
        growth, check = ("growth_1", "check_2") if in_file else ("growth", "check_d5")
        places = zip(("CX 10 9", "CX 4 3", "CX 2 0"), ("X10", "X4", "X2"), rounds, strict=True)
        return target, *(after(target, growth, *place) for place in places), after(target, check, "CX 2 3", "Y3", -1)

    assert values(*faults("chan_v1_d5", (0, 1, 2))) == (QUARTER, QUARTER)
    for rounds in ((0, 1, 2), (1, 2, 3)):
        assert values(*faults("chan_v2_d5", rounds)) == (0, 0)


DISTANCES = dict(zip(CASES, (2, 3, 2, 3, 3, 4, 3, 4, 5), strict=True))


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] * (DISTANCES[case] > 3 or case == "rp2_d5")) for case in CASES]
)
def test_symft_confirms_the_witness(case):
    found = msc_core.explain(case, parts="witness")
    assert len(found.witness.faults) == found.result.fault_distance == DISTANCES[case]
    assert found.witness.B > 0
    assert values(case, *(fault.name for fault in found.witness.faults)) == (found.witness.A, found.witness.B)
    lines = msc_core.circuit_text(case).splitlines()
    assert all(lines[fault.line - 1].startswith(fault.noise + "(") for fault in found.witness.faults)
    shots = 200 if case == "fold_d5" else 2000  # SymFT takes about a second for each shot of that circuit.
    assert_symft_agrees(found.faulty_circuit(), found.witness, shots=shots)


def test_an_exported_flip_reaches_feedback_and_raw_parities(written):
    text = "X 1; M(0.001) 2 0; CX rec[-1] 1; M 1; OBSERVABLE_INCLUDE(0) rec[-1]; M !3; DETECTOR rec[-1]"
    found = msc_core.explain(written(text), parts="witness")
    assert [(fault.pauli, fault.gate, fault.name) for fault in found.witness.faults] == [("flip", "M 0", "2:flip0")]
    assert_symft_agrees(found.faulty_circuit(), found.witness)
    assert stim.Circuit(found.faulty_circuit()).compile_detector_sampler().sample(
        1, append_observables=True
    ).tolist() == [[False, True]]


@pytest.mark.parametrize("seed", range(25))
def test_random_patterns_match_a_density_matrix(seed):
    listing, rng = Listing(compile_circuit(oracle.random_circuit(seed))), random.Random(seed)
    sites = listing.space.locations
    everything = [Placed(index, outcome) for index, site in enumerate(sites) for outcome in range(len(site.labels))]
    assert all(locate(listing, [describe(listing, fault).name]) == [fault] for fault in everything)
    for _ in range(3):
        chosen = rng.sample(range(len(sites)), min(len(sites), rng.randint(1, 3)))
        pattern = pattern_of(listing, [Placed(index, rng.randrange(len(sites[index].labels))) for index in chosen])
        exported = parse_circuit(export_pattern(listing, pattern))
        assert not any(compile_circuit(exported).parities)
        assert oracle.probabilities(exported, 1) == pytest.approx((float(pattern.A), float(pattern.B)), abs=1e-12)


def test_witnesses_outside_the_closed_form(written):
    texts = (oracle.random_circuit_text(seed, t_layers=3, noise=0.2) for seed in itertools.count())
    outside = (text for text in texts if not ClosedForm(compile_circuit(parse_circuit(text)).space).applies)
    distances = []
    for text in itertools.islice(outside, 5):
        found = msc_core.explain(written(text), parts=["witness", "budget"])
        distances.append(found.result.fault_distance)
        if found.witness is not None:
            assert len(found.witness.faults) == distances[-1]
            assert oracle.probabilities(parse_circuit(found.faulty_circuit()), 1)[1] > 1e-9
    assert any(distances)


@pytest.mark.parametrize(("case", "distance"), [("gidney_d3", 2), ("chan_v1_d3", 3)])
def test_self_reduction_finds_a_witness(listing, case, distance):
    faults = by_self_reduction(listing(case).space, distance, SerialRunner())
    assert len({fault.location for fault in faults}) == distance
    assert pattern_of(listing(case), faults).B > 0


def test_repeated_lines_and_flips_have_names(written):
    path = written(REPEATED)
    assert values(path, "3:X0@2", "5:flip1") == (1, 1)
    assert values(path, "3:X0@1", "3:X0@2") == (1, 0)
    assert values(path, "3:X0*X1@1") == (1, 1)
    assert values(path, " 5 : FLIP @1") == (0, 0)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["999:X0"], "line 999 of"),
        (["1:X0"], "is R, with no noise location on qubit 0.\nThe nearest noise on qubit 0 is on line 3"),
        (["3:X7"], "no noise location on qubit 7"),
        (["3:X0"], "has 2 noise locations on qubit 0"),
        (["3:X0@3"], "@1 to @2"),
        (["3:Z0@1"], "never gives this fault.\nIt gives 3:X0@1"),
        (["5:X0"], "It gives 5:flip0"),
        (["5:flip"], "Name the qubit"),
        (["3:X0@1", "3:X0@1"], "same place"),
        (["3:X0*Z0"], "named twice"),
        (["3:W0"], "not a Pauli product"),
        (["3:I"], "not a fault"),
        (["X3"], "LINE:PAULI"),
    ],
)
def test_a_fault_that_does_not_exist_is_named(run, written, names, message):
    result = run("explain", written(REPEATED), *(f"--fault={name}" for name in names))
    assert (result.status, result.out) == (2, "")
    assert message in result.err and names[-1] in result.err and "Traceback" not in result.err


@pytest.mark.parametrize("seed", range(6))
def test_fixed_noise_chains_and_controlled_gates_are_explained_drawn_and_exported(seed):
    text = write_circuit(exotic_circuit(seed))
    listing = Listing(compile_circuit(parse_circuit(text)))
    faults = [Placed(index, 0) for index in range(len(listing.space.locations))][::3]
    found = msc_core.explain(text, faults=[describe(listing, fault).name for fault in faults], parts="budget")
    exported = parse_circuit(found.faulty_circuit())
    expected = float(found.pattern.A), float(found.pattern.B)
    point = msc_core.compute(write_circuit(exported), p=1, exact=True).points[0].exact
    assert (float(point.A), float(point.B)) == expected
    assert len(found.figure().axes[0].texts) > len(faults)
