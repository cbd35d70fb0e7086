"""Contractions that round: which arithmetic is precise enough, and the proved bound on what it loses."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from gmpy2 import mpq

from msc_core._engines.contraction.arithmetic import Limbs, Pairs, Rounded
from msc_core._engines.contraction.execute import Contraction, contract, prepare
from msc_core._engines.contraction.kernels.integers import LIMB_BITS, MOST_LIMBS
from msc_core._engines.contraction.kernels.pairs import PAIR_BITS
from msc_core._engines.contraction.plan import Demand, Plan
from msc_core._engines.contraction.problem import Problem
from msc_core._exact.interval import Interval
from msc_core._jobs.job import Estimate, Runner, SerialRunner

_DOUBT_BITS = 3
_LIMB_ROUNDING_BITS = 14
_PAIR_ROUNDING_BITS = 16
_FINEST_BITS = 1000
"""Doubles underflow below 2^−1022, which is far under this resolution."""
_MOST_MASS_SECONDS = 1.0
_ZERO = Interval(0, 0)


def guessed_rarity(problem: Problem, p: mpq) -> float:
    """About −log2 B, for B near (10p)^5 times an acceptance that falls with the expected faults."""
    rarity = math.log2(int(p.denominator)) - math.log2(int(p.numerator)) if p else 0
    faults = float(p * sum(sum(law) * count for law, count in problem.laws.items()))
    smallness = max(5 * (rarity - math.log2(10)), 0) if problem.space.observables else 0
    return smallness + min(faults, len(problem.space.detectors)) - 3


def arithmetic_for(problem: Problem, p: mpq, bits: float) -> Rounded:
    """What should give A and B to within about 2^−`bits`. Pairs are far quicker, so a doubt favours them."""
    needed = bits - _DOUBT_BITS
    in_range = needed + _PAIR_ROUNDING_BITS < min(PAIR_BITS, _FINEST_BITS - _excess_bits(problem))
    if in_range and needed < pair_bits(problem):
        return _pairs(problem, p)
    return limbs_for(problem, p, bits)


def pair_bits(problem: Problem) -> int:
    """Pairs give A and B to within about 2 to minus this."""
    mass = _mass(problem)
    return PAIR_BITS - _PAIR_ROUNDING_BITS - (mass.numerator.bit_length() - mass.denominator.bit_length())


def limbs_for(problem: Problem, p: mpq, bits: float) -> Limbs:
    depth = math.ceil((bits + _excess_bits(problem) + _LIMB_ROUNDING_BITS) / LIMB_BITS)
    return Limbs(p, min(max(depth, 1), MOST_LIMBS))


def estimate(problem: Problem, arithmetic: Rounded, runner: Runner, *, reverse: bool = False) -> Estimate:
    return problem.planner.estimate(Demand.of(arithmetic.shape, 1, runner, reverse=reverse), runner)


class Sums:
    """One contraction. For each value of the switch, a row of `totals` holds the root and then the adjoints."""

    def __init__(self, problem: Problem, arithmetic: Rounded, title: str, runner: Runner, *, reverse: bool = False):
        self.problem, self.arithmetic = problem, arithmetic
        self.plan: Plan = problem.planner.plan(Demand.of(arithmetic.shape, 1, runner, reverse=reverse), runner)
        self.contraction: Contraction = prepare(self.plan, arithmetic)
        self.totals: np.ndarray = contract(self.contraction, self.plan, title, problem.space.key, runner)[0]
        self.unit = mpq(2) ** (self.contraction.fibre - len(problem.space.detectors) - arithmetic.bits)

    def rounding(self, table: int | None = None) -> int:
        """The rounding of a table, by default the root, with a margin for the products of errors and for reading it."""
        units = self.contraction.program.rounding[self.plan.tree.inner_nodes[-1] if table is None else table]
        return units + units // 64 + 4

    def error(self, rounding: int) -> mpq:
        """A bound for both sums together, and so for A and B, which take each with a coefficient of at most 1."""
        absolute = self.unit * (rounding * len(self.contraction.root.first) << len(self.plan.sliced))
        if isinstance(self.arithmetic, Limbs):
            return absolute
        return absolute + _mass(self.problem) * rounding / 2**PAIR_BITS

    def probabilities(self) -> tuple[Interval, Interval]:
        off, on = self.totals[:, 0]
        accepted, wrong = self.enclosed(off, on, self.error(self.rounding()))
        return accepted & Interval(0, 1), wrong & Interval(0, 1)

    def enclosed(self, off: mpq, on: mpq, error: mpq) -> tuple[Interval, Interval]:
        """Intervals for A and B, or for their derivatives, from the two sums in the units of `totals`."""
        a, b = self.problem.probabilities(off * self.unit, on * self.unit)
        return Interval(a - error, a + error), Interval(
            b - error, b + error
        ) if self.problem.space.observables else _ZERO


def _excess_bits(problem: Problem) -> int:
    """Tables hold means, so the root is A over 2 to this power."""
    space = problem.space
    return space.dimension + (len(space.observables) > 1) - len(space.detectors)


def _pairs(problem: Problem, p: mpq) -> Pairs:
    return Pairs(p, min(128 + max(_excess_bits(problem), 0), _FINEST_BITS))


@lru_cache(maxsize=4)
def _mass(problem: Problem) -> mpq:
    """A bound on 2^−D · Σ |weight(w)| over both sums, whatever the noise: floating point errs in proportion to it.

    No factor exceeds 1 in size, so it is enough to contract the T gates alone, which are seldom wide.
    """
    crude = mpq(2) ** _excess_bits(problem)
    if not problem.space.t_gates:
        return crude
    bare, runner = Problem(replace(problem.space, locations=(), fixed=(), sign_terms=())), SerialRunner(1, 1 << 26)
    arithmetic = _pairs(bare, mpq(0))
    if estimate(bare, arithmetic, runner).core_seconds > _MOST_MASS_SECONDS:
        return crude
    sums = Sums(bare, arithmetic, "", runner)
    # All these terms are positive, so the relative error is far below 1/64.
    absolute = sums.rounding() * len(sums.contraction.root.first) << len(sums.plan.sliced)
    return (sum(sums.totals[:, 0]) + absolute) * sums.unit * mpq(65, 64)
