"""One join of the kernel against plain integers, with the largest operands and the longest sums that it allows."""

import random

import numpy as np
import pytest

from msc_core._engines.contraction import kernel
from msc_core._engines.contraction.cost import entry_bytes
from msc_core._engines.contraction.simd import LANES
from msc_core._exact.primes import certified_fields


def dot_product(left, right, moduli):
    """The kernel's Σ_i left[i]·right[i], for arrays indexed by i, the vector in an entry, and the lane."""
    count, depth, _ = left.shape
    size, bits = entry_bytes(depth), count.bit_length() - 1
    arena = np.zeros((3, count, size // 8 // LANES, LANES))
    arena[0, :, :depth], arena[1, :, :depth] = left, right
    moves = [[0, count * size, 2 * count * size], [0, 0, 0], [0, 0, 0]]
    moves += [[size << bit, size << bit, 0] for bit in range(bits)] + [[0, 0, 0]]
    join = [-1, -1, 0, bits, 0, 0, 0, 0, depth, depth, depth, bits]
    terms = tuple(np.empty((2, count * depth * depth), np.int64))
    kernel.run_program(arena.ravel(), np.array([join]), np.array(moves), terms, np.empty(depth, np.int64), moduli)
    return arena[2, 0, :depth].astype(np.int64).astype(object)


def operands(generator, shape, most, extreme):
    choose = (lambda: most - generator.randrange(9)) if extreme else (lambda: generator.randint(-most, most))
    return np.array([choose() for _ in range(np.prod(shape))], object).reshape(shape)


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize("depth", [1, 2, 11, 40])
def test_polynomials_modulo_a_prime_in_each_lane(depth, extreme):
    generator = random.Random(depth)
    primes = [field.prime for field, _ in zip(certified_fields(kernel.PRIME_BITS), range(LANES), strict=False)]
    moduli = np.concatenate([-np.array(primes, float), 1 / np.array(primes, float)])
    for _ in range(5):
        left, right = (operands(generator, (32, depth, LANES), min(primes) // 2, extreme) for _ in range(2))
        found = dot_product(left, right, moduli)
        for power in range(depth):
            plain = sum((left[:, low] * right[:, power - low]).sum(axis=0) for low in range(power + 1))
            assert not ((plain - found[power]) % np.array(primes, object)).any()
            assert (abs(found[power]) <= np.array(primes) // 2 + 1).all()


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize("depth", [1, 2, 3, 7, kernel.MOST_LIMBS])
def test_fixed_point_means_stay_within_their_error_bound(depth, extreme):
    generator = random.Random(depth)
    count = 1 << (kernel.MOST_LIMB_TERMS // depth).bit_length() - 1
    weights = np.array([1 << kernel.LIMB_BITS * place for place in reversed(range(depth))], object)[:, None]
    one = 1 << depth * kernel.LIMB_BITS - 1
    for _ in range(20):
        left, right = (operands(generator, (count, depth, LANES), 2**46 - 1, extreme) for _ in range(2))
        found = dot_product(left, right, np.zeros(0))
        plain = ((left * weights).sum(axis=1) * (right * weights).sum(axis=1)).sum(axis=0)
        assert (abs((found * weights).sum(axis=0) * one * count - plain) <= (2 * depth + 1) * one * count).all()
        assert (abs(found[1:]) <= 2**46 + 2**8).all()
