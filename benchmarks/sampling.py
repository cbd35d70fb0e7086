"""How long the fastest samplers need to see what msc-compare computes."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import stim
import symft
from measure import header, measure, row, typical

CASE, P = "gidney_d5", "0.001"
SAMPLING_SECONDS = 10
BATCH = 1 << 18
ERRORS_FOR_TEN_PERCENT = 100
# Seconds per shot of this circuit with real T gates, on one core with post-selection. We have not run these.
# xtim's and tsim's are from ikim-quantum/xtim's performance page, and Clifft's from unitaryfoundation/clifft-bench.
PUBLISHED = {"xtim 4.1": 74e-9, "Clifft 0.14": 82e-9, "tsim 1.0": 111e-9}


def seconds_per_shot(sample: Callable[[int], object]) -> float:
    sample(BATCH)
    shots, start = 0, time.process_time()
    while (seconds := time.process_time() - start) < SAMPLING_SECONDS:
        sample(BATCH)
        shots += BATCH
    return seconds / shots


def with_symft() -> float:
    circuit = symft.Circuit(measure("circuit", CASE, "--p", P).output)
    sampler = circuit.compile_counts_sampler(postselect_detectors=True, cpu_backend="compiled", threads=1)
    return seconds_per_shot(sampler.sample)


def with_stim() -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proxy.stim")
        measure("explain", CASE, "--detector", "0", "--export-proxy", str(path))
        sampler = stim.Circuit(path.read_text(encoding="utf-8")).compile_detector_sampler()
    return seconds_per_shot(lambda shots: sampler.sample(shots, append_observables=True, bit_packed=True))


def run() -> None:
    exact = typical(CASE, "--p", P, "--format", "json")
    shots = ERRORS_FOR_TEN_PERCENT / float(Fraction(exact.result["points"][0]["B"]))
    paces = {f"{name}, as published": pace for name, pace in PUBLISHED.items()}
    paces[f"Stim {stim.__version__}, on the S proxy"] = with_stim()
    paces[f"SymFT {symft.__version__}"] = with_symft()
    header(f"{CASE} at p = {P}", "A shot", "A 10% estimate", "Over our twelve digits")
    for name, pace in paces.items():
        seconds = shots * pace
        row(name, f"{pace * 1e9:,.0f} ns", f"{seconds / 3600:.3g} core-hours", f"{seconds / exact.core_seconds:,.0f}")
