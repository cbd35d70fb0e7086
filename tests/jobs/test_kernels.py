"""The cache of compiled kernels, on a small package in processes of its own."""

import os
import subprocess
import sys

import numba
import pytest
from numba.extending import overload

import msc_core._jobs.kernels  # noqa: F401
from msc_core._jobs.progress import compiling_kernels

KERNELS = """
from constants import STEP
from msc_core._jobs.kernels import compiled

@compiled()
def up(x):
    return x + STEP

@compiled()
def down(x):
    return x - STEP

print(up(10), down(10), sum(up.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Runs the kernels after some lines of set-up. Gives their values and cache hits, and the number of warnings."""
    folder = tmp_path / "source"
    folder.mkdir()
    (folder / "constants.py").write_text("STEP = 1")
    (folder / "kernels.py").write_text(KERNELS)

    def run_kernels(set_up="", **variables):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")} | variables
        command = [sys.executable, "-B", "-c", f"{set_up}\nimport kernels"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr.count("MscWarning: ")

    return run_kernels


def test_an_edit_to_another_module_or_a_damaged_file_compiles_again(run, tmp_path):
    assert run() == ("11 9 0", 0)
    (tmp_path / "source" / "constants.py").write_text("STEP = 2")
    assert run() == ("12 8 0", 0)
    truncated, altered = sorted(tmp_path.rglob("*.nbc"))
    truncated.write_bytes(truncated.read_bytes()[:500])
    altered.write_bytes(altered.read_bytes()[:-300] + b"\xff" + altered.read_bytes()[-299:])
    assert run() == ("12 8 0", 1)
    assert run() == ("12 8 1", 0)


def test_a_full_disk_is_one_warning(run, tmp_path):
    pytest.importorskip("resource")
    assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))") == ("11 9 0", 1)
    assert not [path for path in (tmp_path / "kernels").rglob("*") if path.is_file()]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the home by Linux's variables")
def test_no_folder_to_write_in_is_one_warning(run, tmp_path):
    blocked = tmp_path / "source" / "__pycache__"
    blocked.touch()  # A file in a folder's place stops even root.
    assert run(NUMBA_CACHE_DIR="", HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ("11 9 0", 1)


def test_it_is_known_when_a_kernel_is_compiling():
    seen = []

    def probe():
        pass

    @overload(probe)
    def while_compiling():
        seen.append(compiling_kernels.is_set())
        return lambda: None

    inner = numba.njit(lambda: 1)
    numba.njit(lambda: (inner(), probe()))()
    assert seen and all(seen) and not compiling_kernels.is_set()
