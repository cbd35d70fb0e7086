"""One join of each kernel against plain integers, with the largest operands and the longest sums that it allows."""

import os
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from msc_core._engines.contraction.cost import entry_bytes
from msc_core._engines.contraction.kernels import floats
from msc_core._engines.contraction.kernels import integers as kernel
from msc_core._engines.contraction.kernels.simd import LANES
from msc_core._exact.primes import certified_fields


def one_join(left, right, outer=0):
    """A kernel's arguments for Σ_i left[i]·right[i], and its output. Operands are indexed by i, vector and lane."""
    count, depth, _ = left.shape
    size, bits = entry_bytes(depth), count.bit_length() - 1
    arena = np.zeros((3, count, size // 8 // LANES, LANES))
    arena[0, :, :depth], arena[1, :, :depth] = left, right
    moves = [[0, count * size, 2 * count * size], [0, 0, 0], [0, 0, 0]]
    moves += [[size << bit, size << bit, 0] for bit in range(bits)] + [[0, 0, 0]]
    join = [-1, -1, 0, bits - outer, outer, 0, outer, 0, depth, depth, depth, bits]
    terms = tuple(np.empty((2, count * depth * depth), np.int64))
    return (arena.ravel(), np.array([join]), np.array(moves), terms), arena[2, 0, :depth]


def dot_product(left, right, moduli):
    arguments, out = one_join(left, right)
    kernel.run_integers(*arguments, np.empty(len(out), np.int64), moduli)
    return out.astype(np.int64).astype(object)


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


@pytest.mark.parametrize("cancelling", [False, True])
@pytest.mark.parametrize(
    ("terms", "visits"), [(1, 1), (2, 2), (floats.MOST_FLOAT_TERMS, 1), (floats.MOST_FLOAT_TERMS, 2)]
)
def test_pairs_err_in_proportion_to_the_sizes_of_their_terms(terms, visits, cancelling):
    generator, count = np.random.default_rng(terms), terms * visits
    exactly = np.vectorize(Fraction, otypes=[object])
    for spread in (0, 3, 200) * 5:
        high = np.ldexp(generator.uniform(-1, 1, (2, count, LANES)), -generator.integers(spread + 1, size=(count, 1)))
        if cancelling and count > 1:
            high[0, 1::2], high[1, 1::2] = high[1, ::2], -high[0, ::2]
        left, right = np.stack([high, np.spacing(high) * generator.uniform(-0.5, 0.5, high.shape)], axis=2)
        arguments, out = one_join(left, right, outer=visits - 1)
        floats.run_pairs(*arguments)
        products = exactly(left).sum(axis=1) * exactly(right).sum(axis=1) / count
        allowed = abs(products).sum(axis=0) * floats.pair_rounding(terms, visits) / 2**floats.PAIR_BITS
        assert (abs(exactly(out).sum(axis=0) - products.sum(axis=0)) <= allowed).all()
        assert (abs(out[1]) <= abs(np.spacing(out[0])) / 2).all()


@pytest.mark.slow
def test_a_cpu_without_fused_multiply_add_passes_these_tests_and_is_priced_as_slower(tmp_path):
    script = f"""
import pytest
from msc_core._engines.contraction import cost
from msc_core._engines.contraction.kernels import floats, integers, simd
assert pytest.main(["-q", "-p", "no:cacheprovider", "-m", "not slow", {__file__!r}]) == 0
assert simd.HAS_FMA or cost.SLOWNESS > 2
for function in (floats._join_pairs, integers._join):
    assert simd.HAS_FMA or "llvm.fma" not in "".join(function.inspect_llvm().values())
"""
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
