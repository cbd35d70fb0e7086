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
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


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


def measure(*arguments: str, compiled: bool = True) -> Measured:
    """Run msc-compare in a scratch folder. Unless `compiled`, Numba starts with an empty cache too."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "output"), "w+", encoding="utf-8") as output:
        environment = os.environ | {"MSC_COMPARE_CACHE": str(Path(folder, "cache"))}
        if not compiled:
            environment["NUMBA_CACHE_DIR"] = str(Path(folder, "numba"))
        words = [str(ROOT / word) if word.startswith("configs/") else word for word in arguments]
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "msc_core", *words], stdout=output, env=environment, cwd=folder
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"msc-compare {' '.join(arguments)} failed with status {process.returncode}")
        output.seek(0)
        megabytes = usage.ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
        return Measured(seconds, usage.ru_utime + usage.ru_stime, megabytes, output.read())


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
