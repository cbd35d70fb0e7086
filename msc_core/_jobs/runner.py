"""The runner that the engines are given: it spreads a job over a pool, checkpoints it, and shows its progress."""

from __future__ import annotations

import contextlib
import json
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from msc_core._base.errors import RefusedError
from msc_core._base.version import __version__
from msc_core._base.words import duration, memory
from msc_core._jobs.cache import Cache
from msc_core._jobs.job import Job
from msc_core._jobs.pool import Finished, Pool, decode_integers, encode_integers
from msc_core._jobs.progress import Progress, Reporter

# Finished tasks are saved together, at most this often. So a kill loses little, and a short job writes nothing.
CHECKPOINT_SECONDS = 1.0
# A job stops once it has taken this many times its estimate, if it is also heading this far past its limit.
_PAST_ESTIMATE, _PAST_LIMIT = 3, 1.5
# Until then a delay may be no more than a cluster's first compilation of a kernel.
_GRACE_SECONDS = 20


class ResumableRunner:
    """A `Runner` for one case, which `name` names in messages."""

    def __init__(self, pool: Pool, max_memory: int, cache: Cache, reporter: Reporter, name: str) -> None:
        self.workers = pool.workers
        self.cores = pool.cores
        self.max_memory = max_memory
        self.cache = cache
        self.reporter = reporter
        self.name = name
        self.subject: object = None
        """What the coming jobs are for, as a JSON value that does not depend on how they are cut into tasks."""
        self._core_seconds = math.inf
        self._pool = pool
        self._remembered: dict[str, str] = {}
        self._finished_groups: list[str] = []

    def run(self, job: Job) -> list[list[int]]:
        group = f"{job.key}/{job.count}"
        done = {int(i): decode_integers(text) for saved in self.cache.checkpoints(group) for i, text in saved.items()}
        if done:
            self.reporter.say(f"{self.name}: {job.title}: resuming, with {len(done)} of {job.count} tasks done")
        elif job.core_seconds > CHECKPOINT_SECONDS:
            self._mention_lost_work(job)
        if len(done) < job.count:
            self._finish(job, group, done)
        self._finished_groups.append(group)
        return [done[index] for index in range(job.count)]

    @contextlib.contextmanager
    def limited_to(self, core_seconds: float) -> Iterator[None]:
        """Meanwhile, a job that is far past both its estimate and this limit stops with RefusedError."""
        outer, self._core_seconds = self._core_seconds, min(core_seconds, self._core_seconds)
        try:
            yield
        finally:
            self._core_seconds = outer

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
                    self._check_pace(job, len(done), progress, cores)
        finally:
            self.reporter.clear()
            if unsaved and time.monotonic() >= start + CHECKPOINT_SECONDS:
                self._save(group, unsaved)

    def _check_pace(self, job: Job, done: int, progress: Progress, cores: int) -> None:
        expected, limit = job.core_seconds / cores, self._core_seconds / self.cores
        elapsed, left = progress.elapsed, max(progress.left, 0)
        if done == job.count or elapsed < max(_GRACE_SECONDS, _PAST_ESTIMATE * expected):
            return
        if elapsed + left > _PAST_LIMIT * limit:
            kept = "They are kept, so the job resumes from there. " if self.cache.enabled else ""
            raise RefusedError(
                f"{job.title} was expected to take {duration(expected)} of a budget of {duration(limit)}, so it was "
                f"stopped after {duration(elapsed)}, with {done} of {job.count} tasks done.",
                place=self.name,
                hint=f"{kept}To go on, raise --max-time to {duration(2 * (elapsed + left))}.",
            )

    @property
    def _cut(self) -> list[object]:
        """What decides how a job is cut into tasks."""
        return [__version__, self.workers, self.max_memory]

    def _mention_lost_work(self, job: Job) -> None:
        for group, label in self.cache.unfinished():
            if label is None:
                self.reporter.say(
                    f"{self.name}: the cache holds a half-finished job of an earlier msc-compare, which cannot be "
                    "resumed. If it is this one, it starts again."
                )
            elif label[0] == self.subject and label[1] != self._cut:
                self.reporter.say(
                    f"{self.name}: {job.title}: starting again, since the half-finished job in the cache was cut into "
                    "tasks for another version, --jobs or --max-memory."
                )
            else:
                continue
            self.cache.label_checkpoints(group, ["mentioned", None])

    def _save(self, group: str, tasks: Finished) -> None:
        if self.cache.enabled:
            texts = {index: encode_integers(values) for index, values in tasks.items()}
            self.cache.add_checkpoint(group, texts, label=[self.subject, self._cut])
