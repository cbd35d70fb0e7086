"""The kernels' rates of products with no tables to walk, and the share of them that a contraction reaches."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
from gmpy2 import mpq
from measure import header, row

from msc_core._cases import load_targets
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction.arithmetic import Arithmetic, Floats, Residues
from msc_core._engines.contraction.cost import entry_bytes
from msc_core._engines.contraction.execute import prepare
from msc_core._engines.contraction.kernels.floats import MOST_FLOAT_TERMS
from msc_core._engines.contraction.kernels.integers import MOST_RESIDUE_TERMS, PRIME_BITS
from msc_core._engines.contraction.kernels.simd import LANES
from msc_core._engines.contraction.plan import Demand
from msc_core._engines.contraction.problem import Problem
from msc_core._engines.contraction.program import Program
from msc_core._exact.primes import choose_fields
from msc_core._jobs.job import SerialRunner

CASE = "gidney_d5"
P = mpq(3, 4000)
TILE_BITS = 22


def _peak(arithmetic: Arithmetic, terms: int) -> float:
    """One tile that sums this many products, done over and over in the nearest cache."""
    depth, inner = arithmetic.shape.depth, terms.bit_length() - 1
    size = entry_bytes(depth)
    table = 4 * terms * size
    moves = [[0, table, 2 * table], [terms * size, 0, size], [0, terms * size, 2 * size]]
    moves += [[size << bit, size << bit, 0] for bit in range(inner)] + [[0, 0, 0]] * (TILE_BITS + 1)
    join = [-1, -1, 0, inner, TILE_BITS, 0, 0, 0, depth, depth, depth, inner]
    program = Program(np.array([join]), np.array(moves), [], {}, 3 * table, terms, 0, [])
    block = np.random.default_rng(0).integers(2**46, size=3 * table // 8 + 8).astype(float)
    times = []
    for _ in range(5):
        start = time.process_time()
        arithmetic.run(block[-block.ctypes.data % 64 // 8 :], program, [0] * LANES)
        times.append(time.process_time() - start)
    return (4 * LANES * terms << TILE_BITS) / min(times)


def _rate(problem: Problem, arithmetic: Arithmetic) -> float:
    """The products in one pass of a contraction, over its time."""
    runner = SerialRunner(workers=2, max_memory=8 << 30)
    plan = problem.planner.plan(Demand.of(arithmetic.shape, arithmetic.runs, runner), runner)
    contraction = prepare(plan, arithmetic)
    start = time.process_time()
    next(contraction.lanes(0))
    products = plan.schedule.products * LANES / (arithmetic.shape.terms if isinstance(arithmetic, Floats) else 1)
    return products / (time.process_time() - start)


def run() -> None:
    problem = Problem(compile_circuit(load_targets([CASE]).cases[0].circuit()).space)
    residues = Residues(choose_fields(PRIME_BITS, 1 << 300, 30, rational=True))
    pairs = Floats(P, 200)
    residue_peak, pair_peak = _peak(residues, MOST_RESIDUE_TERMS), _peak(pairs, MOST_FLOAT_TERMS)
    header("Products on one core", "Per second", "Share of the peak")
    for title, rate, peak in [
        (f"Peak modulo a prime: sums of {MOST_RESIDUE_TERMS}", residue_peak, residue_peak),
        (f"{CASE} --order 10", _rate(problem, replace(residues, order=10)), residue_peak),
        (f"{CASE} --p {float(P)} --exact", _rate(problem, replace(residues, p=P)), residue_peak),
        (f"Peak in pairs of doubles: sums of {MOST_FLOAT_TERMS}", pair_peak, pair_peak),
        (f"{CASE} --p {float(P)}", _rate(problem, pairs), pair_peak),
    ]:
        row(title, f"{rate / 1e9:.1f} billion", f"{rate / peak:.0%}")
