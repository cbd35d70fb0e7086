import errno
import io
import random
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest
from jobs.toy_jobs import answers, started, toy_job

from msc_core._base.errors import RefusedError
from msc_core._jobs import runner as runner_module
from msc_core._jobs.cache import Cache
from msc_core._jobs.pool import ThreadPool, decode_integers, encode_integers
from msc_core._jobs.progress import Progress, Reporter, compiling_kernels
from msc_core._jobs.runner import ResumableRunner


def make_runner(folder, *, workers=2, max_memory=2**20):
    reporter = Reporter(io.StringIO())
    return ResumableRunner(ThreadPool(workers), max_memory, Cache(folder, reporter.warn), reporter, "case")


@pytest.fixture
def eager(monkeypatch):
    """Every task is checkpointed as soon as it finishes."""
    monkeypatch.setattr(runner_module, "CHECKPOINT_SECONDS", 0)


@pytest.fixture
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("log")


@pytest.mark.parametrize("workers", [1, 2, 7])
@pytest.mark.parametrize("count", [0, 1, 20])
def test_results_come_in_task_order(workers, count):
    assert make_runner(None, workers=workers).run(toy_job(count)) == answers(count)


def test_integers_survive_encoding():
    rng = random.Random(1)
    for size in range(30):
        values = [rng.choice([-1, 1]) * rng.getrandbits(rng.choice([0, 1, 64, 50_000])) for _ in range(size)]
        assert decode_integers(encode_integers(values)) == values


def test_a_tiny_job_writes_no_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(runner_module, "CHECKPOINT_SECONDS", 60)
    make_runner(tmp_path).run(toy_job(10))
    assert not list(tmp_path.iterdir())


def test_a_failed_job_resumes_from_its_finished_tasks(tmp_path, log, eager):
    with pytest.raises(ArithmeticError):
        make_runner(tmp_path, workers=1).run(toy_job(10, fail_at=6))
    runner = make_runner(tmp_path)
    assert runner.run(toy_job(10, log=log)) == answers(10)
    assert sorted(index for index, _ in started(log)) == [6, 7, 8, 9]
    assert "resuming, with 6 of 10 tasks done" in runner.reporter.stream.getvalue()
    runner.drop_checkpoints()
    assert not list(tmp_path.rglob("*.entry"))


def test_another_job_does_not_take_the_checkpoints(tmp_path, log, eager):
    make_runner(tmp_path).run(toy_job(4))
    make_runner(tmp_path).run(toy_job(4, key="other", log=log))
    assert len(started(log)) == 4


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:-9], lambda data: b"", lambda data: data[:-5] + b"1" + data[-5:], lambda data: data[::-1]],
    ids=["truncated", "empty", "altered", "garbage"],
)
def test_a_corrupt_checkpoint_is_recomputed(tmp_path, log, eager, damage):
    make_runner(tmp_path, workers=1).run(toy_job(5))
    victim = max(tmp_path.rglob("*.entry"))  # The least is the label.
    victim.write_bytes(damage(victim.read_bytes()))
    assert make_runner(tmp_path).run(toy_job(5, log=log)) == answers(5)
    assert len(started(log)) == 1


