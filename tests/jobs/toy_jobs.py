"""Jobs whose answers are known, importable by Dask workers and child processes."""

import os
import time
from pathlib import Path

from msc_core._jobs.job import Job


def answer(index):
    """With far more digits than Python converts to or from decimal text."""
    return [index, -(7 ** (9000 + index)), 0]


def work(shared, index):
    if shared["log"]:
        (Path(shared["log"]) / f"{index}-{os.getpid()}-{time.monotonic_ns()}").touch()
    time.sleep(shared["seconds"])
    if index == shared["fail_at"]:
        raise ArithmeticError("this task fails")
    return answer(index)


def toy_job(count, *, seconds=0.0, log=None, fail_at=None, bytes_per_task=1000, key="toy"):
    """Each task that starts leaves a file named INDEX-PID-TIME in the folder `log`."""
    shared = {"seconds": seconds, "log": log and str(log), "fail_at": fail_at}
    return Job("toy job", key, work, shared, count, count * seconds, bytes_per_task)


def answers(count):
    return [answer(index) for index in range(count)]


def started(log):
    """The (index, process id) of every task that has started."""
    return [tuple(map(int, path.name.split("-")[:2])) for path in log.iterdir()]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
