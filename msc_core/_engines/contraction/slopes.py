"""Each location's slopes s·∂A/∂s and s·∂B/∂s with all fault orders, from a reverse pass for each of A and B."""

from __future__ import annotations

from functools import cache

from gmpy2 import mpq

from msc_core._engines.contraction import rounded
from msc_core._engines.contraction.arithmetic import Rounded, evaluate
from msc_core._engines.contraction.cost import DOUBLES, PAIRS
from msc_core._engines.contraction.kernels.integers import MOST_LIMBS
from msc_core._engines.contraction.network import Value
from msc_core._engines.contraction.numeric import missing_bits, point
from msc_core._engines.contraction.problem import Problem
from msc_core._engines.interface import Enclosed, Slopes
from msc_core._exact.interval import Interval
from msc_core._jobs.budget import in_turn
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_WHOLE_BITS = 36
_SHARE_BITS = (22, 30)
"""The error of a share of A, and of B, is at most 2 to minus this times the largest probability of a fault."""
_SECONDS_PER_LOCATION = 5e-5
_ZERO = Interval(0, 0)


def slopes(space: WebSpace, p: mpq, runner: Runner) -> Slopes[Enclosed]:
    problem = Problem.of(space)
    p = problem.checked(p)
    sides = _first_arithmetics(problem, p)
    first = {side: _reverse_pass(problem, side, arithmetic, runner) for side, arithmetic in sides.items()}
    whole = first[max(sides)].probabilities()
    if missing_bits(whole, _WHOLE_BITS):  # Only `point` can find how small B is, or show that it is 0.
        whole = point(space, p, runner)

    def resolved(side: int) -> list[Interval]:
        """The precision rises until every slope is resolved as a share."""
        if side not in sides:
            return [_ZERO] * len(space.relevant_locations)
        sums, scale = first[side], whole[side].low * p * problem.strength
        while True:
            found = _by_location(sums)
            widest = max((slope.width for slope in found), default=mpq(0))
            missing = scale and missing_bits([Interval(scale, scale + widest)], _SHARE_BITS[side])
            if not missing or sums.arithmetic.shape.depth == MOST_LIMBS:
                return found
            sums = _reverse_pass(problem, side, rounded.more_precise(problem, sums.arithmetic, missing), runner)

    return Slopes(whole, tuple(zip(resolved(0), resolved(1), strict=True)))


def estimate_slopes(space: WebSpace, p: mpq, runner: Runner) -> Estimate:
    problem = Problem.of(space)
    arithmetics = _first_arithmetics(problem, problem.checked(p)).values()
    passes = [rounded.estimate(problem, arithmetic, runner, reverse=True) for arithmetic in arithmetics]
    return in_turn([*passes, Estimate(_SECONDS_PER_LOCATION * len(space.relevant_locations), 0)])


def _first_arithmetics(problem: Problem, p: mpq) -> dict[int, Rounded]:
    """For A, which is side 0, and for B if there is an observable. The last also gives the whole of A and B."""
    accepted, wrong = rounded.guessed_rarities(problem, p)
    precise = rounded.arithmetic_for(problem, p, _WHOLE_BITS + wrong)
    if not problem.space.observables:
        return {0: precise}
    return {0: rounded.arithmetic_for(problem, p, _SHARE_BITS[0] + accepted, (DOUBLES, PAIRS)), 1: precise}


def _reverse_pass(problem: Problem, side: int, arithmetic: Rounded, runner: Runner) -> rounded.Sums:
    seed = [problem.probabilities(mpq(off), mpq(on))[side] for off, on in ((1, 0), (0, 1))]
    return rounded.Sums(problem, arithmetic, f"slopes of {'AB'[side]} at p = {float(arithmetic.p):g}", runner, seed)


def _by_location(sums: rounded.Sums) -> list[Interval]:
    """The root is the mean of a leaf's entries times its adjoint's, so its slope is that of their slopes."""
    network, tree, p = sums.plan.network, sums.plan.tree, sums.arithmetic.p
    adjoints = sums.adjoints.tolist()

    @cache
    def entry_slope(index: int, damping: mpq) -> mpq:
        constant, roots, dampings = network.values[index]
        others = tuple((c, power - (c == damping)) for c, power in dampings)
        return evaluate(Value(-damping * p * constant, roots, others), p, sums.arithmetic.bits)

    @cache
    def channel_slope(leaf: int, dampings: tuple[mpq, ...]) -> Interval:
        entries = zip(adjoints[leaf], network.factors[leaf].entries, dampings, strict=False)
        total = sum(adjoint * entry_slope(index, damping) for adjoint, index, damping in entries if damping)
        slope = total * sums.unit * 2 ** len(tree.open_forms) / 2 ** len(tree.leaves[leaf])
        # An entry's slope is at most c·p times its size without noise.
        error = sums.error(len(tree.tables) + leaf) * max(dampings) * p
        return Interval(slope - error, slope + error)

    relevant = [index for index, site in enumerate(sums.problem.space.locations) if site.relevant]
    return [channel_slope(*network.homes[index]) if index in network.homes else _ZERO for index in relevant]