def test_two_runs_share_a_cache(tmp_path, eager):
    outcomes = []

    def run():
        for _ in range(5):
            runner = make_runner(tmp_path)
            outcomes.append(runner.run(toy_job(20, seconds=0.001)))
            runner.drop_checkpoints()

    threads = [threading.Thread(target=run) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert outcomes == [answers(20)] * 10


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_cache_that_takes_no_writes_warns_once(tmp_path, eager, monkeypatch, code):
    def fail(path, content):
        path.touch()
        raise OSError(code, "no room")

    monkeypatch.setattr(Path, "write_bytes", fail)
    runner = make_runner(tmp_path)
    assert runner.run(toy_job(5)) == answers(5)
    assert runner.remember("plan", lambda: [1]) == [1]
    assert runner.reporter.stream.getvalue().count("warning: cannot write to the cache") == 1
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_no_more_tasks_run_at_once_than_fit_in_memory():
    running, seen = set(), []

    def work(_, index):
        running.add(index)
        seen.append(len(running))
        time.sleep(0.01)
        running.remove(index)
        return []

    make_runner(None, workers=8, max_memory=2500).run(replace(toy_job(16, bytes_per_task=1000), work=work))
    assert max(seen) <= 2


def test_a_task_that_cannot_fit_is_refused(log):
    with pytest.raises(RefusedError, match="needs 2 MB for one task, and the budget is 1 MB"):
        make_runner(None).run(toy_job(3, bytes_per_task=2**21, log=log))
    assert not started(log)


def test_a_plan_is_computed_once(tmp_path):
    calls = []

    def plan():
        calls.append(1)
        return {"order": (1, 2), "none": None}

    uncached = make_runner(None)
    for runner in (make_runner(tmp_path), make_runner(tmp_path), uncached, uncached):
        assert runner.remember("plan", plan) == {"order": [1, 2], "none": None}
    assert len(calls) == 2


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_estimates_the_time_left(monkeypatch, terminal):
    stream, now = io.StringIO(), [0.0]
    stream.isatty = lambda: terminal
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    progress = Progress(Reporter(stream), "job", total=1000, resumed=400, at_once=2, core_seconds=9000)
    for second in range(1, 601):
        now[0] = second
        progress.update(400 + second)
    text = stream.getvalue()
    assert "job: 440/1000 tasks in 40 s, about 9.3 min left" in text
    if terminal:
        assert "\n" not in text
    else:
        assert "\r" not in text and 5 < text.count("\n") < 20


def test_the_time_that_kernels_take_to_compile_is_not_a_jobs(monkeypatch):
    stream, now = io.StringIO(), [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    progress = Progress(Reporter(stream), "job", total=8, resumed=0, at_once=1, core_seconds=8)
    with monkeypatch.context() as patch:
        patch.setattr(compiling_kernels, "is_set", lambda: True)
        for now[0] in range(1, 61):
            progress.update(0)
    now[0] = 61
    progress.update(1)
    assert (progress.elapsed, progress.left, stream.getvalue()) == (1, 7, "")


def test_a_job_far_past_its_estimate_and_its_limit_stops_and_resumes(tmp_path, log, eager, monkeypatch):
    monkeypatch.setattr(runner_module, "_GRACE_SECONDS", 0)
    slow = replace(toy_job(30, seconds=0.02), core_seconds=0.001)
    runner = make_runner(tmp_path, workers=1)
    with runner.limited_to(0.01), pytest.raises(RefusedError, match="was stopped after(.|\n)*raise --max-time"):
        runner.run(slow)
    assert make_runner(tmp_path).run(toy_job(30, log=log)) == answers(30)
    assert 0 < len(started(log)) < 30


@pytest.mark.parametrize(("estimate", "limit"), [(1000, 0.01), (0.001, 1000)])
def test_a_job_that_is_past_only_one_of_them_goes_on(monkeypatch, estimate, limit):
    monkeypatch.setattr(runner_module, "_GRACE_SECONDS", 0)
    runner = make_runner(None)
    with runner.limited_to(limit):
        assert runner.run(replace(toy_job(5, seconds=0.02), core_seconds=estimate)) == answers(5)


def test_a_job_that_is_cut_differently_starts_again_with_a_message(tmp_path, eager):
    with pytest.raises(ArithmeticError):
        make_runner(tmp_path, workers=1).run(toy_job(10, fail_at=6))
    runner = make_runner(tmp_path, workers=2)
    assert runner.run(replace(toy_job(20), core_seconds=1)) == answers(20)
    assert runner.reporter.stream.getvalue().count("starting again") == 1
