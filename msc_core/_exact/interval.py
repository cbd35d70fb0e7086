"""Rigorous enclosures of real numbers, and the decimal digits that they support."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from gmpy2 import mpq, mpz

from msc_core._exact.number import Exact, enclose

MAX_DIGITS = 12


@dataclass(frozen=True)
class Interval:
    """A real number that is proved to lie between two fractions, ends included."""

    low: mpq
    high: mpq

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", mpq(self.low))
        object.__setattr__(self, "high", mpq(self.high))
        if self.low > self.high:
            raise ValueError("an interval's low end is above its high end")

    @classmethod
    def around(cls, value: Exact | Fraction | int) -> Interval:
        """A rational itself, or an enclosure of an irrational that is good to 60 digits."""
        return cls(*enclose(value))

    @property
    def middle(self) -> mpq:
        return (self.low + self.high) / 2

    @property
    def width(self) -> mpq:
        return self.high - self.low

    def __float__(self) -> float:
        return float(self.middle)

    def __contains__(self, value: Exact | Fraction | int) -> bool:
        return bool(self.low <= value <= self.high)

    def __add__(self, other: Interval) -> Interval:
        return Interval(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Interval) -> Interval:
        return Interval(self.low - other.high, self.high - other.low)

    def __truediv__(self, other: Interval) -> Interval:
        if 0 in other:
            raise ZeroDivisionError("division by an interval that holds 0")
        ends = [top / bottom for top in (self.low, self.high) for bottom in (other.low, other.high)]
        return Interval(min(ends), max(ends))

    def __and__(self, other: Interval) -> Interval:
        """What two enclosures of the same number prove together."""
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def correct_digits(self, at_most: int = MAX_DIGITS) -> int:
        """The most significant digits to which every number in the interval rounds alike."""
        if 0 in self:
            return 0 if self.width else at_most
        return next((n for n in range(at_most, 0, -1) if _round(self.low, n) == _round(self.high, n)), 0)

    def decimal(self, at_most: int = MAX_DIGITS) -> str:
        """The number, correctly rounded to as many digits as are known. If none is known, its bounds in brackets.

        >>> Interval(mpq(61692438, 10**14), mpq(61692441, 10**14)).decimal()
        '6.169244e-7'
        >>> Interval(mpq(1, 3), mpq(2, 3)).decimal()
        '[0.333, 0.667]'
        """
        digits = self.correct_digits(at_most)
        if not digits:
            return "[{}, {}]".format(*self.bounds(3))
        rounded = _round(self.low, digits)
        return _spell(rounded, digits, exact=self.low == rounded == self.high)

    def bounds(self, digits: int = MAX_DIGITS) -> tuple[str, str]:
        """The two ends as decimals, rounded outward."""
        low, high = _round(self.low, digits, direction=-1), _round(self.high, digits, direction=1)
        return _spell(low, digits, exact=low == self.low), _spell(high, digits, exact=high == self.high)


def _exponent(value: mpq) -> int:
    """The floor of log10 |value|."""
    exponent = int(value.numerator.num_digits(10) - value.denominator.num_digits(10)) + 2
    while mpq(10) ** exponent > abs(value):
        exponent -= 1
    return exponent


def _round(value: mpq, digits: int, direction: int = 0) -> mpq:
    """A value rounded to significant digits: down (−1), to nearest (0) or up (1)."""
    if not value:
        return value
    unit = mpq(10) ** (_exponent(value) - digits + 1)
    if direction > 0:
        return -(-value // unit) * unit
    return (value + (0 if direction else unit / 2)) // unit * unit


def _spell(rounded: mpq, digits: int, *, exact: bool) -> str:
    """Trailing zeros are significant digits, so they are dropped only from an exact value."""
    if not rounded:
        return "0"
    exponent = _exponent(rounded)
    figures = str(mpz(abs(rounded) / mpq(10) ** (exponent - digits + 1)))
    if -4 <= exponent < 0:
        whole, fraction, suffix = "0", "0" * (-exponent - 1) + figures, ""
    elif 0 <= exponent < digits:
        whole, fraction, suffix = figures[: exponent + 1], figures[exponent + 1 :], ""
    else:
        whole, fraction, suffix = figures[0], figures[1:], f"e{exponent}"
    if exact:
        fraction = fraction.rstrip("0")
    return ("-" if rounded < 0 else "") + whole + ("." + fraction if fraction else "") + suffix
