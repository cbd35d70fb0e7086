"""Each job that has a speed or memory target, measured beside that target and the paper's time."""

from __future__ import annotations

import math
from typing import NamedTuple

from measure import BRIEF_SECONDS, Measured, estimate, header, row, typical

MINUTE, HOUR, GB = 60, 3600, 1024


class Target(NamedTuple):
    """At most `seconds` on the clock with two cores, `core_seconds` in all, and `megabytes`."""

    command: str
    seconds: float = math.inf
    core_seconds: float = math.inf
    megabytes: float = math.inf
    paper_core_seconds: float | None = None
    compiled: bool = True

    def limits(self) -> str:
        parts = [f"{self.seconds:g} s"] if math.isfinite(self.seconds) else []
        parts += [f"{self.core_seconds / MINUTE:g} core-minutes"] if math.isfinite(self.core_seconds) else []
        parts += [f"{self.megabytes / GB:g} GB"] if math.isfinite(self.megabytes) else []
        return ", ".join(parts)

    def met_by(self, run: Measured) -> bool:
        return run.seconds <= self.seconds and run.core_seconds <= self.core_seconds and run.megabytes <= self.megabytes


# The paper's times are for its C++ on an Apple M4 (Wan and Zapirain, arXiv:2609.18922).
QUICK = [
    Target("--help", seconds=1),
    Target("list", seconds=1),
    Target("configs/all.toml", seconds=120, megabytes=4 * GB, compiled=False),
    Target("configs/all.toml", seconds=20, megabytes=4 * GB),
    Target("gidney_d3 --order 10", seconds=5),
    Target("rp2_d3 --order 10", seconds=5),
    Target("chan_v1_d3 --order 10", seconds=5, paper_core_seconds=6 * 24),
    Target("fold_d3 --order 5", seconds=30, paper_core_seconds=6 * 57),
]
HEAVY = [
    Target("gidney_d5 --order 10", core_seconds=19 * MINUTE, paper_core_seconds=9.857 * HOUR),
    Target("gidney_d5 --p 0.00075 --exact", core_seconds=31 * MINUTE, paper_core_seconds=10.434 * HOUR),
    Target("rp2_d5 --order 6", core_seconds=19 * MINUTE, megabytes=8 * GB, paper_core_seconds=12.75 * HOUR),
    Target("fold_d5 --order 6", core_seconds=21 * MINUTE, megabytes=8 * GB, paper_core_seconds=26.36 * HOUR),
    Target("chan_v1_d5 --order 7", core_seconds=30 * MINUTE),
    Target("chan_v2_d5 --order 6", core_seconds=30 * MINUTE),
    Target("chan_v1_d5 --p 0.001"),
    Target("chan_v2_d5 --p 0.001"),
    Target("gauging_d7 --order 6", core_seconds=10 * MINUTE),
    Target("sensitivity gidney_d5 --p 0.001"),
    Target("cost gidney_d5 --p 0.001"),
    Target("response gidney_d5 -o table.npz", seconds=5 * MINUTE),
    Target("report configs/all.toml", seconds=5 * MINUTE),
]
PAPER = [Target("configs/paper.toml")]


def run(targets: list[Target]) -> bool:
    """Whether every target is met."""
    header("Command", "Wall time", "Core time", "Memory", "Estimate", "Target", "Paper's core time over ours")
    all_met = True
    for target in targets:
        measured = typical(*target.command.split(), compiled=target.compiled)
        met = target.met_by(measured)
        words = target.command.split()
        is_priced = measured.seconds > BRIEF_SECONDS and "_d" in words[0]  # Only a plain run of a case has --dry-run.
        estimated = estimate(*words) if is_priced else None
        all_met &= met and (estimated is None or estimated.holds_for(measured))
        row(
            f"`{target.command}`" + ("" if target.compiled else ", first run ever"),
            *measured.cells(),
            estimated.cell(measured) if estimated else "",
            target.limits() + ("" if met else " (missed)"),
            f"{target.paper_core_seconds / measured.core_seconds:.0f}" if target.paper_core_seconds else "",
        )
    return all_met
