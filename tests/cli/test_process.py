"""The command as a process of its own: signals, pipes, encodings and imports."""

import json
import os
import signal
import subprocess
import sys

import pytest
from jobs.toy_jobs import wait_until

import msc_core

COMMAND = [sys.executable, "-m", "msc_core"]
# The command, but that the fourth task of a job is a kernel that never returns and that no signal interrupts.
STALLING = """
import dataclasses, hashlib
from msc_core._cli import main
from msc_core._engines.enumeration import cost
from msc_core._jobs import pool
from msc_core._jobs import runner

run = pool.ThreadPool.run

def stalling(self, job, *rest):
    def work(shared, index):
        return job.work(shared, index) if index < 3 else hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
    return run(self, dataclasses.replace(job, work=work), *rest)

pool.ThreadPool.run = stalling
runner.CHECKPOINT_SECONDS = 0
cost._TASK_SECONDS = 0.02
raise SystemExit(main())
"""


def run(*arguments, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, env=os.environ | environment, timeout=300
    )


def checkpoints():
    return list(msc_core.cache_folder().glob("*/checkpoints/*/*.entry"))


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_killed_command_resumes(as_json, pair, name, monkeypatch):
    monkeypatch.setattr("msc_core._engines.enumeration.cost._TASK_SECONDS", 0.02)
    arguments = [str(pair), "gidney_d3", "--order", "6", "--engine", "enumerate", "--jobs", "1"]
    as_json(pair, *arguments[2:])
    process = subprocess.Popen(
        [sys.executable, "-c", STALLING, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        wait_until(lambda: len(checkpoints()) > 3 or process.poll() is not None)
        process.send_signal(getattr(signal, name))
        out, err = process.communicate(timeout=30)
    finally:
        process.kill()
    if name == "SIGINT":
        assert process.returncode == 1 and "the same command resumes" in err and "Traceback" not in err
        assert "pair" in out

    resumed = as_json(*arguments)
    assert "resuming, with" in resumed.err
    assert resumed.results[1]["L"][6] == "7072572702107929/243000000"
    assert not checkpoints()


def test_a_stream_that_is_not_utf_8(cli, stim):
    path = stim("X_ERROR(p) 0 1; M 0 1; D r1 r2; O r1", "Ωmega")
    cli(path)
    done = run(path, path.with_name("ünknown.stim"), PYTHONIOENCODING="ascii")
    assert done.returncode == 2 and b"x^2" in done.stdout and rb"\u03a9mega" in done.stdout
    assert b"no such file" in done.stderr
    assert json.loads(run(path, "--format", "json", PYTHONIOENCODING="cp1252").stdout)["results"][0]["name"] == "Ωmega"


@pytest.mark.parametrize("arguments", [["--help"], ["circuit", "gidney_d3"]])
def test_a_closed_pipe(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], {"pydantic", "numpy"}), (["list"], {"numpy", "stim"}), (["gidney_d3"], {"numba", "distributed"})],
    ids=["help", "list", "cached result"],
)
def test_quick_commands_import_little(cli, arguments, unwanted):
    cli(*arguments)
    done = run(*arguments, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert done.returncode == 0 and "argparse" in imported and not imported & unwanted
