"""The runner that the engines are given: it spreads a job over a pool, checkpoints it, and shows its progress."""

from __future__ import annotations

import contextlib
import json
import time
from collections.abc import Callable
from typing import Any

from msc_core._base.errors import RefusedError
from msc_core._base.words import memory
from msc_core._jobs.cache import Cache
from msc_core._jobs.job import Job
from msc_core._jobs.pool import Finished, Pool, decode_integers, encode_integers
from msc_core._jobs.progress import Progress, Reporter

# Finished tasks are saved together, at most this often. So a kill loses little, and a short job writes nothing.
CHECKPOINT_SECONDS = 1.0


class ResumableRunner:
    """A `Runner` for one case, which `name` names in messages."""

    def __init__(self, pool: Pool, max_memory: int, cache: Cache, reporter: Reporter, name: str) -> None:
        self.workers = pool.workers
        self.cores = pool.cores
        self.max_memory = max_memory
        self.cache = cache
        self.reporter = reporter
        self.name = name
        self._pool = pool
        self._remembered: dict[str, str] = {}
        self._finished_groups: list[str] = []

    def run(self, job: Job) -> list[list[int]]:
        group = f"{job.key}/{job.count}"
        done = {int(i): decode_integers(text) for saved in self.cache.checkpoints(group) for i, text in saved.items()}
        if done:
            self.reporter.say(f"{self.name}: {job.title}: resuming, with {len(done)} of {job.count} tasks done")
        if len(done) < job.count:
            self._finish(job, group, done)
        self._finished_groups.append(group)
        return [done[index] for index in range(job.count)]

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        if key not in self._remembered:
            stored = self.cache.get("plans", key)
            if stored is None:
                stored = [compute()]
                self.cache.put("plans", key, stored)
            self._remembered[key] = json.dumps(stored[0])
        return json.loads(self._remembered[key])

    def drop_checkpoints(self) -> None:
        """Forget the tasks of the jobs that have finished, once what was made from them is stored."""
        while self._finished_groups:
            self.cache.drop_checkpoints(self._finished_groups.pop())

    def _finish(self, job: Job, group: str, done: Finished) -> None:
        at_once = self.max_memory // max(job.bytes_per_task, 1)
        if not at_once:
            raise RefusedError(
                f"{job.title} needs {memory(job.bytes_per_task)} for one task, and the budget is "
                f"{memory(self.max_memory)}.",
                place=self.name,
                hint="Raise --max-memory.",
            )
        missing = [index for index in range(job.count) if index not in done]
        title, cores = f"{self.name}: {job.title}", min(self.cores, at_once, len(missing))
        progress = Progress(self.reporter, title, job.count, len(done), cores, job.core_seconds)
        unsaved: Finished = {}
        start = saved_at = time.monotonic()
        try:
            with contextlib.closing(self._pool.run(job, missing, at_once)) as batches:
                for batch in batches:
                    done |= batch
                    unsaved |= batch
                    if unsaved and time.monotonic() >= saved_at + CHECKPOINT_SECONDS:
                        self._save(group, unsaved)
                        unsaved, saved_at = {}, time.monotonic()
                    progress.update(len(done))
        finally:
            self.reporter.clear()
            if unsaved and time.monotonic() >= start + CHECKPOINT_SECONDS:
                self._save(group, unsaved)

    def _save(self, group: str, tasks: Finished) -> None:
        if self.cache.enabled:
            self.cache.add_checkpoint(group, {index: encode_integers(values) for index, values in tasks.items()})
