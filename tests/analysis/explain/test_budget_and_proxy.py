"""Error budgets, inferred stages and S proxies."""

import math
from dataclasses import replace
from fractions import Fraction

import oracle
import pytest
import stim
from reference import CASES, shared_file

import msc_core
from msc_core._analysis.stages import stage_names
from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.s_proxy import s_proxy
from msc_core._circuit.writer import write_circuit
from msc_core._engines.compiler import compile_circuit, never_wrong

# A logical error flips all of qubits 0, 1 and 2: by one fault on each, or by the correlated one.
TWO_STAGES = (
    "# stage: first; X_ERROR(0.001) 0 1 2; # stage: second; E(0.001) X0 X1; # stage: last; M 0 1 2; "
    "DETECTOR rec[-1] rec[-2]; DETECTOR rec[-2] rec[-3]; OBSERVABLE_INCLUDE(0) rec[-1]"
)


@pytest.mark.slow
@pytest.mark.parametrize("in_file", [False, True])
def test_relevant_locations_by_stage(in_file):
    found = msc_core.explain(shared_file("circuits/gidney_d5.stim") if in_file else "gidney_d5", parts="budget")
    assert [entry.relevant_locations for entry in found.budget] == [244, 158, 908, 686, 0]
    assert [entry.vanishes for entry in found.budget] == [False, False, False, True, False]
    assert found.budget[2].leading_coefficient == Fraction(574, 375)
    assert found.stages_inferred == in_file


def test_the_leading_term_stays_rises_or_vanishes(written):
    found = msc_core.explain(written(TWO_STAGES), parts="budget")
    outcomes = [(e.stage, e.fault_distance, e.leading_coefficient, e.vanishes) for e in found.budget]
    assert outcomes == [("first", None, None, True), ("second", 3, 1, False), ("last", 2, 1, False)]
    assert "distance 3" in found.text() and "no logical error at any order" in found.text()


def test_the_injection_has_a_share_though_it_adds_nothing_to_the_leading_term():
    found = msc_core.explain("gidney_d3", parts="budget")
    injection = found.budget[0]
    assert injection.leading_coefficient == found.result.leading_coefficient
    low, high = (float(point.P_L) for point in msc_core.compute("gidney_d3", p=["0.000999", "0.001001"]).points)
    slope = math.log(high / low) / math.log(1001 / 999)
    assert sum(float(entry.share or 0) for entry in found.budget) == pytest.approx(slope, rel=1e-5)
    assert float(injection.share) > 0.3 and f"{float(injection.share) / slope:.1%}" in found.text()


def test_the_budget_is_the_series_with_that_noise_deleted(written):
    lines = msc_core.circuit_text("chan_v1_d3").splitlines()
    entry = msc_core.explain("chan_v1_d3", parts="budget").budget[0]
    head = [line for line in lines[: entry.last_line] if "DEPOLARIZE" not in line and "_ERROR" not in line]
    quiet = [head[0], *(line.replace("(0.001)", "") for line in head[1:]), *lines[entry.last_line :]]
    result = msc_core.compute(written("\n".join(quiet).replace("; ", ";")))
    assert (entry.fault_distance, entry.leading_coefficient) == (result.fault_distance, result.leading_coefficient)


def test_a_search_past_its_allowance_says_so(monkeypatch):
    monkeypatch.setattr("msc_core._analysis.explain.inquiry._ALLOWANCE", 1e-6)
    found = msc_core.explain("gidney_d3", parts="budget", engine="enumerate")
    assert (found.budget[0].fault_distance, found.budget[0].fault_distance_at_least) == (None, 2)
    assert "--max-time" in found.text() and "distance ≥ 2" in found.text()


def test_vanishing_agrees_with_a_density_matrix():
    verdicts = []
    for seed in range(60):
        circuit = oracle.random_circuit(seed, noise=0.08, t_layers=1)
        verdicts.append(never_wrong(compile_circuit(circuit).space))
        assert not verdicts[-1] or oracle.probabilities(circuit, 0.3)[1] < 1e-13
    assert len(set(verdicts)) == 2


