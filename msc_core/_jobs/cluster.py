"""A pool of workers behind a Dask scheduler."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import logging
import pickle
import queue
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from msc_core._base.errors import InputError
from msc_core._base.version import __version__
from msc_core._jobs.job import Job
from msc_core._jobs.machine import free_memory
from msc_core._jobs.pool import TICK_SECONDS, ClusterError, Finished, decode_integers, encode_integers
from msc_core._jobs.progress import Reporter

_CONNECT_SECONDS = 3
_CENSUS_SECONDS = 2
_PROBE_SECONDS = 15
# How long new workers are waited for: longer if the old ones had shown that they could run our tasks.
_REPLACEMENT_SECONDS, _FIRST_REPLACEMENT_SECONDS = 120, 20
_SAME_VERSIONS = "Give the scheduler, every worker and this command the same versions of Python, Dask and msc-compare."
_RESUME_HINT = "Unless the cache is off, the same command resumes from the tasks that finished."


class DaskPool:
    """Runs tasks on a cluster. Workers may join, leave or die during a job.

    `workers` counts the cluster's threads, up to `at_most`, and `memory_per_worker` is what the poorest can spare.
    """

    def __init__(self, address: str, reporter: Reporter, at_most: int | None = None) -> None:
        self._place = f"scheduler {address}"
        self._reporter = reporter
        self._at_most = at_most
        self._has_worked = False
        self._resources = contextlib.ExitStack()
        try:
            self._client = _connect(address, self._place, self._resources)
            workers = self._first_workers()
            self._check_dask_versions()
            spare = self._spare_memory()
        except BaseException:
            self.close()
            raise
        self.workers = self.cores = self._threads(workers)
        self.memory_per_worker = min(
            _memory_per_thread(workers, name, spare[name]) for name in workers if name in spare
        )

    def run(self, job: Job, indices: Sequence[int], at_once: int) -> Generator[Finished]:
        from distributed import KilledWorker

        try:
            yield from self._run(job, indices, at_once)
        except KilledWorker as error:
            raise ClusterError(
                "one task has killed several workers, probably by using up their memory.",
                place=self._place,
                hint=f"Lower --max-memory, or give the workers more. {_RESUME_HINT}",
            ) from error
        except (CancelledError, OSError) as error:
            raise ClusterError("the connection was lost.", place=self._place, hint=_RESUME_HINT) from error

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._resources.close()

    def _run(self, job: Job, indices: Sequence[int], at_once: int) -> Generator[Finished]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Submitted, not scattered: the scheduler then keeps the recipe, and no worker's death can lose the data.
            payload = self._client.submit(bytes, pickle.dumps((job.work, job.shared)), pure=False)
        waiting = deque(indices)
        running: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        census = self._census()
        try:
            while waiting or running:
                threads = next(census)
                # A task queued behind each running one hides the round trip, if it cannot break a limit by starting.
                window = threads if self._at_most else 2 * threads
                while waiting and len(running) < min(window, at_once):
                    index = waiting.popleft()
                    future = self._client.submit(_run_task, payload, index, pure=False)
                    running[future] = index
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=TICK_SECONDS)
                except queue.Empty:
                    yield {}
                    continue
                try:  # If its worker has just died, the result is computed again, which may take long.
                    text = future.result(timeout=TICK_SECONDS)
                except TimeoutError:
                    finished.put(future)
                    yield {}
                else:
                    self._has_worked = True
                    yield {running.pop(future): decode_integers(text)}
        finally:
            for future in (*running, payload):
                future.release()

    def _census(self) -> Iterator[int]:
        """The number of threads at work, counted afresh now and then. It gives up when there have long been none."""
        threads, counted_at = self.workers, time.monotonic()
        manned_at = counted_at
        while True:
            if time.monotonic() > counted_at + _CENSUS_SECONDS:
                before, threads, counted_at = threads, self._threads(self._workers()), time.monotonic()
                patience = _REPLACEMENT_SECONDS if self._has_worked else _FIRST_REPLACEMENT_SECONDS
                if threads:
                    manned_at = counted_at
                elif before:
                    self._reporter.warn(f"{self._place} has lost all its workers; waiting {patience} s for new ones.")
                elif counted_at > manned_at + patience:
                    hint = f"Their logs say why. {_SAME_VERSIONS} {_RESUME_HINT}"
                    raise ClusterError("all its workers died, and none has come back.", place=self._place, hint=hint)
            yield threads

    def _workers(self) -> dict[str, Any]:
        if self._client.status != "running":
            raise ConnectionError(self._place)
        return self._client.sync(self._client.scheduler.identity, callback_timeout=60)["workers"]

    def _threads(self, workers: dict[str, Any]) -> int:
        threads = sum(worker["nthreads"] for worker in workers.values())
        return min(threads, self._at_most or threads)

    def _first_workers(self) -> dict[str, Any]:
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not (workers := self._workers()):
            if time.monotonic() > deadline:
                raise InputError(
                    "it has no workers.",
                    place=self._place,
                    hint=f"Start some with `dask worker ADDRESS`, or see their logs if they died. {_SAME_VERSIONS}",
                )
            time.sleep(TICK_SECONDS)
        return workers

    def _check_dask_versions(self) -> None:
        """A cluster of mixed versions may work, hang or die. So if it is mixed, it must first run a trivial task."""
        try:
            found = self._client.get_versions()
        except OSError as error:
            raise ClusterError("the connection was lost.", place=self._place, hint=_SAME_VERSIONS) from error
        ours = found["client"]["packages"]
        others = {"the scheduler": found["scheduler"]} | {f"worker {n}": its for n, its in found["workers"].items()}
        differences = [
            f"{name} has {package} {its['packages'].get(package)}, and this command has {ours[package]}"
            for name, its in others.items()
            for package in ("python", "distributed")
            if its["packages"].get(package) != ours[package]
        ]
        if not differences:
            return
        try:
            self._client.submit(free_memory, pure=False).result(timeout=_PROBE_SECONDS)
        except Exception as error:  # It times out, or Dask passes on whatever went wrong.
            cause = f"its workers cannot run a task: {differences[0]}."
            raise InputError(cause, place=self._place, hint=_SAME_VERSIONS) from error

    def _spare_memory(self) -> dict[str, int]:
        """The free memory of each worker's machine, once it is known that all of them run this version."""
        hint = f"Install msc-compare {__version__} in the environment of every worker."
        try:
            answers = self._client.run(_describe_worker, callback_timeout=4 * _PROBE_SECONDS)
        except Exception as error:  # Dask passes on whatever stopped a worker from loading the function.
            raise InputError(f"a worker cannot run msc-compare: {error}", place=self._place, hint=hint) from error
        for name, (version, _) in answers.items():
            if version != __version__:
                raise InputError(f"worker {name} has msc-compare {version}.", place=self._place, hint=hint)
        return {name: free for name, (_, free) in answers.items()}


