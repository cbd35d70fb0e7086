"""`check` on forgotten detectors and with other commands' options, and `--real-t` from the command line."""

import json

import pytest
import stim as stim_library

import msc_core

PROXY = "RX 0; S 0; X_ERROR(p) 0; MY 0; O r1"


def test_a_forgotten_detector_is_reported(cli, stim):
    path = stim("X_ERROR(p) 0; CX 0 1; M 0 1; O r1")
    outcome = cli("check", path)
    assert outcome.status == 0 and "1 detector missing" in outcome.out
    assert "A deterministic parity is in no detector, which can raise P_L: Z0 on line 3." in " ".join(
        outcome.out.split()
    )
    assert json.loads(cli("check", path, "--format", "json").out)["checks"][0]["missing_detectors"] == 1


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("M 0 1 2; D r1 r2; D r2 r3; O r1", 0),
        ("RX 0; CX 0 1; M 0 1", 1),
        ("RX 0 1; M 0 1", 0),
        ("RX 0; T 0; MX 0", 0),
        ("RX 0; T 0; T_DAG 0; MX 0", 1),
        ("RX 0 1 2; T 0 1; T_DAG 0 1; T 2; MX 0 1 2; M 3", 3),
        ("M 0; O r1 Z1", 1),
    ],
)
def test_each_independent_parity_counts(stim, text, count):
    assert msc_core.check(stim(text))[0].missing_detectors == count


def test_a_detector_that_every_round_lacks_is_named_once():
    memory = stim_library.Circuit.generated("repetition_code:memory", distance=3, rounds=300)
    lines = str(memory).splitlines()
    lines.remove(next(line for line in lines if line.startswith("    DETECTOR")))
    (summary,) = msc_core.check("\n".join(lines))
    assert summary.missing_detectors == 299
    assert ";" not in summary.notes[-1]


def test_a_search_that_stops_early_says_so():
    (summary,) = msc_core.check("REPEAT 5001 {\nRX 0\nM 0\n}")
    assert summary.missing_detectors == 0 and "stopped early" in summary.notes[-1]


@pytest.mark.parametrize("format", ["table", "json", "csv", "markdown", "latex"])
def test_check_takes_the_options_of_a_run(cli, stim, format):
    options = (
        "--real-t --order 3 --p 0.001 --exact --as-written --engine enumerate --jobs 1 --max-memory 1GB --no-cache"
    )
    outcome = cli("check", stim(PROXY), *options.split(), "--format", format)
    assert outcome.status == 0 and "Restored 1 real T gate" in outcome.out


def test_real_t_on_the_command_line(cli, stim):
    path = stim(PROXY)
    proxy, real = (cli(path, "--format", "json", *flags).result for flags in ([], ["--real-t"]))
    assert (proxy["L"], real["L"]) == (["0", "1"], ["0", "1/2"])
    assert any("Add --real-t" in note for note in proxy["notes"])
    assert "R_PAULI" in cli("circuit", path, "--real-t").out
    assert "mine.stim:2: no S gate" in cli(stim("R 0; SQRT_X 0; MY 0; O r1"), "--real-t").refusal
