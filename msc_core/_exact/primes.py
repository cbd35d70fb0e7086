"""Certified primes, and exact numbers rebuilt from their residues by the Chinese remainder theorem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import invert, is_strong_prp, jacobi, mpq, mpz

from msc_core._base.errors import RefusedError
from msc_core._exact.number import Exact, with_root_two


class Field(NamedTuple):
    """The integers modulo a prime, with one of the two square roots of 2 there."""

    prime: int
    root_two: int

    def residue(self, value: mpq) -> int:
        return int(value.numerator * invert(value.denominator, self.prime) % self.prime)

    def conjugate(self) -> Field:
        return Field(self.prime, self.prime - self.root_two)


def certified_fields(bits: int) -> Iterator[Field]:
    """Primes q ≡ 1 mod 8 below 2^`bits`·(1 − 2^−10), largest first, each proved prime.

    By Proth's theorem, q = k·2^m + 1 with k < 2^m is prime if a^((q−1)/2) ≡ −1 for some a. Then a^((q−1)/8) is an
    eighth root of unity ζ, and ζ + 1/ζ squares to 2.
    """
    shift = (bits + 1) // 2
    top = 1 << (bits - shift)
    for multiple in range(top - (top >> 10) - 1, 0, -1):
        candidate = (multiple << shift) + 1
        if is_strong_prp(candidate, 2):
            witness = next((a for a in range(3, 200) if jacobi(a, candidate) == -1), 1)
            eighth = pow(witness, (candidate - 1) // 8, candidate)
            if pow(eighth, 4, candidate) == candidate - 1:
                yield Field(candidate, (eighth + pow(eighth, 7, candidate)) % candidate)


def choose_fields(bits: int, bound: int, denominator: int, *, rational: bool) -> tuple[Field, ...]:
    """Fields that determine any integer within `bound` of 0, and one more to check it. No prime divides `denominator`.

    Unless the answer is known to be rational, each field is followed by its conjugate.
    """
    fields: list[Field] = []
    modulus = mpz(1)
    for field in certified_fields(bits):
        if denominator % field.prime:
            fields += [field] if rational else [field, field.conjugate()]
            if modulus > 2 * bound:
                return tuple(fields)
            modulus *= field.prime
    raise RefusedError("the exact answer has too many digits.", hint="Use a p with fewer digits, or a lower order.")


def count_fields(bits: int, bound: int, *, rational: bool) -> int:
    """About how many fields `choose_fields` gives."""
    return ((2 * bound).bit_length() // bits + 2) * (1 if rational else 2)


def reconstruct(residues: Sequence[int], fields: Sequence[Field], denominator: int) -> Exact:
    """The number with these residues in the fields of `choose_fields`, given a denominator that clears it."""
    scaled = [residue * (denominator % field.prime) for residue, field in zip(residues, fields, strict=True)]
    if fields[0].prime != fields[1].prime:
        return mpq(_checked_integer(scaled, [field.prime for field in fields]), denominator)
    rational, radical = [], []
    for plus, minus, (prime, root) in zip(scaled[::2], scaled[1::2], fields[::2], strict=True):
        rational.append((plus + minus) * invert(2, prime))
        radical.append((plus - minus) * invert(2 * root, prime))
    primes = [field.prime for field in fields[::2]]
    return with_root_two(*(mpq(_checked_integer(part, primes), denominator) for part in (rational, radical)))


def _checked_integer(residues: Sequence[int], primes: Sequence[int]) -> mpz:
    """The integer nearest to 0 with all these residues but the last, which must then agree."""
    value, modulus = mpz(0), mpz(1)
    for residue, prime in zip(residues[:-1], primes[:-1], strict=True):
        value += (residue - value % prime) * invert(modulus % prime, prime) % prime * modulus
        modulus *= prime
    if 2 * value > modulus:
        value -= modulus
    if (value - residues[-1]) % primes[-1]:
        raise ArithmeticError("an exact result failed its check against an unused prime")
    return value
