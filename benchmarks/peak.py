"""The machine's peak rate of modular products, and the share of it that a contraction reaches."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from gmpy2 import mpq
from measure import header, row

from msc_core._cases import load_targets
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import exact
from msc_core._engines.contraction.simd import LANES, VECTOR_BYTES, fma, load, nearest, splat, store
from msc_core._jobs.job import SerialRunner

CASE = "gidney_d5"
PRIME = 2.0**48 - 59
TILE = (0, VECTOR_BYTES, 2 * VECTOR_BYTES, 3 * VECTOR_BYTES)
TERMS, CHAINS = 32, 4


@numba.njit(forceinline=True)
def _tile(index: int) -> tuple[int, int, int, int]:
    start = 4 * VECTOR_BYTES * index
    return start + TILE[0], start + TILE[1], start + TILE[2], start + TILE[3]


@numba.njit(forceinline=True)
def _accumulate(x: Any, y: Any, sums: Any) -> Any:
    raised = fma(x, y, sums[0])
    return raised, sums[1] + fma(x, y, sums[0] - raised)


@numba.njit(forceinline=True)
def _reduce(sums: Any, anchor: Any) -> Any:
    high, minus_prime, inverse = sums[0] - anchor, splat(-PRIME), splat(1 / PRIME)
    total = fma(nearest(high * inverse), minus_prime, high) + sums[1]
    return fma(nearest(total * inverse), minus_prime, total)


@numba.njit
def _dot_products(numbers: np.ndarray, repeats: int) -> None:
    """The kernel's arithmetic at its best: four independent sums of 32 products, in the nearest cache."""
    anchor, zero = splat(1.5 * 2.0**100), splat(0.0)
    w, x, y, z = load(numbers, _tile(0)), load(numbers, _tile(1)), load(numbers, _tile(2)), load(numbers, _tile(3))
    for _ in range(repeats):
        first = second = third = fourth = (anchor, zero)
        for term in range(TERMS):
            other = load(numbers, _tile(term))
            first, second = _accumulate(w, other, first), _accumulate(x, other, second)
            third, fourth = _accumulate(y, other, third), _accumulate(z, other, fourth)
        w, x, y, z = _reduce(first, anchor), _reduce(second, anchor), _reduce(third, anchor), _reduce(fourth, anchor)
    store(numbers, _tile(0), w + x + y + z)


@numba.njit
def _single_products(left: np.ndarray, right: np.ndarray, repeats: int) -> None:
    """Products that are each reduced, in the nearest cache."""
    minus_prime, inverse, zero = splat(-PRIME), splat(1 / PRIME), splat(0.0)
    for _ in range(repeats):
        for term in range(TERMS):
            x, y = load(left, _tile(term)), load(right, _tile(term))
            high = x * y
            store(left, _tile(term), fma(nearest(high * inverse), minus_prime, high) + fma(x, y, zero - high))


def _rate(loop: Callable[[int], None], products_per_repeat: int) -> float:
    loop(1)
    repeats, times = 1 << 20, []
    for _ in range(5):
        start = time.process_time()
        loop(repeats)
        times.append(time.process_time() - start)
    return repeats * products_per_repeat / min(times)


def _residues() -> np.ndarray:
    block = np.random.default_rng(0).integers(-(2**46), 2**46, 4 * LANES * TERMS + 8).astype(float)
    return block[-block.ctypes.data % 64 // 8 :]


class _OneTask(Exception):
    """Carries the rate of a contraction's first task, and ends the contraction there."""


def _contraction_rate(calculate: Callable[[SerialRunner], object]) -> float:
    def first_task(contraction: Any, plan: Any, *_: object) -> None:
        start = time.process_time()
        for _root in contraction.roots(0):
            pass
        raise _OneTask(plan.products / plan.passes * (plan.passes // plan.tasks) / (time.process_time() - start))

    with patch.object(exact, "contract", first_task):
        try:
            calculate(SerialRunner(workers=2, max_memory=8 << 30))
        except _OneTask as done:
            return float(done.args[0])
    raise AssertionError("no contraction ran")


def run() -> None:
    left, right = _residues(), _residues()
    peak = _rate(lambda repeats: _dot_products(right, repeats), 4 * LANES * TERMS * CHAINS)
    single = _rate(lambda repeats: _single_products(left, _residues(), repeats), 4 * LANES * TERMS)
    header("Products modulo a 48-bit prime, on one core", "Per second", "Share of the peak")

    def show(title: str, rate: float) -> None:
        row(title, f"{rate / 1e9:.1f} billion", f"{rate / peak:.0%}")

    show(f"Peak: sums of {TERMS} products, reduced once", peak)
    show("Single products, each reduced", single)
    space = compile_circuit(load_targets([CASE]).cases[0].circuit()).space
    show(f"{CASE} --order 10", _contraction_rate(lambda runner: exact.series(space, 10, 10, runner)))
    point = mpq(3, 4000)
    show(f"{CASE} --p 0.00075 --exact", _contraction_rate(lambda runner: exact.exact_point(space, point, runner)))
