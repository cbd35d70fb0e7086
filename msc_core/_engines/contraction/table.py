"""Response tables: A and B for every sum of some fault labels, from one contraction that leaves those labels open."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from threading import Lock

import numpy as np
from gmpy2 import mpq

from msc_core._base.errors import RefusedError
from msc_core._engines.contraction.arithmetic import Limbs
from msc_core._engines.contraction.execute import prepare
from msc_core._engines.contraction.kernel import LIMB_BITS
from msc_core._engines.contraction.network import build_network
from msc_core._engines.contraction.numeric import limbs_for
from msc_core._engines.contraction.plan import Demand, estimate, make_plan
from msc_core._engines.contraction.problem import Problem
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_BYTES_PER_ENTRY = 160


def open_table(
    space: WebSpace, forms: Sequence[int], p: Fraction | mpq, runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """A and B at p with an extra fixed fault. At index i, its label is the sum of the `forms` that the bits of i pick.

    These are doubles with an absolute error near 1e−15. The table is too large to be a task's result, so it is made
    in this process's threads, and has no checkpoints.
    """
    problem = Problem(space)
    limbs = _limbs(problem, p)
    if _BYTES_PER_ENTRY << len(forms) > runner.max_memory:
        raise RefusedError(f"a table over {len(forms)} labels does not fit in memory.", hint="Leave fewer labels open.")
    network = build_network(space, forms)
    plan = make_plan(network, Demand.of(limbs.shape, 1, runner, _BYTES_PER_ENTRY << len(forms)), runner)
    contraction = prepare(plan, limbs)
    exponent = contraction.fibre - len(space.detectors) + 1
    weights = np.ldexp(1.0, exponent - LIMB_BITS * np.arange(1, limbs.depth + 1))
    sums, lock = np.zeros(2 << len(forms)), Lock()

    def add(task: int) -> None:
        for _, places, root in contraction.roots(task):
            with lock:
                sums[places] += root @ weights

    with ThreadPoolExecutor(runner.workers) as pool:
        list(pool.map(add, range(plan.tasks)))
    off, on = (_walsh(half) for half in sums.reshape(2, -1))
    a, b = problem.probabilities(off, on)
    return a.clip(0, 1), b.clip(0, 1)


def estimate_open_table(space: WebSpace, forms: Sequence[int], p: Fraction | mpq, runner: Runner) -> Estimate:
    demand = Demand.of(_limbs(Problem(space), p).shape, 1, runner, _BYTES_PER_ENTRY << len(forms))
    found = estimate(build_network(space, forms), demand, runner)
    return replace(found, memory_bytes=found.memory_bytes + (_BYTES_PER_ENTRY << len(forms)))


def _limbs(problem: Problem, p: Fraction | mpq) -> Limbs:
    return Limbs(problem.checked(p), limbs_for(problem.space, 56))


def _walsh(values: np.ndarray) -> np.ndarray:
    """Entry i becomes the sum over j of entry j, negated if i and j share an odd number of bits."""
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values
