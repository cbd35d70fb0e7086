"""Each location's slopes s·∂A/∂s and s·∂B/∂s with all fault orders, from one reverse pass."""

from __future__ import annotations

from functools import cache

from gmpy2 import mpq

from msc_core._engines.contraction import rounded
from msc_core._engines.contraction.arithmetic import Rounded, evaluate
from msc_core._engines.contraction.kernels.integers import MOST_LIMBS
from msc_core._engines.contraction.network import Value
from msc_core._engines.contraction.numeric import missing_bits, more_precise, point
from msc_core._engines.contraction.problem import Problem
from msc_core._engines.interface import Enclosed, Slopes
from msc_core._exact.interval import Interval
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_SHARE_BITS = 36
"""Each share is known to within 2 to minus this, so one of 0.01% has seven digits."""
_ZERO = Interval(0, 0)


def slopes(space: WebSpace, p: mpq, runner: Runner) -> Slopes[Enclosed]:
    """The precision rises until every slope is resolved, as a share of A or of B."""
    problem = Problem.of(space)
    p = problem.checked(p)
    arithmetic = _first_arithmetic(problem, p)
    known: Enclosed | None = None
    while True:
        sums = rounded.Sums(problem, arithmetic, f"slopes at p = {float(p):g}", runner, reverse=True)
        whole, by_location = sums.probabilities(), _by_location(sums)
        if missing_bits(whole, _SHARE_BITS):  # Only `point` can find how small B is, or show that it is 0.
            whole = known = known or point(space, p, runner)
        widest = [max((pair[side].width for pair in by_location), default=mpq(0)) for side in (0, 1)]
        resolved = [Interval(w.low, w.low + width) for w, width in zip(whole, widest, strict=True) if w.low]
        missing = missing_bits(resolved, _SHARE_BITS)
        if not missing or arithmetic.shape.depth == MOST_LIMBS:
            return Slopes(whole, by_location)
        arithmetic = more_precise(problem, arithmetic, missing)


def estimate_slopes(space: WebSpace, p: mpq, runner: Runner) -> Estimate:
    problem = Problem.of(space)
    found = rounded.estimate(problem, _first_arithmetic(problem, problem.checked(p)), runner, reverse=True)
    return Estimate(found.core_seconds + 5e-5 * len(space.relevant_locations), found.memory_bytes)


def _first_arithmetic(problem: Problem, p: mpq) -> Rounded:
    return rounded.arithmetic_for(problem, p, _SHARE_BITS + rounded.guessed_rarity(problem, p))


def _by_location(sums: rounded.Sums) -> tuple[Enclosed, ...]:
    """The root is the mean of a leaf's entries times its adjoint's, so its slope is that of their slopes."""
    network, tree, p = sums.plan.network, sums.plan.tree, sums.arithmetic.p
    adjoints = sums.totals[:, 1:].reshape(2, *sums.contraction.entries.shape).tolist()

    @cache
    def entry_slope(index: int, damping: mpq) -> mpq:
        constant, roots, dampings = network.values[index]
        others = tuple((c, power - (c == damping)) for c, power in dampings)
        return evaluate(Value(-damping * p * constant, roots, others), p, sums.arithmetic.bits)

    @cache
    def channel_slopes(leaf: int, dampings: tuple[mpq, ...]) -> Enclosed:
        indices = network.factors[leaf].entries
        terms = [(entry, entry_slope(indices[entry], damping)) for entry, damping in enumerate(dampings) if damping]
        count = 1 << len(tree.leaves[leaf])
        off, on = (sum((side[leaf][entry] * slope for entry, slope in terms), mpq(0)) / count for side in adjoints)
        # An entry's slope is at most c·p times its size without noise.
        return sums.enclosed(off, on, sums.error(sums.rounding(len(tree.tables) + leaf)) * max(dampings) * p)

    relevant = [index for index, site in enumerate(sums.problem.space.locations) if site.relevant]
    return tuple(channel_slopes(*network.homes[i]) if i in network.homes else (_ZERO, _ZERO) for i in relevant)
