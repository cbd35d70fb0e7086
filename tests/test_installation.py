"""A wheel, installed beside the oldest version of everything that pyproject.toml allows."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_oldest_allowed_versions_run_the_main_jobs(tmp_path):
    pytest.importorskip("uv")

    def run(*command):
        done = subprocess.run(list(map(str, command)), cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(sys.executable, "-m", "uv", "venv", "--python", sys.executable, "env")
    install = (sys.executable, "-m", "uv", "pip", "install", "--python", scripts / "python")
    run(*install, "--resolution", "lowest-direct", "--reinstall-package", "msc-compare", f"{ROOT}[dask]")

    command = scripts / "msc-compare"
    assert "gidney_d3" in run(command, "list") and json.loads(run(command, "schema"))
    run(command, "examples")
    assert "574/375" in run(command, "configs/all.toml")
    assert "8.98279095428e-7" in run(command, "gidney_d3", "--p", "0.001")
    assert "injection" in run(command, "sensitivity", "gidney_d3")
    assert "injection" in run(command, "cost", "gidney_d3", "--p", "0.001")
    run(command, "explain", "gidney_d3", "--svg", "witness.svg")
    run(command, "report", "gidney_d3", "--budget", "5s", "--plots", "plots")
    assert "gidney_d3" in (tmp_path / "report.html").read_text(encoding="utf-8")
