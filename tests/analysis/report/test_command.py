import json

import pytest

import msc_core
from msc_core._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(list(map(str, words)))
        out, err = capsys.readouterr()
        assert "Traceback" not in err
        return status, out, err

    return run


def test_a_failed_case_loses_no_other(run, repetition, tmp_path):
    (tmp_path / "bad.stim").write_text("H 0\nCXX 0 1\n")
    (tmp_path / "broken.json").write_text("{")
    status, out, err = run("report", "bad.stim", repetition, "broken.json", "nowhere.stim", "--budget", "0")
    page = (tmp_path / "report.html").read_text()
    assert (status, out) == (2, "")
    for message in ("bad.stim:2", "broken.json:1", "nowhere.stim: no such file"):
        assert message in err and message in page
    assert ">repetition<" in page
    report = msc_core.report("bad.stim", repetition, budget=0)
    assert (len(report.results), [error.place for error in report.errors]) == (1, ["bad.stim:2"])


def test_with_no_result_an_earlier_page_is_kept(run, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert run("report", "nowhere.stim")[0] == 2
    assert (tmp_path / "report.html").read_text() == "mine"
    with pytest.raises(msc_core.InputError, match="no such file"):
        msc_core.report("nowhere.stim")


def test_sample_options_are_about_the_file_before_them(run, repetition, samples, tmp_path):
    (tmp_path / "bare.csv").write_text("shots,errors,discards,json_metadata\n100,1,10,null\n")
    words = ["--samples", "bare.csv", "--samples-p", "0.002", "--samples-label", "proxy", repetition]
    words += ["--samples", samples, "--samples-where", "d=5", "--budget", "0", "--json", "out/all.json"]
    assert run("report", *words, "-o", "out/page.html", "--plots", "out", "--plot-format", "svg")[0] == 0
    series = json.loads((tmp_path / "out/all.json").read_text())["report"]["samples"]
    assert [(one["label"], one["points"][0]["p"], one["points"][0]["errors"]) for one in series] == [
        ("proxy", "1/500", "1"),
        ("mine", "1/1000", "0"),
    ]
    assert "proxy (sampled)" in (tmp_path / "out/logical_error.svg").read_text()


def test_plain_results_of_several_runs_are_pooled(run, repetition, tmp_path):
    other = tmp_path / "other" / "repetition.stim"
    other.parent.mkdir()
    other.write_text("X_ERROR(0.001) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\n")
    runs = {"a.json": [repetition, "--order", "6"], "b.json": [repetition, "--p", "0.01"], "c.json": [other]}
    for name, words in runs.items():
        (tmp_path / name).write_text(run(*words, "--format", "json")[1], encoding="utf-16")
    first, second = msc_core.report(*runs).results
    assert (len(first.L), len(first.points), second.name) == (7, 1, "repetition (2)")
    assert run("report", *runs)[0] == 0
    assert "<i>p</i> = 0.01" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("text", ["M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "M(0.001) 0\nDETECTOR rec[-1]"])
def test_a_circuit_that_cannot_fail_is_reported_as_such(run, tmp_path, text):
    (tmp_path / "safe.stim").write_text(text)
    assert run("report", "safe.stim", "--p", "0", "--p", "1")[0] == 0
    assert "none: the circuit has no " in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    "words, message",
    [
        (["-o", "."], "this is a folder"),
        (["-o", "page.pdf"], "--plots FOLDER"),
        (["-o", "mine.csv/page.html"], "cannot write in"),
        (["--json", "results.txt"], "End it with .json"),
        (["--plots", "mine.csv"], "not a folder"),
        (["--plot-format", "png"], "Add --plots"),
        (["--budget", "soon"], "--budget: 'soon' is not a length of time"),
        (["--samples-p", "0.1"], "must come after"),
        (["--samples", "mine.csv", "--samples-where", "d"], "KEY=VALUE"),
        (["--samples", "mien.csv"], "Did you mean 'mine.csv'"),
        (["mine.csv"], "--samples FILE"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(run, repetition, samples, tmp_path, words, message):
    status, _, err = run("report", repetition, *words)
    assert status == 2 and message in err.replace('"', "'")
    assert "Computing" not in err and not (tmp_path / "report.html").exists()


def test_a_report_that_the_release_saved_opens_whole(saved, tmp_path):
    def within(old, new):
        if isinstance(old, dict):
            return all(within(value, new[key]) for key, value in old.items())
        return len(old) == len(new) and all(map(within, old, new)) if isinstance(old, list) else old == new

    report = msc_core.report(saved)
    assert within(json.loads(saved.read_text()), json.loads(report.write_json(tmp_path / "again.json").read_text()))
    assert {"logical_error", "code-1-colour-code-d-3", "witness-1-gidney_d3"} <= set(report.figures())
    assert "Witness: 2 faults" in report.write_html(tmp_path / "page.html").read_text("utf-8")


def test_an_input_is_never_overwritten(run, saved):
    status, _, err = run("report", saved, "--json", saved)
    assert status == 2 and "also an input" in err


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda report: report.update(format=2), "format version 2"),
        (lambda report: report["samples"][0]["points"][0].update(errors="-1"), r"samples\[0\].points\[0\].errors"),
        (lambda report: report["cases"]["gidney_d3"]["codes"][0]["x_faces"].append([99]), r"codes\[0\]: a code needs"),
        (lambda report: report.update(cases=[]), "report.cases"),
    ],
)
def test_damaged_json_is_named_by_its_key(saved, tmp_path, change, message):
    document = json.loads(saved.read_text())
    change(document["report"])
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(msc_core.InputError, match=f"damaged.json.*{message}"):
        msc_core.report(tmp_path / "damaged.json")
