"""What each release wrote still opens whole. The folders here hold its own output, and are never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

import msc_core
from msc_core._engines.contraction import Contraction
from msc_core._jobs import runner

FIRST = Path(__file__).parent / "0.1.0"


@pytest.fixture
def released_cache():
    shutil.copytree(FIRST / "cache", msc_core.cache_folder(), dirs_exist_ok=True)


def holds(new, old):
    """Whether a JSON value has all that an older one had."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_saved_results_open_whole():
    again = msc_core.format_results(msc_core.load_results(FIRST / "results.json"), "json")
    assert holds(json.loads(again), json.loads((FIRST / "results.json").read_text(encoding="utf-8")))


def test_a_config_and_a_written_circuit_mean_the_same():
    comparison = msc_core.compare(FIRST / "config.toml")
    for new, old in zip(comparison.results, msc_core.load_results(FIRST / "results.json"), strict=True):
        assert (new.name, new.circuit_hash, new.L, new.e) == (old.name, old.circuit_hash, old.L, old.e)
        assert (new.points[0].P_L, new.points[0].exact) == (old.points[0].P_L, old.points[0].exact)


def test_cached_results_and_steps_stay_hits(released_cache, monkeypatch):
    assert [result.cached for result in msc_core.compare(FIRST / "config.toml").results] == [True] * 3
    monkeypatch.setattr(Contraction, "point", lambda *_: pytest.fail("priced a cached step"))
    assert msc_core.compute("gidney_d3", p=0.001).points[0].P_L == "8.98279095428e-7"


def test_a_cached_truncated_point_is_summed_afresh(released_cache):
    result = msc_core.compute("gidney_d3", order=1, p=0.02, engine="enumerate")
    assert result.cached and result.points[0].A != "0.000452702728411"
    assert result.points == msc_core.compute("gidney_d3", order=1, p=0.02, engine="enumerate", cache=False).points


def test_a_half_finished_job_is_mentioned_once(released_cache, monkeypatch, capsys):
    monkeypatch.setattr(runner, "CHECKPOINT_SECONDS", 0)
    for case in ("rp2_d3", "fold_d3"):
        assert msc_core.compute(case, progress=True).fault_distance
    assert capsys.readouterr().err.count("it starts again") == 1
