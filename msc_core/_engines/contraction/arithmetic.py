"""The arithmetics: how a network's values become vectors, which kernel joins them, and how they are read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import comb

import numpy as np
from gmpy2 import isqrt, mpq, mpz

from msc_core._engines.contraction.cost import PAIRS, Shape
from msc_core._engines.contraction.kernels.floats import DOUBLE_BITS, run_doubles, run_pairs
from msc_core._engines.contraction.kernels.integers import LIMB_BITS, run_integers
from msc_core._engines.contraction.network import Value
from msc_core._engines.contraction.program import Program
from msc_core._exact.primes import Field


@dataclass(frozen=True)
class Residues:
    """Polynomials in p modulo a prime, cut after `order`; or, if `p` is given, their values there.

    The contraction runs once in each of the `fields`.
    """

    fields: tuple[Field, ...]
    order: int = 0
    p: mpq | None = None

    @property
    def shape(self) -> Shape:
        return Shape(self.order + 1)

    @property
    def runs(self) -> int:
        return len(self.fields)

    def constants(self, values: Sequence[Value], run: int, depth: int) -> np.ndarray:
        """The first `depth` coefficients of each value, as the residues nearest to 0."""
        field = self.fields[run]
        prime = field.prime
        half_root = field.root_two * pow(2, -1, prime)
        powers = cache(partial(self._power, field, depth))

        @cache
        def product(dampings: tuple[tuple[mpq, int], ...]) -> list[int]:
            total = [1] + [0] * (depth - 1)
            for damping in dampings:
                terms = powers(*damping)
                total = [sum(t * total[k - i] for i, t in enumerate(terms[: k + 1])) % prime for k in range(depth)]
            return total

        table = np.zeros((len(values), depth))
        for row, value in zip(table, values, strict=True):
            scale = field.residue(mpq(value.constant)) * pow(half_root, value.roots, prime)
            row[:] = [(scale * term + prime // 2) % prime - prime // 2 for term in product(value.dampings)]
        return table

    def _power(self, field: Field, depth: int, damping: mpq, power: int) -> list[int]:
        """The coefficients of (1 − damping·p)^power."""
        if self.p is not None:
            return [pow(field.residue(1 - damping * self.p), power, field.prime)]
        slope = field.residue(-damping)
        return [comb(power, k) * pow(slope, k, field.prime) for k in range(min(power + 1, depth))]

    def run(self, arena: np.ndarray, program: Program, runs: Sequence[int]) -> None:
        primes = np.array([self.fields[run].prime for run in runs], float)
        _run_integers(arena, program, self.shape, np.concatenate([-primes, 1 / primes]))

    def integers(self, entries: np.ndarray) -> np.ndarray:
        return entries.astype(np.int64).astype(object)


@dataclass(frozen=True)
class Limbs:
    """Values at `p` in fixed point: `depth` signed limbs, whose last has the weight 2^−`bits`."""

    p: mpq
    depth: int
    runs: int = 1

    @property
    def shape(self) -> Shape:
        return Shape(self.depth, "limbs")

    @property
    def bits(self) -> int:
        return self.depth * LIMB_BITS - 1

    @property
    def weights(self) -> np.ndarray:
        return np.ldexp(2.0, -LIMB_BITS * np.arange(1, self.depth + 1))

    def constants(self, values: Sequence[Value], run: int, depth: int) -> np.ndarray:
        """Each value to within one unit of the last limb."""
        table = np.zeros((len(values), depth))
        for row, value in zip(table, values, strict=True):
            rest = (evaluate(value, self.p, self.bits) * (mpz(1) << self.bits) + mpq(1, 2)) // 1
            for limb in range(depth - 1, 0, -1):
                carry = (rest + (1 << (LIMB_BITS - 1))) >> LIMB_BITS
                row[limb], rest = int(rest - (carry << LIMB_BITS)), carry
            row[0] = int(rest)
        return table

    def run(self, arena: np.ndarray, program: Program, runs: Sequence[int]) -> None:
        _run_integers(arena, program, self.shape, np.zeros(0))

    def integers(self, entries: np.ndarray) -> np.ndarray:
        """Each entry in units of 2^−`bits`, as a row of one number."""
        weights = np.array([[1 << LIMB_BITS * place] for place in reversed(range(self.depth))], object)
        return entries.astype(np.int64).astype(object) @ weights


@dataclass(frozen=True)
class Floats:
    """Values at `p` in floating point: one double, or the sum of two. Results are read to a resolution of 2^−`bits`."""

    p: mpq
    bits: int
    shape: Shape = PAIRS
    runs: int = 1

    @property
    def precision(self) -> int:
        return DOUBLE_BITS * self.shape.depth

    @property
    def weights(self) -> np.ndarray:
        return np.ones(self.shape.depth)

    def constants(self, values: Sequence[Value], run: int, depth: int) -> np.ndarray:
        table = np.zeros((len(values), 2))
        for row, value in zip(table, values, strict=True):
            number = evaluate(value, self.p, self.precision)
            high = _nearest_double(number)
            row[:] = high, _nearest_double(number - mpq(high))
        return table[:, :depth]

    def run(self, arena: np.ndarray, program: Program, runs: Sequence[int]) -> None:
        kernel = run_pairs if self.shape == PAIRS else run_doubles
        kernel(arena, program.instructions, program.moves, _terms(program))

    def integers(self, entries: np.ndarray) -> np.ndarray:
        """Each entry in units of 2^−`bits`, to within two, as a row of one number."""
        return np.array([[sum(map(int, parts))] for parts in np.ldexp(entries, self.bits).tolist()], object)


Rounded = Limbs | Floats
Arithmetic = Residues | Rounded


def evaluate(value: Value, p: mpq, bits: int) -> mpq:
    """A value at p, with a relative error below a quarter of 2^−`bits`."""
    number = mpq(value.constant) / 2 ** ((value.roots + 1) // 2)
    for damping, power in value.dampings:
        number *= (1 - damping * p) ** power
    root_two = mpq(isqrt(2 << 2 * (bits + 2)), 1 << (bits + 2))
    return number * root_two if value.roots % 2 else number


def _nearest_double(number: mpq) -> float:
    return int(number.numerator) / int(number.denominator)


def _terms(program: Program) -> tuple[np.ndarray, ...]:
    return tuple(np.empty((2, program.most_terms), np.int64))


def _run_integers(arena: np.ndarray, program: Program, shape: Shape, moduli: np.ndarray) -> None:
    run_integers(arena, program.instructions, program.moves, _terms(program), np.empty(shape.depth, np.int64), moduli)
