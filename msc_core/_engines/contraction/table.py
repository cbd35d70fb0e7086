"""Response tables: A and B for every sum of some fault labels, from one contraction that leaves those labels open."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from threading import Lock

import numpy as np
from gmpy2 import mpq

from msc_core._base.errors import RefusedError
from msc_core._engines.contraction.arithmetic import Rounded
from msc_core._engines.contraction.execute import prepare
from msc_core._engines.contraction.network import build_network
from msc_core._engines.contraction.plan import Demand
from msc_core._engines.contraction.planner import Planner
from msc_core._engines.contraction.problem import Problem
from msc_core._engines.contraction.rounded import arithmetic_for
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_BYTES_PER_ENTRY = 200
_BITS = 59


def open_table(
    space: WebSpace, forms: Sequence[int], p: Fraction | mpq, runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """A and B at p with an extra fixed fault. At index i, its label is the sum of the `forms` that the bits of i pick.

    These are doubles with an absolute error near 1e−15. The table is too large to be a task's result, so it is made
    in this process's threads, and has no checkpoints.
    """
    if _BYTES_PER_ENTRY << len(forms) > runner.max_memory:
        raise RefusedError(f"a table over {len(forms)} labels does not fit in memory.", hint="Leave fewer labels open.")
    arithmetic, demand = _demand(space, forms, p, runner)
    plan = _planner(space, tuple(forms)).plan(demand, runner)
    contraction = prepare(plan, arithmetic)
    weights = np.ldexp(arithmetic.weights, contraction.fibre - len(space.detectors))
    sums, lock = np.zeros(2 << len(forms)), Lock()

    def add(task: int) -> None:
        for _, chosen, numbers in contraction.lanes(task):
            with lock:
                sums[contraction.root.in_slice(chosen)] += contraction.root.read(numbers) @ weights

    with ThreadPoolExecutor(runner.workers) as pool:
        list(pool.map(add, range(plan.tasks)))
    off, on = (_walsh(half) for half in sums.reshape(2, -1))
    a, b = Problem.of(space).probabilities(off, on)
    return a.clip(0, 1), b.clip(0, 1)


def estimate_open_table(space: WebSpace, forms: Sequence[int], p: Fraction | mpq, runner: Runner) -> Estimate:
    found = _planner(space, tuple(forms)).estimate(_demand(space, forms, p, runner)[1], runner)
    return replace(found, memory_bytes=found.memory_bytes + (_BYTES_PER_ENTRY << len(forms)))


@lru_cache(maxsize=1)
def _planner(space: WebSpace, forms: tuple[int, ...]) -> Planner:
    return Planner(build_network(space, forms))


def _demand(space: WebSpace, forms: Sequence[int], p: Fraction | mpq, runner: Runner) -> tuple[Rounded, Demand]:
    problem = Problem.of(space)
    arithmetic = arithmetic_for(problem, problem.checked(p), _BITS)
    return arithmetic, Demand.of(arithmetic.shape, 1, runner, _BYTES_PER_ENTRY << len(forms))


def _walsh(values: np.ndarray) -> np.ndarray:
    """Entry i becomes the sum over j of entry j, negated if i and j share an odd number of bits."""
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values
