"""Whole commands, against answers that are known by hand, from the simulator or from the paper."""

from decimal import Decimal
from fractions import Fraction

import oracle
import pytest
from reference import published, shared_file

from msc_core._exact.number import parse_exact

P = Fraction(3, 100)
SMALL = {
    "two-qubit noise": ("RX 0 1; DEPOLARIZE2(p) 0 1; MPP X0*X1; D r1; MX 0; O r1", 1 - 8 * P / 15, 4 * P / 15),
    "readout noise": ("M(p) 0; M 0; D r1; O r2", 1, P),
    "three-qubit noise": ("DEPOLARIZE3(p) 0 1 2; M 0 1 2; D r1; D r2; O r3", 1 - 16 * P / 21, 8 * P / 63),
    "tagged T": ("RX 0; S[T] 0; X_ERROR(p) 0; S_DAG[T] 0; MX 0; O r1", 1, P / 2),
    "feedback": ("M(p) 0; CX r1 1; M 1 0; D r1; O r2", 1, P),
    "kept shots": ("X_ERROR(p) 0 1; M 0 1; D r1 r2; O r1", (1 - P) ** 2 + P**2, P**2),
}


def is_rounded(text, value):
    """Whether a decimal is within half a unit of its last digit."""
    unit = Fraction(10) ** Decimal(text).as_tuple().exponent
    return abs(Fraction(text) - Fraction(value)) <= unit / 2


def contains(ends, value):
    return Fraction(ends[0]) <= Fraction(value) <= Fraction(ends[1])


@pytest.mark.parametrize("engine", ["auto", "enumerate", "contract"])
@pytest.mark.parametrize("kind", SMALL)
def test_small_circuits(as_json, stim, kind, engine):
    text, accepted, wrong = SMALL[kind]
    expected = {"A": accepted, "B": wrong, "P_L": wrong / accepted}
    (exact,) = as_json(stim(text), "--p", "0.03", "--exact", "--engine", engine).result["points"]
    assert {name: Fraction(value) for name, value in exact["exact"].items()} == expected
    (point,) = as_json(stim(text), "--p", "3e-2", "--engine", engine).result["points"]
    assert point["all_orders"] and point["p"] == "3/100" and "exact" not in point
    assert float(point["error_bound"]) < 1e-10 and is_rounded(point["attempts"], 1 / Fraction(accepted))
    for name, value in expected.items():
        assert is_rounded(point[name], value) and contains(point["bounds"][name], value)
        assert float(point[name]) == pytest.approx(float(value), rel=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_agree_with_the_simulator(as_json, tmp_path, seed):
    path = tmp_path / "random.stim"
    path.write_text(oracle.random_circuit_text(seed, root_two=seed % 2 == 1))
    circuit = oracle.random_circuit(seed, root_two=seed % 2 == 1)
    result = as_json(path, "--order", 3, "--p", "1/50", "--file-p", circuit.p).result
    assert [float(parse_exact(term)) for term in result["L"]] == pytest.approx(
        oracle.logical_series(circuit, 3), abs=1e-8
    )
    (point,) = result["points"]
    assert (float(point["A"]), float(point["B"])) == pytest.approx(oracle.probabilities(circuit, 0.02), abs=1e-10)


def test_the_default_table(cli):
    status, out, _ = cli("gidney_d3")
    assert status == 0 and out.splitlines()[2].split() == ["gidney_d3", "15", "518", "2", "32/75", "x²", "0.426667"]


def test_the_promised_json(as_json):
    result = as_json("gidney_d3", "--p", "0.001").result
    series = {"a": ["1", "77/3"], "e": ["0", "0", "32/75"], "L": ["0", "0", "32/75"]}
    counts = {"name": "gidney_d3", "fault_distance": 2, "locations": 518, "relevant_locations": 402}
    assert result.items() >= (series | counts | {"cached": False, "engine": "enumerate"}).items()
    values = {"A": "0.686784748956", "B": "6.16924383046e-7", "P_L": "8.98279095428e-7"}
    assert result["points"][0].items() >= (values | {"p": "1/1000", "all_orders": True}).items()
    assert "Gidney" in result["citation"] and result["caveats"] and len(result["circuit_hash"]) == 64


def test_truncated_sums_converge_inside_their_intervals(as_json):
    (point,) = as_json("gidney_d3", "--order", 10, "--p", "0.001").result["points"]
    rows = point["convergence"]
    assert [row["order"] for row in rows] == list(range(2, 11))
    errors = [abs(float(row["relative_error"])) for row in rows]
    assert errors == sorted(errors, reverse=True)
    assert errors[0] == pytest.approx(1 - 32 / 75 / 999**2 / float(point["P_L"]), rel=1e-3)
    assert all(contains(row["interval"], "8.982790954282404e-7") for row in rows)
    assert float(rows[-1]["interval"][1]) == pytest.approx(float(rows[-1]["interval"][0]), rel=1e-9)


def test_a_truncated_value_is_labelled_in_every_format(cli, as_json):
    command = ("gidney_d3", "--order", 4, "--p", "0.001", "--engine", "enumerate")
    (point,) = as_json(*command).result["points"]
    assert (point["all_orders"], point["order"]) == (False, 4)
    for name, value in {"A": "0.686784748956", "B": "6.16924383046e-7", "P_L": "8.98279095428e-7"}.items():
        assert contains(point["bounds"][name], value)
        assert float(point[name]) == pytest.approx(float(value), rel=5e-3)
    for format in ("table", "csv", "markdown", "latex"):
        assert "truncated at order 4" in cli(*command, "--format", format).out


def test_orders_past_the_number_of_locations(as_json, pair):
    result = as_json(pair, "--order", 8).result
    assert result["L"] == ["0", "0", "1", "0", "-1", "0", "1", "0", "-1"]
    assert result["e"] == ["0", "0", "1"] + ["0"] * 6


@pytest.mark.parametrize("order", [0, 1])
def test_an_order_below_the_distance_gives_a_bound(as_json, cli, pair, order):
    result = as_json(pair, "--order", order).result
    assert (result["fault_distance"], result["fault_distance_at_least"]) == (None, order + 1)
    assert f"≥ {order + 1}" in cli(pair, "--order", order).out


@pytest.mark.parametrize("exact", [(), ("--exact",)])
def test_the_ends_of_the_range_of_p(as_json, pair, stim, exact):
    points = as_json(pair, "--p", 0, "--p", 1, "--order", 2, *exact).result["points"]
    assert [[float(point[name]) for name in ("A", "B", "P_L")] for point in points] == [[1, 0, 0], [1, 1, 1]]
    result = as_json(stim("X_ERROR(p) 0 1; M 0 1; D r1; O r2"), "--p", 1, *exact).result
    (never,) = result["points"]
    assert (never["A"], never["P_L"], never["attempts"]) == ("0", None, None)
    assert "no shot is accepted" in result["notes"][-1]


def test_a_tiny_p_keeps_its_digits(as_json, pair):
    (point,) = as_json(pair, "--p", "1e-30").result["points"]
    assert float(point["P_L"]) == pytest.approx(1e-60, rel=1e-10, abs=0)


def test_fractions_of_thousands_of_digits(as_json, stim):
    p = Fraction(1, 10**40 + 1)
    qubits = " ".join(map(str, range(120)))
    detectors = "".join(f"D rec[-{k}];" for k in range(2, 121))
    (point,) = as_json(stim(f"X_ERROR(p) {qubits}; M {qubits}; {detectors} O r1"), "--p", p, "--exact").result["points"]
    assert len(point["exact"]["A"]) > 9000 and parse_exact(point["exact"]["A"]) == (1 - p) ** 119


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("M 0; O r1", "no noise"),
        ("M(p) 0; D r1", "no observable"),
        ("X_ERROR(p) 0; M 0; D r1; O r1", "no accepted faults"),
        ("Z_ERROR(p) 0; M 0; O r1", "no accepted faults"),
        ("RX 0; T 0; REPEAT 40 {; X_ERROR(p) 0; }; T_DAG 0; MX 0; D r1; O r1", "no accepted faults"),
    ],
)
def test_no_distance_is_made_up(as_json, cli, stim, text, reason):
    for options in ((), ("--p", "0.1"), ("--p", "0.1", "--exact")):
        result = as_json(stim(text), *options).result
        assert result["fault_distance"] is None and reason in result["no_error_reason"]
        assert all(point["P_L"] in ("0", None) for point in result["points"])
    assert all(reason in cli(stim(text), "--format", format).out for format in ("table", "csv", "markdown", "latex"))
    assert as_json(stim(text), "--order", 3).result["L"] == ["0"] * 4


