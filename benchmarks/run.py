"""Measure msc-compare, and print the tables of docs/benchmarks.md. Exits with 1 if a target is missed."""

from __future__ import annotations

import argparse
import sys

import frontier
import targets
from measure import measure

PARTS = ("quick", "frontier", "heavy", "paper", "scaling", "sampling", "peak")


def run(part: str, baseline: str | None) -> bool | None:
    """A child's peak memory starts from its parent's, so the parts that import much are loaded late and run last."""
    match part:
        case "frontier":
            return frontier.run(baseline)
        case "scaling":
            import scaling

            return scaling.run()
        case "sampling":
            import sampling

            return sampling.run()
        case "peak":
            import peak

            return peak.run()
    return targets.run({"quick": targets.QUICK, "heavy": targets.HEAVY, "paper": targets.PAPER}[part])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--baseline", metavar="PYTHON", help="an interpreter with msc-compare 0.1.0, for frontier")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]!r}")
    # Numba compiles its kernels here, so that only the row that says so pays for it.
    measure("configs/all.toml")
    for python in filter(None, (sys.executable, arguments.baseline)):
        measure("gidney_d5", "fold_d5", python=python)
        measure("fold_d3", "--p", "0.001", python=python)
    return int(False in [run(part, arguments.baseline) for part in PARTS if part in (arguments.parts or PARTS)])


if __name__ == "__main__":
    sys.exit(main())
