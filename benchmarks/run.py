"""Measure msc-compare, and print the tables of docs/benchmarks.md. Exits with 1 if a target is missed."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from importlib import import_module

import targets
from measure import measure

# A child's peak memory starts from its parent's, so the parts that import much are loaded late and run last.
PARTS: dict[str, Callable[[], bool | None]] = {
    "quick": lambda: targets.run(targets.QUICK),
    "heavy": lambda: targets.run(targets.HEAVY),
    "paper": lambda: targets.run(targets.PAPER),
    "scaling": lambda: import_module("scaling").run(),
    "sampling": lambda: import_module("sampling").run(),
    "peak": lambda: import_module("peak").run(),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]!r}")
    # Numba compiles its kernels here, so that only the row that says so pays for it.
    measure("configs/all.toml")
    measure("fold_d3", "--p", "0.001")
    return int(False in [PARTS[part]() for part in PARTS if part in parts])


if __name__ == "__main__":
    sys.exit(main())