def _connect(address: str, place: str, resources: contextlib.ExitStack) -> Any:
    """A client, which closing `resources` disconnects. Until then Dask logs nothing."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask, which is not installed.",
            hint='Install the dask extra: pip install ".[dask]" in the checkout, or pip install "dask[distributed]".',
        ) from error
    hint = "Start one with `dask scheduler` and give the address that it prints, such as tcp://127.0.0.1:8786."
    resources.enter_context(_quiet_dask())
    try:
        with ThreadPoolExecutor(1) as thread:  # The caller's thread may have an event loop already.
            if thread.submit(asyncio.run, _is_scheduler(address)).result():
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Mismatched versions")
                    client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
                resources.callback(client.close, timeout=_CONNECT_SECONDS)
                client.loop.asyncio_loop.set_exception_handler(lambda loop, context: None)  # The loop is its own.
                return client
    except Exception as error:  # A malformed address fails in many ways, depending on its scheme.
        reason = "no answer" if isinstance(error, OSError) else str(error)
        raise InputError(f"cannot connect: {reason}.", place=place, hint=hint) from error
    raise InputError("this is a Dask worker or nanny, not a scheduler.", place=place, hint=hint)


async def _is_scheduler(address: str) -> bool:
    """Ask before a Client does, since that waits for ever on a port that is open but silent, such as a dashboard's."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        identity = await asyncio.wait_for(server.identity(), _CONNECT_SECONDS)
    return identity["type"] not in ("Worker", "Nanny")


@contextlib.contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each failure that it also raises."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    handlers = list(logging.getLogger("distributed").handlers)  # Its other loggers share them.
    for handler in handlers:
        handler.addFilter(drop)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(drop)


def _memory_per_thread(workers: dict[str, Any], name: str, free_on_host: int) -> int:
    """Half of a thread's share of its worker's limit, or of what is free on its machine if that is less."""
    worker = workers[name]
    neighbours = sum(other["nthreads"] for other in workers.values() if other["host"] == worker["host"])
    share = free_on_host // neighbours
    if worker["memory_limit"]:
        share = min(share, worker["memory_limit"] // worker["nthreads"])
    return share // 2


def _describe_worker() -> tuple[str, int]:
    return __version__, free_memory()


def _run_task(payload: bytes, index: int) -> str:
    work, shared = _unpack(payload)
    return encode_integers(work(shared, index))


@functools.lru_cache(maxsize=1)
def _unpack(payload: bytes) -> Any:
    """The job that the client sent, loaded once for all of a worker's threads."""
    return pickle.loads(payload)
