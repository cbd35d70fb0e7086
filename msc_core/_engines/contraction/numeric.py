"""A and B at one p with all fault orders, as narrow intervals, from a contraction in fixed point."""

from __future__ import annotations

import math
from fractions import Fraction

from gmpy2 import mpq

from msc_core._engines.contraction import exact
from msc_core._engines.contraction.arithmetic import Limbs
from msc_core._engines.contraction.cost import Shape
from msc_core._engines.contraction.execute import contract, prepare
from msc_core._engines.contraction.kernel import LIMB_BITS, MOST_LIMBS
from msc_core._engines.contraction.plan import Demand, estimate, make_plan
from msc_core._engines.contraction.problem import Problem
from msc_core._exact.interval import Interval
from msc_core._exact.remainder import series_enclosures
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_AIM_BITS = 47
"""The relative width aimed at: fourteen digits, so that the twelfth nearly always rounds one way."""
_ENOUGH_BITS = 42
_ROUNDING_BITS = 14
_PATIENCE_SECONDS = 60


def point(space: WebSpace, p: Fraction | mpq, runner: Runner) -> tuple[Interval, Interval]:
    """Proved enclosures of A and B, which give twelve digits of each and of B/A.

    B is a difference of unknown size, so the precision rises until it is resolved. Only exact arithmetic can show that
    it is 0. If that is out of reach, the interval returned for B starts at 0.
    """
    problem = Problem.of(space)
    p = problem.checked(p)
    depth = _first_depth(problem, p)
    exact_seconds = exact.estimate_exact_point(space, p, runner).core_seconds if p == 0 or depth > 8 else math.inf
    found = None
    if depth > 8 and p * problem.strength * problem.laws.total() < 2**-20:
        found = _from_series(problem, p, min(exact_seconds, 30 * _PATIENCE_SECONDS), runner)
    budget = max(_PATIENCE_SECONDS, 30 * _cost(problem, depth, runner).core_seconds)
    while found is None or _missing_bits(found):
        seconds = _cost(problem, depth, runner).core_seconds
        if found is not None:
            exact_seconds = exact.estimate_exact_point(space, p, runner).core_seconds
        exhausted = found is not None and (depth > MOST_LIMBS or seconds > budget / 4)
        if exact_seconds <= (budget if exhausted else seconds):
            a, b = exact.exact_point(space, p, runner)
            return Interval.around(a), Interval.around(b)
        if found is not None and exhausted:
            break
        found = _in_fixed_point(problem, Limbs(p, min(depth, MOST_LIMBS)), runner)
        missing = _missing_bits(found)
        depth += depth if math.isinf(missing) else math.ceil((missing + _AIM_BITS - _ENOUGH_BITS) / LIMB_BITS)
    return found


def estimate_point(space: WebSpace, p: Fraction | mpq, runner: Runner) -> Estimate:
    problem = Problem.of(space)
    return _cost(problem, _first_depth(problem, problem.checked(p)), runner)


def limbs_for(space: WebSpace, bits: float) -> int:
    """The limbs that give A and B to within 2^−`bits`. Tables hold means, so the root is A over 2^(dimension − D)."""
    return max(math.ceil((bits + space.dimension - len(space.detectors) + _ROUNDING_BITS) / LIMB_BITS), 1)


def _first_depth(problem: Problem, p: mpq) -> int:
    """A guess at the limbs needed, for B near (10p)^5 and an acceptance that falls with the expected faults."""
    rarity = math.log2(int(p.denominator)) - math.log2(int(p.numerator)) if p else 0
    faults = float(p * sum(sum(law) * count for law, count in problem.laws.items()))
    smallness = max(5 * (rarity - math.log2(10)), 0) if problem.space.observables else 0
    return limbs_for(problem.space, _ENOUGH_BITS + smallness + min(faults, len(problem.space.detectors)) - 3)


def _cost(problem: Problem, depth: int, runner: Runner) -> Estimate:
    return estimate(problem.network, Demand.of(Shape(min(depth, MOST_LIMBS), fixed_point=True), 1, runner), runner)


def _in_fixed_point(problem: Problem, limbs: Limbs, runner: Runner) -> tuple[Interval, Interval]:
    space = problem.space
    plan = make_plan(problem.network, Demand.of(limbs.shape, 1, runner), runner)
    contraction = prepare(plan, limbs)
    [sums] = contract(contraction, plan, f"all orders at p = {float(limbs.p):g}", space.key, runner)
    scale = mpq(2) ** (contraction.fibre - len(space.detectors))
    a, b = problem.probabilities(*(limbs.number(total) * scale for total in sums))
    # No entry exceeds 1, so errors only add up; the factor 2 covers their products. Both sums together take in at most
    # every entry of every slice's root, and A and B are combinations of them with coefficients of at most 1.
    units = 2 * (contraction.program.rounding + len(plan.network.factors))
    error = scale * (units * len(contraction.places) << len(plan.sliced)) / 2**limbs.bits
    errors = Interval(b - error, b + error) & Interval(0, 1) if space.observables else Interval(0, 0)
    return Interval(a - error, a + error) & Interval(0, 1), errors


def _from_series(problem: Problem, p: mpq, seconds: float, runner: Runner) -> tuple[Interval, Interval] | None:
    """For a tiny p, a few orders and their remainder bound are enough, and cheaper than many limbs."""
    order = 2
    while order <= 16 and exact.estimate_series(problem.space, order, order, runner).core_seconds <= seconds:
        series = exact.series(problem.space, order, order, runner)
        a, b, _ = series_enclosures(series, problem.laws.total(), p, strength=problem.strength)
        found = (a, b if problem.space.observables else Interval(0, 0))
        if not _missing_bits(found):
            return found
        order *= 2
    return None


def _missing_bits(intervals: tuple[Interval, Interval]) -> float:
    """How many more bits the wider interval needs: 0 if both are narrow enough, and infinity if one still holds 0."""
    missing = 0.0
    for interval in intervals:
        if interval.width * 2**_ENOUGH_BITS > interval.low:
            if not interval.low:
                return math.inf
            missing = max(missing, int(interval.width * 2**_ENOUGH_BITS / interval.low).bit_length())
    return missing
