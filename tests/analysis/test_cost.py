"""Survival, expected costs, and what the hardware must have."""

import csv
import io
import json
import random
from fractions import Fraction

import pytest
from pydantic import TypeAdapter
from reference import shared_file

import msc_core
from msc_core._analysis.costs import Cost
from msc_core._analysis.hardware import Hardware, hardware_of
from msc_core._cases import load_targets
from msc_core._circuit.reader import parse_circuit
from msc_core._cli import main

# Qubit 1 is checked in round 1, and qubit 2, which joins later, in round 2. The readout checks qubit 0.
TWO_ROUNDS = """
# stage: first
R 0 1
TICK
CX 0 1
X_ERROR(0.01) 1
TICK
M 1
TICK
# stage: second
R 2
TICK
CX 0 2
X_ERROR(0.02) 2
TICK
M 2
X_ERROR(0.03) 0
TICK
# stage: readout
MPP Z0
DETECTOR rec[-1]
DETECTOR rec[-3]
DETECTOR rec[-2]
"""


def cost(*targets, **options):
    return msc_core.cost(*targets, cache=False, **options)


def test_a_circuit_worked_by_hand():
    found = cost(TWO_ROUNDS, as_written=True)
    first, second, kept = 0.99, 0.99 * 0.98, 0.99 * 0.98 * 0.97
    assert [stage.name for stage in found.stages] == ["first", "second", "readout"]
    assert [float(stage.survival) for stage in found.stages] == pytest.approx([first, second, kept], rel=1e-11)
    assert [float(stage.lost) for stage in found.stages] == pytest.approx([0.01, first - second, second - kept])
    assert [(one.qubits, float(one.survival)) for one in found.rounds] == [(3, first), (3, pytest.approx(kept))]
    assert float(found.qubit_rounds) == pytest.approx((3 * first + 3 * kept) / kept, rel=1e-11)
    assert float(found.qubit_layers) == pytest.approx((3 * 2 + 3 * 2 * first) / kept, rel=1e-11)
    assert float(found.rounds_per_state) == pytest.approx((1 + first) / kept, rel=1e-11)
    assert (found.layers, found.qubits, found.as_written, found.all_orders) == (6, 3, True, True)


@pytest.mark.parametrize("seed", range(4))
def test_survival_is_the_acceptance_of_the_circuit_so_far(seed):
    rng = random.Random(seed)
    text = "RX 0\nT 0\nDEPOLARIZE1(0.05) 0\n"
    acceptances = []
    for stage in range(3):
        text += f"# stage: s{stage}\nRX 1\nT_DAG 0\nCX 1 0\nT 0\nDEPOLARIZE2({rng.choice([0.02, 0.05])}) 0 1\n"
        text += f"MX({rng.choice([0.01, 0.05])}) 1\nDETECTOR rec[-1]\n"
        acceptances.append(msc_core.compute(text, as_written=True, cache=False).points[0].A)
    survival = [stage.survival for stage in cost(text, as_written=True).stages[1:]]
    assert list(map(float, survival)) == pytest.approx(list(map(float, acceptances)), rel=1e-10)


def test_gidneys_figures_at_distance_3():
    found = cost("gidney_d3", p=0.001)
    assert float(found.qubit_rounds) == pytest.approx(71.3, rel=0.05)
    assert found.stages[0].survival == "0.821605127153"
    assert found.A == found.stages[-1].survival == msc_core.compute("gidney_d3", p=0.001, cache=False).points[0].A


@pytest.mark.slow
def test_gidneys_figure_at_distance_5():
    assert float(cost("gidney_d5", p=0.001).qubit_rounds) == pytest.approx(1085, rel=0.05)


def test_a_file_costs_what_its_protocol_does():
    ours, theirs = cost("gidney_d3", shared_file("circuits/gidney_d3.stim")).results
    assert (ours.qubit_rounds, ours.qubit_layers) == (theirs.qubit_rounds, theirs.qubit_layers)


