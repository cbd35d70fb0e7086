"""The two arithmetics of the kernel: how a network's values become vectors, and a root's vectors numbers again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from gmpy2 import mpq, mpz

from msc_core._engines.contraction.cost import Shape
from msc_core._engines.contraction.kernel import LIMB_BITS
from msc_core._engines.contraction.network import Value
from msc_core._exact.number import enclose, with_root_two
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
        products: dict[tuple[tuple[mpq, int], ...], list[int]] = {}
        table = np.zeros((len(values), depth))
        for row, value in zip(table, values, strict=True):
            if value.dampings not in products:
                products[value.dampings] = self._product(value.dampings, field, depth)
            scale = field.residue(mpq(value.constant)) * pow(half_root, value.roots, prime)
            row[:] = [(scale * term + prime // 2) % prime - prime // 2 for term in products[value.dampings]]
        return table

    def _product(self, dampings: Sequence[tuple[mpq, int]], field: Field, depth: int) -> list[int]:
        product = [1] + [0] * (depth - 1)
        for damping, power in dampings:
            if self.p is not None:
                terms = [pow(field.residue(1 - damping * self.p), power, field.prime)]
            else:
                slope = field.residue(-damping)
                terms = [comb(power, k) * pow(slope, k, field.prime) for k in range(min(power + 1, depth))]
            product = [
                sum(t * product[k - i] for i, t in enumerate(terms[: k + 1])) % field.prime for k in range(depth)
            ]
        return product

    def moduli(self, runs: Sequence[int]) -> np.ndarray:
        primes = np.array([self.fields[run].prime for run in runs], float)
        return np.concatenate([-primes, 1 / primes])


@dataclass(frozen=True)
class Limbs:
    """Values at `p` in fixed point: `depth` signed limbs, whose last has the weight 2^−`bits`."""

    p: mpq
    depth: int
    runs: int = 1

    @property
    def shape(self) -> Shape:
        return Shape(self.depth, fixed_point=True)

    @property
    def bits(self) -> int:
        return self.depth * LIMB_BITS - 1

    def constants(self, values: Sequence[Value], run: int, depth: int) -> np.ndarray:
        """Each value to within one unit of the last limb."""
        table = np.zeros((len(values), depth))
        for row, value in zip(table, values, strict=True):
            rational = mpq(value.constant) / 2 ** ((value.roots + 1) // 2)
            for damping, power in value.dampings:
                rational *= (1 - damping * self.p) ** power
            near = enclose(with_root_two(0, rational), self.bits + 2)[0] if value.roots % 2 else rational
            rest = (near * (mpz(1) << self.bits) + mpq(1, 2)) // 1
            for limb in range(depth - 1, 0, -1):
                carry = (rest + (1 << (LIMB_BITS - 1))) >> LIMB_BITS
                row[limb], rest = int(rest - (carry << LIMB_BITS)), carry
            row[0] = int(rest)
        return table

    def moduli(self, runs: Sequence[int]) -> np.ndarray:
        return np.zeros(0)

    def number(self, limbs: Sequence[int]) -> mpq:
        return mpq(sum(limb << (LIMB_BITS * place) for place, limb in enumerate(reversed(limbs))), 1 << self.bits)


Arithmetic = Residues | Limbs