@pytest.mark.parametrize("case", ["gidney_d3", "gidney_d5", "chan_v2_d5"])
def test_inferred_stages_split_the_noise_as_the_authors_do(listing, case):
    named = listing(case)
    bare = replace(named.circuit, instructions=tuple(replace(i, stage="") for i in named.circuit.instructions))
    inferred = stage_names(bare)
    origins = [named.at_location(index).origin for index in range(len(named.space.locations))]
    pairs = {(named.stages[origin], inferred[origin]) for origin in origins}
    assert len(pairs) == len(dict(pairs)) == len({stage for _, stage in pairs})


def test_a_memory_is_split_into_equal_parts(written):
    memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=8, after_clifford_depolarization=0.001)
    budget = msc_core.explain(written(str(memory)), parts="budget").budget
    assert [entry.locations for entry in budget if entry.locations] == [8, 8, 8, 8]


@pytest.mark.parametrize(
    ("case", "expected"), [("gidney_d3", "3.416626469e-7"), ("rp2_d3", "8.325051573e-7")], ids=["gidney", "rp2"]
)
@pytest.mark.parametrize("in_file", [False, True])
def test_the_proxy_matches_its_authors_own(case, expected, in_file):
    found = msc_core.explain(shared_file(f"circuits/{case}.stim") if in_file else case, parts="proxy")
    proxy, real = found.proxy.result, found.result
    assert proxy.fault_distance == 3 and real.fault_distance == 2
    assert float(proxy.points[0].P_L) == pytest.approx(float(expected), rel=2e-10)
    assert float(found.proxy.ratios[0]) == pytest.approx(float(real.points[0].P_L) / float(expected), rel=1e-3)
    if in_file:
        assert proxy.L == msc_core.compute(shared_file(f"circuits/wild/{case}_s_proxy.stim")).L


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("in_file", [False, True])
def test_stim_finds_every_proxy_deterministic(listing, case, in_file):
    circuit = listing(shared_file(f"circuits/{case}.stim") if in_file else case).circuit
    lines = write_circuit(s_proxy(circuit)[0]).splitlines()
    model = stim.Circuit("\n".join(line for line in lines if not line.startswith("DEPOLARIZE3"))).detector_error_model()
    assert model.num_observables == 1 and model.num_errors > 0


@pytest.mark.slow
def test_the_d5_proxy_agrees_with_its_published_samples():
    found = msc_core.explain("gidney_d5", parts="proxy", max_time="1h")
    shots, kept, errors, point = 10**12, 143_962_902_536, 50, found.proxy.result.points[0]
    assert float(point.A) == pytest.approx(kept / shots, abs=1e-6)
    assert abs(float(point.P_L) * kept - errors) < errors**0.5
    assert float(found.result.points[0].P_L) * kept / errors == pytest.approx(9.6, abs=0.05)


def test_a_readout_in_the_y_basis_is_rewritten():
    text = "RX 0\nT_DAG 0\nZ_ERROR(0.001) 0\nT_DAG 0\nMY 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    proxy, dropped = s_proxy(parse_circuit(text))
    assert dropped == (4,)
    assert [instruction.name for instruction in proxy.instructions][:4] == ["RX", "S_DAG", "Z_ERROR", "MY"]


def test_there_may_be_no_proxy(written):
    # With its control in |1⟩ the CCZ is a CZ, which the observable needs.
    text = "X 0; RX 1 2; CCZ 0 1 2; DEPOLARIZE1(0.001) 1; MPP X1*Z2; OBSERVABLE_INCLUDE(0) rec[-1]"
    found = msc_core.explain(written(text))
    assert found.proxy is None and "observable 0 on line 6 is random" in found.notes[0]
    assert found.witness.B > 0
    with pytest.raises(msc_core.RefusedError, match="is random"):
        found.proxy_circuit()
    assert "its own S proxy" in msc_core.explain(written(TWO_STAGES)).notes[0]


def test_a_stage_that_wraps_round_a_repeat_block_spans_its_lines(written):
    body = "; ".join(["X_ERROR(0.001) 0; M 1; TICK"] * 3)
    found = msc_core.explain(written(f"REPEAT 3 {{; {body}; }}; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"), parts=["budget"])
    assert len(found.budget) > 3
    assert all(entry.first_line <= entry.last_line for entry in found.budget)