@pytest.mark.parametrize(
    "name", ["gidney_d3", *(pytest.param(name, marks=pytest.mark.slow) for name in ("fold_d3", "gidney_d5"))]
)
def test_an_estimate_is_labelled_and_its_digits_are_right(name):
    points = [0.001] if name == "gidney_d5" else [0.001, 0.01]
    for exact, rough in zip(*(cost(name, p=points, engine=e).results for e in ("auto", "enumerate")), strict=True):
        assert (rough.all_orders, rough.order) == (False, 3) and "estimated" in rough.notes[-1]
        pairs = [(exact.qubit_rounds, rough.qubit_rounds), (exact.qubit_layers, rough.qubit_layers)]
        pairs += [(one.survival, other.survival) for one, other in zip(exact.rounds, rough.rounds, strict=True)]
        for true, estimate in pairs:
            digits = len(estimate.partition("e")[0].replace(".", "").lstrip("0"))
            assert float(estimate) == float(f"{float(true):.{digits}g}")
            assert digits >= 3 or rough.p > Fraction(1, 1000) or estimate == "1"


def test_an_escape_is_not_charged_as_if_it_were_post_selected():
    found = cost(TWO_ROUNDS.replace("stage: second", "stage: escape"), as_written=True)
    assert (found.before_escape, found.escape_rounds, float(found.A)) == (True, 1, 0.99)
    assert [stage.name for stage in found.stages] == ["first"]
    assert "before its escape" in found._repr_html_()


def test_nothing_lost_and_nothing_kept():
    assert cost(TWO_ROUNDS, p=0).qubit_rounds == "6"
    assert cost("R 0\nH 0\nM 0").attempts == "1"
    never = cost("R 0\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", p=1)
    assert (never.qubit_layers, never.attempts) == (None, None)


def test_every_format(tmp_path, capsys):
    path = tmp_path / "a_b.stim"
    path.write_text(TWO_ROUNDS.replace("first", "=<b>&"))

    def printed(format, *more):
        status = main(["cost", str(path), *more, "--p", "0.01", "--file-p", "0.01", "--format", format, "--no-cache"])
        assert status == (2 if more else 0)
        return capsys.readouterr().out

    document = json.loads(printed("json", "gone.stim"))
    (result,) = document["results"]
    assert (result["name"], result["p"], float(result["stages"][0]["survival"])) == ("a_b", "1/100", 0.99)
    assert "gone.stim" in document["errors"][0]
    assert TypeAdapter(Cost).validate_python(result).qubit_rounds == result["qubit_rounds"]
    rows = list(csv.DictReader(io.StringIO(printed("csv"))))
    assert [row["part"] for row in rows] == ["stage"] * 3 + ["round"] * 2 and rows[0]["stage"] == "'=<b>&"
    assert "6.15590" in printed("table") and r"a\_b" in printed("latex") and "<b>" not in printed("markdown")


def test_in_a_notebook():
    pytest.importorskip("pandas")
    found = cost(TWO_ROUNDS, p=[0.001, 0.002])
    assert list(found.to_dataframe().qubit_rounds) == [float(one.qubit_rounds) for one in found.results]
    assert len(found.results[0].to_dataframe()) == 5
    with pytest.raises(AttributeError, match="2 costs"):
        _ = found.qubit_rounds


def test_what_the_protocols_ask_of_hardware():
    needs = [str(hardware_of(case.circuit())) for case in load_targets(["gidney_d3", "rp2_d3", "fold_d3"]).cases]
    assert needs == ["-", "long range, feed-forward", "3-qubit gates, long range"]


@pytest.mark.parametrize("scale", [1, 0.01, 30])
def test_neighbours_do_not_depend_on_the_unit_of_length(scale):
    row = "".join(f"QUBIT_COORDS({scale * qubit}) {qubit}\n" for qubit in range(4))
    gates = "CCZ 0 2 1\nCX 0 3\nCX 2 3\nM 0\nCZ rec[-1] 1\nM 1\nCX rec[-1] 2\nMPP X0*X1*X3"
    assert hardware_of(parse_circuit(row + gates)) == Hardware(three_qubit_gates=1, distant_gates=1, feed_forward=1)
    assert hardware_of(parse_circuit(gates)).distant_gates is None
