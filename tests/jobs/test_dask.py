import contextlib
import io
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from jobs.cluster import running_cluster
from jobs.toy_jobs import answers, started, toy_job, wait_until

import msc_core
from msc_core._jobs import cluster as cluster_module
from msc_core._jobs.cache import Cache
from msc_core._jobs.cluster import DaskPool
from msc_core._jobs.progress import Reporter
from msc_core._jobs.runner import ResumableRunner


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(msc_core.InputError, match=r"needs Dask(.|\n)*\[dask\]"):
        DaskPool("tcp://127.0.0.1:1", Reporter())


@pytest.mark.parametrize("listens", [False, True], ids=["refuses", "never answers"])
def test_an_unreachable_scheduler_is_named(monkeypatch, listens):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(msc_core.InputError, match=f"scheduler {address}: cannot connect"):
            DaskPool(address, Reporter())


def kill_after_first_task(monkeypatch, worker):
    run = DaskPool.run

    def run_and_kill(pool, job, indices, at_once):
        for finished in run(pool, job, indices, at_once):
            if finished and len(indices) > 2:
                worker.kill()
            yield finished

    monkeypatch.setattr(DaskPool, "run", run_and_kill)


def test_a_cluster_through_its_life(tmp_path, tmp_path_factory, monkeypatch):
    """With no workers; with one of two killed during a task, and during a series; and with the scheduler killed."""
    pytest.importorskip("distributed")
    reporter = Reporter(io.StringIO())
    with running_cluster(tmp_path) as cluster, ThreadPoolExecutor(1) as background:
        with pytest.raises(msc_core.InputError, match="has no workers"):
            DaskPool(cluster.address, reporter)
        victim, survivor = cluster.start_workers(2, total=2)

        with contextlib.closing(DaskPool(cluster.address, reporter)) as pool:
            assert pool.workers == 2 and 0 < pool.memory_per_worker <= 2 * 10**9
            runner = ResumableRunner(pool, 10**6, Cache(None, reporter.warn), reporter, "case")
            with pytest.raises(ArithmeticError, match="this task fails"):
                runner.run(toy_job(4, fail_at=2))

            log = tmp_path_factory.mktemp("log")
            outcome = background.submit(runner.run, toy_job(16, seconds=0.1, log=log))
            wait_until(lambda: sum(pid == victim.pid for _, pid in started(log)) >= 3 or outcome.done())
            victim.kill()
            assert outcome.result(timeout=120) == answers(16)
            assert {pid for _, pid in started(log)} == {victim.pid, survivor.pid}

            (victim,) = cluster.start_workers(1, total=2)
            options = {"order": 6, "engine": "enumerate", "cache": False}
            with monkeypatch.context() as patch:
                patch.setattr("msc_core._engines.enumeration.cost._SHORTEST_TASK_SECONDS", 0.01)
                kill_after_first_task(patch, victim)
                result = msc_core.compute("gidney_d3", scheduler=cluster.address, **options)
            assert victim.wait(timeout=10) != 0 and str(result.L[6]) == "7072572702107929/243000000"

            log = tmp_path_factory.mktemp("log")
            outcome = background.submit(runner.run, toy_job(1000, seconds=0.1, log=log))
            wait_until(lambda: started(log))
            cluster.processes[0].kill()
            with pytest.raises(msc_core.MscError, match="connection was lost"):
                outcome.result(timeout=120)


CLIENT = """
import sys
from jobs.toy_jobs import toy_job
from msc_core._cli import main
from msc_core._jobs import cluster, runner

cluster._FIRST_REPLACEMENT_SECONDS = cluster._REPLACEMENT_SECONDS = 1
run = runner.ResumableRunner.run
runner.ResumableRunner.run = lambda self, _: run(self, toy_job(1000, seconds=0.3, log=sys.argv[1]))
sys.exit(main(["gidney_d3", "--scheduler", sys.argv[2]]))
"""


@pytest.mark.parametrize(("victim", "message"), [(0, "the connection was lost"), (1, "all its workers died")])
def test_a_lost_cluster_gives_one_message_and_keeps_finished_work(tmp_path, tmp_path_factory, victim, message):
    pytest.importorskip("distributed")
    log = tmp_path_factory.mktemp("log")
    with running_cluster(tmp_path) as cluster:
        cluster.start_workers(1, total=1)
        command = [sys.executable, "-c", CLIENT, str(log), cluster.address]
        with subprocess.Popen(command, cwd=Path(__file__).parents[1], stderr=subprocess.PIPE, text=True) as client:
            wait_until(lambda: len(started(log)) >= 6 or client.poll() is not None)
            cluster.processes[victim].kill()
            errors = client.communicate(timeout=120)[1]
    assert client.returncode == 2 and errors.count(message) == 1 and "Traceback" not in errors, errors
    assert list(msc_core.cache_folder().glob("*/checkpoints/*/*.entry"))
