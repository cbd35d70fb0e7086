"""Where tasks run: what every pool of workers offers, and the default one, which is threads in this process."""

from __future__ import annotations

import queue
import threading
from collections.abc import Generator, Sequence
from typing import Protocol

from msc_core._base.errors import MscError
from msc_core._jobs.job import Job
from msc_core._jobs.machine import usable_cores

Finished = dict[int, list[int]]
TICK_SECONDS = 0.2
_MOST_THREADS_PER_CORE = 4


class ClusterError(MscError):
    """The workers were lost. Unlike a refusal, that is no reason to settle for a lesser result."""


class Pool(Protocol):
    """`workers` tasks can be under way at once. They share `cores` cores, which may be fewer."""

    workers: int
    cores: int

    def run(self, job: Job, indices: Sequence[int], at_once: int) -> Generator[Finished]:
        """Run some of a job's tasks, no more than `at_once` at a time, and yield results by task index.

        It yields at least every TICK_SECONDS, with nothing if no task has finished. Closing it starts no more tasks.
        """

    def close(self) -> None: ...


class ThreadPool:
    """Runs tasks on this machine's cores.

    The threads are daemons, unlike those of `concurrent.futures`: a kernel cannot be interrupted, and Ctrl-C must not
    have to wait for one.
    """

    def __init__(self, workers: int) -> None:
        self.cores = min(workers, usable_cores())
        self.workers = min(workers, _MOST_THREADS_PER_CORE * self.cores)

    def run(self, job: Job, indices: Sequence[int], at_once: int) -> Generator[Finished]:
        waiting: queue.SimpleQueue[int] = queue.SimpleQueue()
        finished: queue.SimpleQueue[Finished | BaseException] = queue.SimpleQueue()
        stopped = threading.Event()

        def work() -> None:
            try:
                while not stopped.is_set():
                    index = waiting.get_nowait()
                    finished.put({index: job.work(job.shared, index)})
            except queue.Empty:
                return
            except BaseException as error:
                finished.put(error)

        for index in indices:
            waiting.put(index)
        try:
            for _ in range(min(self.workers, at_once, len(indices))):
                threading.Thread(target=work, name="msc-compare worker", daemon=True).start()
            left = len(indices)
            while left:
                try:
                    outcome = finished.get(timeout=TICK_SECONDS)
                except queue.Empty:
                    outcome = {}
                if isinstance(outcome, BaseException):
                    raise outcome
                left -= len(outcome)
                yield outcome
        finally:
            stopped.set()

    def close(self) -> None:
        """Threads last only as long as their job."""


def encode_integers(values: Sequence[int]) -> str:
    """A task's result as text. Hexadecimal has no limit on its length, and converts in linear time."""
    return " ".join(f"{int(value):x}" for value in values)


def decode_integers(text: str) -> list[int]:
    return [int(word, 16) for word in text.split()]
