"""Contractions that round: which arithmetic is precise enough, and the proved bound on what it loses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from gmpy2 import mpq

from msc_core._engines.contraction.arithmetic import Floats, Limbs, Rounded
from msc_core._engines.contraction.cost import DOUBLES, PAIRS, Shape
from msc_core._engines.contraction.execute import contract, prepare
from msc_core._engines.contraction.kernels.integers import LIMB_BITS, MOST_LIMBS
from msc_core._engines.contraction.plan import Demand
from msc_core._engines.contraction.problem import Problem
from msc_core._exact.interval import Interval
from msc_core._jobs.job import Estimate, Runner, SerialRunner

_DOUBT_BITS = 3
_SPARE_BITS = 5
"""A second attempt aims this much higher, so that the last digit nearly always rounds one way."""
_LIMB_ROUNDING_BITS = 14
_FLOAT_ROUNDING_BITS = {DOUBLES: 12, PAIRS: 16}
_FINEST_BITS = 1000
"""Doubles underflow below 2^−1022, which is far under this resolution."""
_MOST_MASS_SECONDS = 1.0


def guessed_rarities(problem: Problem, p: mpq) -> tuple[float, float]:
    """About −log2 A and −log2 B, for an acceptance that falls with the expected faults, and P_L near (10p)^5."""
    rarity = math.log2(int(p.denominator)) - math.log2(int(p.numerator)) if p else 0
    faults = float(p * sum(sum(law) * count for law, count in problem.laws.items()))
    accepted = min(0.8 * faults, len(problem.space.detectors))
    return accepted, accepted + (max(5 * (rarity - math.log2(10)) - 3, 0) if problem.space.observables else 0)


def arithmetic_for(problem: Problem, p: mpq, bits: float, shapes: Sequence[Shape] = (PAIRS,)) -> Rounded:
    """What should give A and B to within about 2^−`bits`. Floats are far quicker, so a doubt favours them."""
    needed = bits - _DOUBT_BITS
    for shape in shapes:
        floats = _floats(problem, p, shape)
        in_range = needed + _FLOAT_ROUNDING_BITS[shape] < min(floats.precision, floats.bits - _excess_bits(problem))
        if in_range and needed < _float_bits(problem, floats):
            return floats
    return limbs_for(problem, p, bits)


def more_precise(problem: Problem, arithmetic: Rounded, missing: float) -> Rounded:
    """What to try after an arithmetic that fell short by some bits, or by an unknown number."""
    if isinstance(arithmetic, Limbs):
        depth = arithmetic.depth
        depth += depth if math.isinf(missing) else math.ceil((missing + _SPARE_BITS) / LIMB_BITS)
        return Limbs(arithmetic.p, min(depth, MOST_LIMBS))
    if arithmetic.shape == DOUBLES:
        return replace(arithmetic, shape=PAIRS)
    gain = 2 * LIMB_BITS if math.isinf(missing) else missing + _SPARE_BITS
    return limbs_for(problem, arithmetic.p, _float_bits(problem, arithmetic) + gain)


def limbs_for(problem: Problem, p: mpq, bits: float) -> Limbs:
    depth = math.ceil((bits + _excess_bits(problem) + _LIMB_ROUNDING_BITS) / LIMB_BITS)
    return Limbs(p, min(max(depth, 1), MOST_LIMBS))


def estimate(problem: Problem, arithmetic: Rounded, runner: Runner, *, reverse: bool = False) -> Estimate:
    return problem.planner.estimate(Demand.of(arithmetic.shape, 1, runner, reverse=reverse), runner)


class Sums:
    """One contraction: the `root`'s two sums, and with a `seed` also the `adjoints`. Both count in a common `unit`."""

    def __init__(self, problem: Problem, arithmetic: Rounded, title: str, runner: Runner, seed: Sequence[mpq] = ()):
        self.problem, self.arithmetic = problem, arithmetic
        self.plan = problem.planner.plan(Demand.of(arithmetic.shape, 1, runner, reverse=bool(seed)), runner)
        self.contraction = prepare(self.plan, arithmetic, seed)
        totals = contract(self.contraction, self.plan, title, problem.space.key, runner)[0, :, 0]
        self.root, self.adjoints = totals[:2], totals[2:].reshape(-1, self.contraction.entries.shape[1])
        self.unit = mpq(2) ** (self.contraction.fibre - len(problem.space.detectors) - arithmetic.bits)

    def probabilities(self) -> tuple[Interval, Interval]:
        error = self.error(self.plan.tree.inner_nodes[-1])
        values = self.problem.probabilities(*(total * self.unit for total in self.root))
        accepted, wrong = (Interval(value - error, value + error) & Interval(0, 1) for value in values)
        return accepted, wrong if self.problem.space.observables else Interval(0, 0)

    def error(self, table: int) -> mpq:
        """What a table's rounding does to both sums together. A and B take each with a coefficient of at most 1."""
        absolute, relative = self.roundings(table)
        return absolute + (relative and relative * _mass(self.problem))

    def roundings(self, table: int) -> tuple[mpq, mpq]:
        """That error in two parts: an absolute one, and one in proportion to the mass."""
        units = self.contraction.program.rounding[table]
        units += units // 64 + 4  # For the products of errors, and for reading the result.
        absolute = self.unit * (units * len(self.contraction.root.first) << len(self.plan.sliced))
        return absolute, mpq(units, 2**self.arithmetic.precision) if isinstance(self.arithmetic, Floats) else mpq(0)


def _excess_bits(problem: Problem) -> int:
    """Tables hold means, so the root is A over 2 to this power."""
    space = problem.space
    return space.dimension + (len(space.observables) > 1) - len(space.detectors)


def _floats(problem: Problem, p: mpq, shape: Shape) -> Floats:
    return Floats(p, min(128 + max(_excess_bits(problem), 0), _FINEST_BITS), shape)


def _float_bits(problem: Problem, floats: Floats) -> int:
    """These give A and B to within about 2 to minus this."""
    mass = _mass(problem)
    mass_bits = mass.numerator.bit_length() - mass.denominator.bit_length()
    return floats.precision - _FLOAT_ROUNDING_BITS[floats.shape] - mass_bits


@lru_cache(maxsize=4)
def _mass(problem: Problem) -> mpq:
    """A bound on 2^−D · Σ |weight(w)| over both sums, whatever the noise: floating point errs in proportion to it.

    No factor exceeds 1 in size, so it is enough to contract the T gates alone, which are seldom wide.
    """
    crude = mpq(2) ** _excess_bits(problem)
    if not problem.space.t_gates:
        return crude
    bare, runner = Problem(replace(problem.space, locations=(), fixed=(), sign_terms=())), SerialRunner(1, 1 << 26)
    arithmetic = _floats(bare, mpq(0), PAIRS)
    if estimate(bare, arithmetic, runner).core_seconds > _MOST_MASS_SECONDS:
        return crude
    sums = Sums(bare, arithmetic, "", runner)
    absolute, relative = sums.roundings(sums.plan.tree.inner_nodes[-1])
    return (sum(sums.root) * sums.unit + absolute) / (1 - relative)
