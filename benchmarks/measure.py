"""Timing the installed command as a user runs it: in a new process, with an empty cache."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BRIEF_SECONDS, BRIEF_RUNS = 10, 5


@dataclass(frozen=True)
class Measured:
    seconds: float
    core_seconds: float
    megabytes: float
    output: str

    @property
    def result(self) -> dict[str, Any]:
        """The first result of a run with ``--format json``."""
        return dict(json.loads(self.output)["results"][0])

    def cells(self) -> list[str]:
        return [f"{self.seconds:.1f} s", f"{self.core_seconds:.1f} s", f"{self.megabytes:.0f} MB"]


def typical(*arguments: str, compiled: bool = True, python: str = sys.executable) -> Measured:
    """One run of a long command, or the median one of several of a brief command."""
    runs = [measure(*arguments, compiled=compiled, python=python)]
    if runs[0].seconds < BRIEF_SECONDS:
        runs += [measure(*arguments, compiled=compiled, python=python) for _ in range(BRIEF_RUNS - 1)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def measure(*arguments: str, compiled: bool = True, python: str = sys.executable) -> Measured:
    """Run an interpreter's msc-compare in a scratch folder. Unless `compiled`, Numba starts with an empty cache too."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "output"), "w+", encoding="utf-8") as output:
        environment = os.environ | {"MSC_COMPARE_CACHE": str(Path(folder, "cache"))}
        if not compiled:
            environment["NUMBA_CACHE_DIR"] = str(Path(folder, "numba"))
        words = [str(ROOT / word) if word.startswith("configs/") else word for word in arguments]
        start = time.perf_counter()
        process = subprocess.Popen([python, "-m", "msc_core", *words], stdout=output, env=environment, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"msc-compare {' '.join(arguments)} failed with status {process.returncode}")
        output.seek(0)
        megabytes = usage.ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
        return Measured(seconds, usage.ru_utime + usage.ru_stime, megabytes, output.read())


class Estimated(NamedTuple):
    """What `--dry-run` says of a job, and how long it took to say so."""

    core_seconds: float
    megabytes: float
    answered_in: float

    def holds_for(self, run: Measured) -> bool:
        """The time of a job over ten seconds is right within a factor of two, and the memory is never too low."""
        in_time = run.seconds <= BRIEF_SECONDS or 1 / 2 <= self.core_seconds / run.core_seconds <= 2
        return in_time and self.megabytes >= run.megabytes

    def cell(self, run: Measured) -> str:
        return f"{self.core_seconds:.0f} s, {self.megabytes:.0f} MB" + ("" if self.holds_for(run) else " (missed)")


def estimate(*arguments: str) -> Estimated:
    dry_run = measure(*arguments, "--dry-run", "--format", "json")
    items = [item for case in json.loads(dry_run.output)["estimates"] for item in case["items"]]
    megabytes = max(item["memory_bytes"] for item in items) / 2**20
    return Estimated(sum(item["core_seconds"] for item in items), megabytes, dry_run.seconds)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
