"""Exact numbers: rationals, and the numbers a + b·√2 that T gates can give."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from gmpy2 import isqrt, mpq, mpz

from msc_core._base.errors import InputError

_RATIONALS = (int, Fraction, type(mpq()), type(mpz()))


@dataclass(frozen=True, slots=True)
class Surd:
    """The irrational number `rational` + `radical`·√2. Build one with `with_root_two`, so that `radical` is never 0."""

    rational: mpq
    radical: mpq

    def __add__(self, other: Any) -> Exact:
        if not _is_exact(other):
            return NotImplemented
        rational, radical = components(other)
        return with_root_two(self.rational + rational, self.radical + radical)

    __radd__ = __add__

    def __neg__(self) -> Surd:
        return Surd(-self.rational, -self.radical)

    def __abs__(self) -> Surd:
        return self if self > 0 else -self

    def __sub__(self, other: Any) -> Exact:
        return self + -other

    def __rsub__(self, other: Any) -> Exact:
        return -self + other

    def __mul__(self, other: Any) -> Exact:
        if not _is_exact(other):
            return NotImplemented
        rational, radical = components(other)
        return with_root_two(
            self.rational * rational + 2 * self.radical * radical, self.rational * radical + self.radical * rational
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Exact:
        if not _is_exact(other):
            return NotImplemented
        return self * (other._inverse() if isinstance(other, Surd) else 1 / mpq(other))

    def __rtruediv__(self, other: Any) -> Exact:
        return self._inverse() * other

    def __pow__(self, exponent: int) -> Exact:
        base = self if exponent >= 0 else self._inverse()
        power: Exact = mpq(1)
        for bit in f"{abs(exponent):b}":
            power = power * power * (base if bit == "1" else 1)
        return power

    def __lt__(self, other: Any) -> bool:
        return _sign(self - other) < 0

    def __le__(self, other: Any) -> bool:
        return _sign(self - other) <= 0

    def __gt__(self, other: Any) -> bool:
        return _sign(self - other) > 0

    def __ge__(self, other: Any) -> bool:
        return _sign(self - other) >= 0

    def __float__(self) -> float:
        return float(enclose(self)[0])

    def __str__(self) -> str:
        return format_exact(self)

    def _norm(self) -> mpq:
        return self.rational**2 - 2 * self.radical**2

    def _inverse(self) -> Surd:
        norm = self._norm()
        return Surd(self.rational / norm, -self.radical / norm)


Exact: TypeAlias = mpq | Surd


def with_root_two(rational: Any, radical: Any) -> Exact:
    """The number `rational` + `radical`·√2, as a plain fraction if it is one."""
    return Surd(mpq(rational), mpq(radical)) if radical else mpq(rational)


def components(value: Exact | Fraction | int) -> tuple[mpq, mpq]:
    """The a and b of a + b·√2."""
    return (value.rational, value.radical) if isinstance(value, Surd) else (mpq(value), mpq(0))


def enclose(value: Exact | Fraction | int, bits: int = 200) -> tuple[mpq, mpq]:
    """Fractions below and above a number, each with a relative error under 2^−`bits`. A rational is its own bounds."""
    if not isinstance(value, Surd):
        return mpq(value), mpq(value)
    floor = isqrt(mpz(2) << 2 * bits)
    roots = (mpq(floor, 1 << bits), mpq(floor + 1, 1 << bits))
    if value.rational * value.radical >= 0:
        ends = [value.rational + value.radical * root for root in roots]
    else:  # The two terms cancel, but those of the conjugate do not.
        ends = [value._norm() / (value.rational - value.radical * root) for root in roots]
    return min(ends), max(ends)


def format_exact(value: Exact | Fraction | int) -> str:
    """A number as text, however many digits it has.

    >>> format_exact(with_root_two(mpq(1, 2), mpq(-1, 4)))
    '1/2-1/4*sqrt(2)'
    """
    rational, radical = components(value)
    if not radical:
        return str(rational)
    if not rational:
        return f"{radical}*sqrt(2)"
    return f"{rational}{'+' if radical > 0 else ''}{radical}*sqrt(2)"


_FRACTION = r"[0-9]+(?:/0*[1-9][0-9]*)?"
_EXACT = re.compile(rf"(?:([+-]?{_FRACTION})(?=[+-]|\Z))?(?:([+-]?)(?:({_FRACTION})\*)?(sqrt\(2\)))?")


def parse_exact(text: str) -> Exact:
    """The inverse of `format_exact`.

    >>> parse_exact("574/375")
    mpq(574,375)
    """
    match = _EXACT.fullmatch(re.sub(r"\s*([-+*/])\s*", r"\1", " ".join(text.split())))
    if match is None or not match.group():
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise InputError(f"{shown!r} is not an exact number.", hint="Write one like 574/375 or 1/2+1/4*sqrt(2).")
    rational, sign, radical, root = match.groups()
    multiple = mpq(radical or "1", base=10) * (-1 if sign == "-" else 1) if root else 0
    return with_root_two(mpq((rational or "0").lstrip("+"), base=10), multiple)


def _is_exact(value: Any) -> bool:
    return isinstance(value, (Surd, *_RATIONALS))


def _sign(value: Exact) -> int:
    rational, radical = components(value)
    larger = rational if rational**2 > 2 * radical**2 else radical
    return int(larger > 0) - int(larger < 0)
