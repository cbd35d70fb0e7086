"""The two subcommands, and the examples of their page."""

import doctest
from pathlib import Path

import pytest

import msc_core


def test_json_has_the_promised_keys_and_matches_python(run):
    found = run("explain", "gidney_d3", "--format", "json").json
    assert found["format"] == 1 and found["non_web_detectors"] == [7, 14, 16, 18]
    assert [set(fault) >= {"line", "pauli", "stage", "gate"} for fault in found["witness"]["faults"]] == [True, True]
    assert found["witness"]["A"] == str(msc_core.explain("gidney_d3").witness.A)
    assert found["budget"][0]["leading_coefficient"] == found["result"]["L"][2] == "32/75"
    assert found["proxy"]["result"]["points"][0]["P_L"].startswith("3.416626469")


def test_text_and_files(run, tmp_path):
    files = {option: tmp_path / "new" / option for option in ("svg", "export", "export-proxy")}
    result = run("explain", "gidney_d3", *(f"--{option}={path}" for option, path in files.items()))
    assert result.status == 0
    for words in ("Witness of 2 faults", "Error budget", "7, 14, 16, 18", "is 2.629 times the proxy's"):
        assert words in result.out
    assert files["svg"].read_text().startswith("<svg")
    assert msc_core.compute(files["export-proxy"]).fault_distance == 3
    exported, witness = msc_core.compute(files["export"], p=1, exact=True), msc_core.explain("gidney_d3").witness
    assert (exported.points[0].exact.A, exported.points[0].exact.B) == (witness.A, witness.B)


def test_drawings_take_the_format_of_their_name(run, tmp_path):
    pdf, png = tmp_path / "web.PDF", tmp_path / "web.png"
    assert run("explain", "gidney_d3", "--incoming=X7", "--draw", pdf, "--lattice", png).status == 0
    assert pdf.read_bytes().startswith(b"%PDF") and png.read_bytes().startswith(b"\x89PNG")


def test_results_show_in_a_notebook():
    found = msc_core.explain("gidney_d3", parts=["witness", "budget"])
    assert "<table>" in found._repr_html_() and "<svg" in found._repr_html_()
    assert found.figure()._repr_png_()[0].startswith(b"\x89PNG")
    assert found.to_dataframe()["share"].sum() == pytest.approx(float(found.budget_slope.total))
    entry, table = msc_core.response("gidney_d3", "X7"), msc_core.response_table("gidney_d3")
    assert entry.F_A in entry._repr_html_() and "<table>" in table._repr_html_()
    same = table.to_dataframe().set_index(["alpha", "beta"]).loc[entry.alpha, entry.beta]
    assert same["F_A"] == pytest.approx(entry.to_dataframe()["F_A"][0])


@pytest.mark.parametrize(
    ("text", "reason"),
    [("M 0; OBSERVABLE_INCLUDE(0) rec[-1]", "no noise"), ("M(0.001) 0; DETECTOR rec[-1]", "no observable")],
)
def test_a_circuit_with_no_witness_says_why(run, written, tmp_path, text, reason):
    found = run("explain", written(text), "--format=json").json
    assert found["witness"] is None and reason in found["notes"][-1]
    result = run("explain", written(text), "--svg", tmp_path / "none.svg")
    assert result.status == 2 and reason in result.out and "no witness to draw" in result.err


def test_an_output_never_replaces_the_input(run, written):
    path = written("X_ERROR(0.001) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]")
    before = path.read_text()
    assert run("explain", path, "--export", path).status == 2 and path.read_text() == before


def test_response_prints_an_entry_or_the_table(run):
    entry = run("response", "gidney_d3", "--incoming", "x7", "--format=json").json
    assert (entry["format"], entry["incoming"], entry["alpha"], entry["beta"], entry["p"]) == (1, "X7", 15, 0, "1/1000")
    entries = run("response", "gidney_d3", "--format=json").json["entries"]
    [same] = [row for row in entries if (row["alpha"], row["beta"]) == (15, 0)]
    assert float(same["F_A"]) == pytest.approx(float(entry["F_A"]), abs=1e-12)
    assert same["F_A"] in run("response", "gidney_d3").out
    assert entry["F_B"] in run("response", "gidney_d3", "--incoming=X7").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("explain gidney_d3 --detector 20", "count from 0 to 19"),
        ("explain gidney_d3 --detector -1", "no detector -1"),
        ("explain gidney_d3 --detector 1 --incoming X7", "not both"),
        ("explain gidney_d3 --incoming X8", "qubit 8 brings no data"),
        ("explain gidney_d3 --incoming X7 --stage check_3", "check_d3"),
        ("explain gidney_d3 --stage check_d3", "--incoming"),
        ("explain gidney_d3 --svg drawing.jpg", "SVG, PDF or PNG"),
        ("response gidney_d3 --stage injection", "no state comes"),
        ("response gidney_d3 --incoming 7", "not a Pauli product"),
        ("response gidney_d3 -o table.csv", ".npz or .npy"),
        ("response gidney_d3 --exact", "--incoming"),
        ("response gidney_d3 --p 0.1 --p 0.2", "one p"),
        ("response gidney_d3 --p 2", "--p"),
        ("response gidney_d5", "-o table.npz"),
        ("response gidney_d5 -o table.npz --max-memory 10MB", "does not fit"),
    ],
)
def test_bad_input_is_explained(run, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = run(*words.split())
    assert (result.status, result.out) == (2, "") and message in result.err and "Traceback" not in result.err
    assert not list(tmp_path.iterdir())


def test_a_fault_outside_the_stage_is_refused(after):
    with pytest.raises(msc_core.InputError, match="in the stage 'injection'"):
        msc_core.response("gidney_d3", faults=after("gidney_d3", "injection", "T_DAG 3", "X3"))


def test_the_examples_in_the_manual_run():
    outcome = doctest.testfile(
        str(Path(__file__).parents[3] / "docs" / "explain.md"), module_relative=False, encoding="utf-8"
    )
    assert outcome.attempted and not outcome.failed
