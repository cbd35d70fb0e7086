"""A and B at one p with all fault orders, as narrow intervals, from a contraction that rounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from gmpy2 import mpq

from msc_core._engines.contraction import exact, rounded
from msc_core._engines.contraction.arithmetic import Limbs, Rounded
from msc_core._engines.contraction.kernels.integers import MOST_LIMBS
from msc_core._engines.contraction.problem import Problem
from msc_core._exact.interval import Interval
from msc_core._exact.remainder import series_enclosures
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_ENOUGH_BITS = 42
_PATIENCE_SECONDS = 60


def point(space: WebSpace, p: Fraction | mpq, runner: Runner) -> tuple[Interval, Interval]:
    """Proved enclosures of A and B, which give twelve digits of each and of B/A.

    B is a difference of unknown size, so the precision rises until it is resolved. Only exact arithmetic can show that
    it is 0. If that is out of reach, the interval returned for B starts at 0.
    """
    problem = Problem.of(space)
    p = problem.checked(p)
    arithmetic = _first_arithmetic(problem, p)
    deep = arithmetic.shape.depth > 8
    exact_seconds = exact.estimate_exact_point(space, p, runner).core_seconds if p == 0 or deep else math.inf
    if deep and p * problem.strength * problem.laws.total() < 2**-20:
        from_series = _from_series(problem, p, min(exact_seconds, 30 * _PATIENCE_SECONDS), runner)
        if from_series:
            return from_series
    seconds = rounded.estimate(problem, arithmetic, runner).core_seconds
    budget = max(_PATIENCE_SECONDS, (30 if isinstance(arithmetic, Limbs) else 120) * seconds)
    while seconds < exact_seconds:
        found = rounded.Sums(problem, arithmetic, f"all orders at p = {float(p):g}", runner).probabilities()
        missing = missing_bits(found)
        if not missing:
            return found
        exhausted = arithmetic.shape.depth == MOST_LIMBS
        arithmetic = rounded.more_precise(problem, arithmetic, missing)
        seconds = rounded.estimate(problem, arithmetic, runner).core_seconds
        exact_seconds = exact.estimate_exact_point(space, p, runner).core_seconds
        if exhausted or seconds > budget / 4:
            if exact_seconds > budget:
                return found
            break
    a, b = exact.exact_point(space, p, runner)
    return Interval.around(a), Interval.around(b)


def estimate_point(space: WebSpace, p: Fraction | mpq, runner: Runner) -> Estimate:
    problem = Problem.of(space)
    return rounded.estimate(problem, _first_arithmetic(problem, problem.checked(p)), runner)


def _first_arithmetic(problem: Problem, p: mpq) -> Rounded:
    return rounded.arithmetic_for(problem, p, _ENOUGH_BITS + rounded.guessed_rarities(problem, p)[1])


def _from_series(problem: Problem, p: mpq, seconds: float, runner: Runner) -> tuple[Interval, Interval] | None:
    """For a tiny p, a few orders and their remainder bound are enough, and cheaper than many limbs."""
    order = 2
    while order <= 16 and exact.estimate_series(problem.space, order, order, runner).core_seconds <= seconds:
        series = exact.series(problem.space, order, order, runner)
        a, b, _ = series_enclosures(series, problem.laws.total(), p, strength=problem.strength)
        found = (a, b if problem.space.observables else Interval(0, 0))
        if not missing_bits(found):
            return found
        order *= 2
    return None


def missing_bits(intervals: Sequence[Interval], bits: int = _ENOUGH_BITS) -> float:
    """How many more bits the wider interval needs: 0 if both are narrow enough, and infinity if one still holds 0."""
    missing = 0.0
    for interval in intervals:
        if interval.width * 2**bits > interval.low:
            if not interval.low:
                return math.inf
            missing = max(missing, int(interval.width * 2**bits / interval.low).bit_length())
    return missing
