"""A real Dask scheduler and workers, as processes on loopback with no dashboard."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

from jobs.toy_jobs import wait_until

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.address = ""

    def start_scheduler(self):
        record = self.folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", str(record))
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        self.address = json.loads(record.read_text())["address"]

    def start_workers(self, count, *, total):
        """Workers with no nanny, so that a killed one stays dead. Returns once `total` are at work."""
        from distributed import Client

        options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "4GB", "--local-directory", str(self.folder)]
        workers = [self._start("worker", self.address, *options) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(total, timeout=120)
        return workers

    def _start(self, program, *arguments):
        path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
        # Dask keeps calling a dead worker until this timeout, which is 30 s by default.
        environment = os.environ | {"PYTHONPATH": path, "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "4s"}
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *_LOOPBACK, *arguments]
        with open(self.folder / f"{len(self.processes)}.log", "w") as log:
            self.processes.append(subprocess.Popen(command, env=environment, stdout=log, stderr=log))
        return self.processes[-1]


@contextlib.contextmanager
def running_cluster(folder):
    cluster = Cluster(folder)
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
