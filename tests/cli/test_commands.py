"""Subcommands, bad command lines, budgets and the result cache."""

import json

import pytest

import msc_core
from msc_core._analysis import session
from msc_core._cases import Settings
from msc_core._cli import COMMANDS
from msc_core._engines.enumeration import sums
from msc_core._jobs.job import Estimate


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_every_command_has_help(cli, command):
    status, out, _ = cli(*command.split(), "--help")
    assert status == 0 and out.startswith(f"usage: msc-compare {command}") and command in cli("help").out


def test_every_setting_of_a_config_has_an_option(cli):
    text = cli("--help").out
    assert all(f"-{name.replace('_', '-')}" in text for name in Settings.model_fields)


def test_version(cli):
    assert cli("--version") == (0, f"msc-compare {msc_core.__version__}\n", "")


def test_list(cli):
    status, out, _ = cli("list")
    assert status == 0 and "parameter rounds" in out and all(name in out for name in msc_core.installed_cases())
    protocols = json.loads(cli("list", "--format", "json").out)["protocols"]
    assert tuple(name for protocol in protocols for name in protocol["cases"]) == msc_core.installed_cases()


def test_schema(cli):
    assert "case" in json.loads(cli("schema").out)["properties"]


def test_a_printed_circuit_is_the_same_circuit(cli, as_json, tmp_path):
    text = cli("circuit", "gidney_d3", "--p", "1/500").out
    assert "DEPOLARIZE2(0.002)" in text
    (tmp_path / "copy.stim").write_text(text)
    original, copy = as_json("gidney_d3", tmp_path / "copy.stim").results
    assert (copy["name"], copy["circuit_hash"], copy["cached"]) == ("copy", original["circuit_hash"], True)
    assert not copy["citation"]


def test_circuit_needs_one_case(cli, pair):
    config = pair.with_name("two.toml")
    config.write_text('[[case]]\nname = "one"\nfile = "pair.stim"\n[[case]]\nname = "two"\nprotocol = "gidney"\n')
    assert "--case NAME: one, two" in cli("circuit", config).refusal
    assert "Did you mean 'two'?" in cli("circuit", config, "--case", "twoo").refusal
    assert "X_ERROR(0.001) 0 1" in cli("circuit", config, "--case", "one").out


def test_check(cli, stim, pair):
    outcome = cli("check", stim("MX 0; D r1; M(p) 1; O r1"), pair)
    assert "mine.stim:2: detector 0 is random" in outcome.refusal
    assert outcome.out.splitlines()[2].split() == ["pair", "2", "0", "1", "1", "2", "2", "ok"]


def test_new_plugin(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("new-plugin", "mine").status == 0 and (tmp_path / "mine" / "pyproject.toml").exists()
    assert "mine" in cli("new-plugin", "mine").refusal


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gidny_d3", "Did you mean 'gidney_d3'?"),
        ("chek gidney_d3", "Did you mean 'check'?"),
        ("gidney_d3 check", "must come first"),
        ("missing.stim", "missing.stim: no such file"),
        ("gidney_d3 --ordr 3", "Did you mean '--order'?"),
        ("gidney_d3 --order -1", "--order: -1"),
        ("gidney_d3 --order two", "--order"),
        ("gidney_d3 --p 1.5", "not a probability"),
        ("gidney_d3 --p -0.1", "not a probability"),
        ("gidney_d3 --p nan", "not a probability"),
        ("gidney_d3 --p 1/0", "not a probability"),
        ("gidney_d3 --exact", "Add --p"),
        ("gidney_d3 --jobs 0", "--jobs"),
        ("gidney_d3 --max-memory lots", "--max-memory"),
        ("gidney_d3 --max-time 0", "--max-time"),
        ("gidney_d3 --format xml", "--format"),
        ("circuit", "TARGET"),
        ("list more", "unexpected argument 'more'"),
        ("cache purge", "purge"),
    ],
)
def test_bad_command_lines(cli, line, message):
    outcome = cli(*line.split())
    assert message in outcome.refusal and not outcome.out


def test_p_must_make_every_channel_a_probability(cli, stim):
    path = stim("X_ERROR(p) 0 1; M(0.005) 0; O r1")
    assert "mine.stim:2: M has strength 5*p" in (error := cli(path, "--p", "0.21").refusal) and "0 to 1/5" in error
    assert cli(path, "--p", "0.2").status == 0


def test_one_bad_case_loses_no_other(as_json, stim, pair):
    outcome = as_json(stim("MX 0; D r1; M(p) 1; O r1"), "nothing", pair)
    assert "mine.stim:2" in outcome.refusal and [result["name"] for result in outcome.results] == ["pair"]
    assert len(json.loads(outcome.out)["errors"]) == 2


def test_a_crash_loses_no_other_case_and_exits_with_1(as_json, stim, pair, monkeypatch):
    result = session.Session.result
    monkeypatch.setattr(
        session.Session, "result", lambda self, case: result(self, case) if case.name == "pair" else 1 / 0
    )
    outcome = as_json(stim("M 0"), pair)
    assert outcome.status == 1 and "ZeroDivisionError" in outcome.err and len(outcome.results) == 1


