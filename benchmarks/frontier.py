"""Distance 7, the escape and the widest points, side by side with version 0.1.0 on the same circuit files."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

from measure import Measured, estimate, header, measure, row, typical

GB = 1024
DRY_RUN_SECONDS = 5


class Job(NamedTuple):
    """A protocol, as lines of a config, and what is asked of it. `speed_up` is the aim, in core time."""

    name: str
    case: str
    options: str
    speed_up: float | None = None
    core_seconds: float = math.inf
    seconds: float = math.inf
    megabytes: float = math.inf

    def met_by(self, run: Measured, old: Measured | None) -> bool:
        faster = old is None or old.core_seconds >= (self.speed_up or 0) * run.core_seconds
        in_time = run.core_seconds <= self.core_seconds and run.seconds <= self.seconds
        return faster and in_time and run.megabytes <= self.megabytes


D7 = 'protocol = "gidney"\ndistance = 7'
ESCAPE = 'protocol = "gidney"\ndistance = 5\nescape_distance = 15'
JOBS = [
    Job("gidney_d5", 'protocol = "gidney"\ndistance = 5', "--p 0.001", speed_up=2, seconds=3),
    Job("rp2_d5", 'protocol = "rp2"\ndistance = 5', "--p 0.001", speed_up=5),
    Job("gauging_d5", 'protocol = "gauging"\ndistance = 5', "--p 0.001", speed_up=5),
    Job("gidney_d5_escape15", ESCAPE, "--order 5", speed_up=5, megabytes=4 * GB),
    Job("gidney_d7", D7, "--order 6", speed_up=5, megabytes=4 * GB),
    Job("gidney_d7", D7, "--order 7", core_seconds=20 * 60, megabytes=8 * GB),
]


def run(baseline: str | None) -> bool:
    """Whether every target is met. Without a baseline, the speed-ups are not checked."""
    header("Job", "Wall time", "Core time", "Memory", "Estimate", "Dry run", "0.1.0's core time", "Speed-up", "Target")
    with tempfile.TemporaryDirectory() as folder:
        verdicts = [_run_job(job, Path(folder), baseline) for job in JOBS]
    return all(verdicts)


def _run_job(job: Job, folder: Path, baseline: str | None) -> bool:
    config, circuit = folder / "case.toml", folder / f"{job.name}.stim"
    config.write_text(f"[[case]]\n{job.case}\n", encoding="utf-8")
    circuit.write_text(measure("circuit", str(config)).output, encoding="utf-8")
    words = (str(circuit), *job.options.split(), "--format", "json")
    estimated, new, old = estimate(*words), typical(*words), None
    if baseline and job.speed_up:
        old = typical(*words, "--max-time", "1d", "--max-memory", "20GB", python=baseline)
        if _answer(old) != _answer(new):
            raise SystemExit(f"{job.name} {job.options}: the two versions disagree")
    met = job.met_by(new, old) and estimated.answered_in <= DRY_RUN_SECONDS
    row(
        f"`{job.name} {job.options}`",
        *new.cells(),
        estimated.cell(new),
        f"{estimated.answered_in:.1f} s",
        f"{old.core_seconds:.0f} s" if old else "",
        f"{old.core_seconds / new.core_seconds:.1f}" if old else "",
        "met" if met else "missed",
    )
    return met and estimated.holds_for(new)


def _answer(run: Measured) -> object:
    return run.result["L"], [point["P_L"] for point in run.result["points"]]
