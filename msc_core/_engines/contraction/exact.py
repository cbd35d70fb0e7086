"""Exact answers from residues: the series in x, and A and B at one p."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import comb

from gmpy2 import lcm, mpq, mpz

from msc_core._engines.contraction.arithmetic import Residues
from msc_core._engines.contraction.bounds import Bounds, noise_laws, point_bounds, series_bounds
from msc_core._engines.contraction.cost import Shape
from msc_core._engines.contraction.execute import contract, prepare
from msc_core._engines.contraction.kernels.integers import PRIME_BITS
from msc_core._engines.contraction.plan import Demand
from msc_core._engines.contraction.problem import Problem
from msc_core._exact.number import Exact
from msc_core._exact.primes import Field, choose_fields, count_fields, reconstruct
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace


def series(space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Series:
    """a and e through `order`. One contraction gives both, so a lower `acceptance_order` saves nothing."""
    problem = Problem.of(space)
    count = problem.laws.total()
    highest = min(order, count)
    bounds = series_bounds(problem.response, problem.laws, highest)
    fields = _fields(problem, bounds, mpq(1))
    residues = _residues(problem, Residues(fields, highest), f"series through order {order}", runner)

    def in_x(polynomials: Sequence[Sequence[int]]) -> tuple[Exact, ...]:
        # p^j = (1−p)^N x^j (1+x)^(N−j)
        found = []
        for k in range(highest + 1):
            weights = [comb(count - j, k - j) for j in range(k + 1)]
            sums = [sum(c * weight for c, weight in zip(terms, weights, strict=False)) for terms in polynomials]
            found.append(reconstruct(sums, fields, bounds.denominator))
        return (*found, *[mpq(0)] * (order - highest))

    return Series(in_x([a for a, _ in residues]), in_x([b for _, b in residues]))


def exact_point(space: WebSpace, p: Fraction | mpq, runner: Runner) -> tuple[Exact, Exact]:
    """A and B with all fault orders, exactly."""
    problem = Problem.of(space)
    p = problem.checked(p)
    bounds = _point_bounds(problem, p)
    fields = _fields(problem, bounds, p)
    residues = _residues(problem, Residues(fields, p=p), f"exact values at p = {float(p):g}", runner)
    a, b = (reconstruct([run[side][0] for run in residues], fields, bounds.denominator) for side in range(2))
    return a, b


def estimate_series(space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Estimate:
    problem = Problem.of(space)
    order = min(order, problem.laws.total())
    return _estimate(problem, series_bounds(problem.response, problem.laws, order), order, runner)


def estimate_exact_point(space: WebSpace, p: Fraction | mpq, runner: Runner) -> Estimate:
    problem = Problem.of(space)
    return _estimate(problem, _point_bounds(problem, problem.checked(p)), 0, runner)


def _estimate(problem: Problem, bounds: Bounds, order: int, runner: Runner) -> Estimate:
    runs = count_fields(PRIME_BITS, bounds.size, rational=bounds.rational)
    found = problem.planner.estimate(Demand.of(Shape(order + 1), runs, runner), runner)
    rebuilding = (order + 1) * runs * (4e-7 * order + 2e-8 * runs)
    return Estimate(found.core_seconds + rebuilding, found.memory_bytes)


def _point_bounds(problem: Problem, p: mpq) -> Bounds:
    return point_bounds(problem.response, problem.laws, problem.space, problem.network, p)


def _fields(problem: Problem, bounds: Bounds, p: mpq) -> tuple[Field, ...]:
    """Enough fields for these bounds, in which every probability has a residue."""
    laws = [*problem.laws, *noise_laws(problem.space.fixed)]
    denominators = reduce(lcm, (strength.denominator for law in laws for strength in law), mpz(p.denominator))
    return choose_fields(PRIME_BITS, bounds.size, denominators, rational=bounds.rational)


def _residues(problem: Problem, arithmetic: Residues, title: str, runner: Runner) -> list[tuple[list[int], list[int]]]:
    """In each field, the coefficients of A and of B as polynomials in p."""
    plan = problem.planner.plan(Demand.of(arithmetic.shape, arithmetic.runs, runner), runner)
    contraction = prepare(plan, arithmetic)
    scale = mpq(2) ** (contraction.fibre - contraction.program.summed - len(problem.space.detectors))
    results = contract(contraction, plan, title, problem.space.key, runner).tolist()
    residues = []
    for field, sums in zip(arithmetic.fields, results, strict=True):
        pairs = [problem.probabilities(off * scale, on * scale) for off, on in zip(*sums, strict=True)]
        residues.append(([field.residue(a) for a, _ in pairs], [field.residue(b) for _, b in pairs]))
    return residues