def test_the_command_line_overrides_a_config(cli, pair):
    config = pair.with_name("mine.toml")
    config.write_text('order = 4\nformat = "json"\n[[case]]\nname = "one"\nfile = "pair.stim"\n')
    assert len(cli(config).result["L"]) == 5
    assert len(cli("--order", 3, config).result["L"]) == 4
    assert cli(config, "--format", "csv").out.startswith("name,")


@pytest.mark.parametrize(
    ("line", "messages"),
    [
        ("gidney_d3 --order 6 --engine enumerate --max-time 0.2s", ["would take about", "would fit", "--max-time"]),
        ("gidney_d3 --order 3 --max-memory 1kB", ["the budget is 2 h and 1 kB", "--max-memory"]),
        ("gidney_d3 --p 0.001 --exact --max-time 0.001s", ["exact fractions at p = 0.001 would take", "--max-time"]),
        ("gidney_d3 --order 1000000000000000000000 --engine enumerate", ["over a million years", "would fit"]),
    ],
)
def test_a_job_past_its_budget_is_refused(cli, line, messages):
    error = cli(*line.split()).refusal
    assert all(message in error for message in messages), error


def test_a_dry_run_prints_only_the_estimate(cli, as_json):
    status, out, _ = cli("gidney_d3", "--order", 4, "--dry-run")
    assert status == 0 and "Estimated time" in out and "32/75" not in out
    (cheap,) = json.loads(as_json("gidney_d3", "--dry-run").out)["estimates"]
    assert cheap["within_budget"] and 0 < cheap["items"][0]["seconds"] < 60
    (dear,) = json.loads(as_json("gidney_d3", "--order", 4, "--max-memory", "1kB", "--dry-run").out)["estimates"]
    assert not dear["within_budget"] and dear["items"][0]["memory_bytes"] > 1024
    assert not as_json("gidney_d3").result["cached"]


def test_a_long_job_is_announced(cli, pair, monkeypatch):
    monkeypatch.setattr("msc_core._engines.steps.ANNOUNCE_SECONDS", 0)
    assert "pair: series through order 2: expect about" in cli(pair, "--order", 2, "--jobs", 1).err


def test_results_are_cached_by_content_and_settings(as_json, pair, stim):
    first = as_json(pair).result
    assert not first["cached"] and as_json(pair, "--jobs", 1).result == first | {"cached": True}
    assert not as_json(pair, "--order", 3).result["cached"]
    assert not as_json(pair, "--no-cache").result["cached"]
    edited = as_json(stim("X_ERROR(p) 0 1; M 0 1; O r1", "pair")).result
    assert not edited["cached"] and edited["fault_distance"] == 1


def test_a_result_that_met_a_budget_is_not_reused_under_another(as_json, monkeypatch):
    monkeypatch.setattr(sums, "estimate_series", lambda *_: Estimate(10, 1000))
    limited = as_json("gidney_d5", "--engine", "enumerate", "--max-time", "15s", "--jobs", 1).result
    assert limited["fault_distance"] is None
    assert as_json("gidney_d5", "--engine", "enumerate").result["fault_distance"] == 3


def test_a_corrupt_cache_is_recomputed(as_json, pair):
    first = as_json(pair).result
    for path in msc_core.cache_folder().rglob("*.entry"):
        path.write_bytes(path.read_bytes().replace(b'"1"', b'"2"'))
    assert as_json(pair).result == first


def test_an_unusable_cache_gives_one_warning_and_the_results(as_json, pair, monkeypatch):
    monkeypatch.setenv("MSC_COMPARE_CACHE", str(pair / "cache"))
    outcome = as_json(pair, "gidney_d3")
    assert outcome.status == 0 and len(outcome.results) == 2 and outcome.err.count("warning:") == 1


def test_the_cache_is_shown_and_cleared(cli, as_json, pair):
    cli(pair, "--no-cache")
    assert not list(msc_core.cache_folder().iterdir())
    cli(pair)
    assert cli("cache").out.splitlines()[2].split()[:2] == ["results", "1"]
    assert cli("cache", "path").out == f"{msc_core.cache_folder()}\n"
    assert cli("cache", "clear").status == 0 and not list(msc_core.cache_folder().iterdir())
    assert not as_json(pair).result["cached"]


def test_examples_are_written_out_and_replace_nothing(cli, tmp_path):
    folder = tmp_path / "my configs"
    assert cli("examples", folder).status == cli("examples", folder).status == 0
    assert cli("check", folder / "protocols" / "steane_noise.toml").status == 0
    (folder / "all.toml").write_text("mine")
    assert "exists already" in cli("examples", folder).refusal and (folder / "all.toml").read_text() == "mine"


def test_caveats_are_one_line_unless_asked_for(cli):
    brief, full = cli("gidney_d3", "fold_d3").out, cli("gidney_d3", "fold_d3", "--caveats").out
    assert len(brief.splitlines()) == 6 and "--caveats" in brief
    assert "Caveats" in full and len(full.splitlines()) > 8