def test_the_strength_of_a_file_is_shown_and_can_be_stated(as_json, cli, stim):
    path = stim("X_ERROR(0.002) 0; M 0; O r1")
    assert "p = 0.002" in cli(path).out and "p = 0.002" in cli(path, "--format", "csv").err
    assert as_json(path).result["L"] == ["0", "1"]
    assert as_json(path, "--file-p", "0.001").result["L"] == ["0", "2"]


@pytest.mark.parametrize(("name", "rate"), [("gidney_d3_s_proxy", 3.416626469e-7), ("rp2_d3_s_proxy", 8.325051573e-7)])
def test_wild_proxies(as_json, name, rate):
    result = as_json(shared_file(f"circuits/wild/{name}.stim"), "--p", "0.001").result
    assert result["name"] == name and float(result["points"][0]["P_L"]) == pytest.approx(rate, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "message"),
    [("d7_random_detectors", ":475: detector 69 is random"), ("coherent_rotations", ":23: R_Z(0.02)")],
)
def test_wild_refusals(cli, name, message):
    assert message in cli(shared_file(f"circuits/wild/{name}.stim")).refusal


def test_a_wild_memory_gives_a_bound_on_its_distance(as_json):
    path = shared_file("circuits/wild/surface_memory_d7.stim")
    result = as_json(path, "--max-time", "2s", "--jobs", 1, "--engine", "enumerate").result
    assert result["fault_distance"] is None and 2 <= result["fault_distance_at_least"] <= 7
    assert "The search stopped" in result["notes"][-1]


@pytest.mark.slow
def test_the_widest_circuit_gives_a_truncated_series(as_json):
    result = as_json("fold_d5", "--p", "0.001").result
    (point,) = result["points"]
    assert not point["all_orders"] and point["order"] == len(result["L"]) - 1 >= 5
    assert result["L"] == published("fold_d5")["L"][: point["order"] + 1]
    assert float(point["bounds"]["P_L"][1]) < 1e-3


def test_enumeration_alone_can_show_that_no_error_is_possible(as_json, stim):
    circuit = stim("RX 0; T 0; REPEAT 400 {; X_ERROR(p) 0; }; T_DAG 0; MX 0; D r1; O r1")
    assert "no accepted faults" in as_json(circuit, "--engine", "enumerate").result["no_error_reason"]
