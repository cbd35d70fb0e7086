"""How an engine hands over its work: as a job of independent, deterministic tasks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True)
class Estimate:
    """The expected cost of a calculation: its time on one core, and its peak memory over all workers."""

    core_seconds: float
    memory_bytes: int


@dataclass(frozen=True)
class Job:
    """`count` tasks of about equal cost. Task i is ``work(shared, i)``.

    `work` is a module-level function that spends its time in kernels that release the GIL, and `shared` can be pickled,
    so tasks can run in threads or on other machines. `key` is a content hash: equal keys mean equal task results.
    """

    title: str
    key: str
    work: Callable[[Any, int], list[int]]
    shared: Any
    count: int
    core_seconds: float
    bytes_per_task: int


class Runner(Protocol):
    """What runs jobs. An engine sizes its tasks so that `workers` of them at once fit in `max_memory` bytes."""

    workers: int
    max_memory: int

    def run(self, job: Job) -> list[list[int]]:
        """Every task's result, in task order."""

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        """The JSON value stored under a key, such as a plan. It is computed and stored if it is absent."""


@dataclass
class SerialRunner:
    """Runs tasks one by one in the calling thread, and stores nothing."""

    workers: int = 1
    max_memory: int = 2 << 30

    def run(self, job: Job) -> list[list[int]]:
        return [job.work(job.shared, index) for index in range(job.count)]

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        return compute()
