"""The baseline: how long SymFT, at its fastest, needs to see what msc-compare computes."""

from __future__ import annotations

import time
from fractions import Fraction

import symft
from measure import header, measure, row

CASE, P = "gidney_d5", "0.001"
SAMPLING_SECONDS = 10
ERRORS_FOR_TEN_PERCENT = 100


def shots_per_core_second() -> float:
    circuit = symft.Circuit(measure("circuit", CASE, "--p", P).output)
    sampler = circuit.compile_counts_sampler(postselect_detectors=True, cpu_backend="compiled", threads=1)
    sampler.sample(100_000)
    shots, start = 0, time.process_time()
    while (seconds := time.process_time() - start) < SAMPLING_SECONDS:
        shots += sampler.sample(1_000_000)["shots"]
    return shots / seconds


def run() -> None:
    rate = shots_per_core_second()
    exact = measure(CASE, "--p", P, "--format", "json")
    one_error = 1 / (float(Fraction(exact.result["points"][0]["B"])) * rate)
    estimate = ERRORS_FOR_TEN_PERCENT * one_error
    header(f"{CASE} at p = {P}", "On one core")
    row(f"SymFT {symft.__version__}, compiled backend", f"{rate:,.0f} shots a second")
    row("SymFT, one logical error", f"{one_error / 60:.0f} minutes")
    row(f"SymFT, a 10% estimate ({ERRORS_FOR_TEN_PERCENT} errors)", f"{estimate / 3600:.0f} hours")
    row("msc-compare, twelve digits", f"{exact.core_seconds:.1f} s, {estimate / exact.core_seconds:,.0f} times faster")
