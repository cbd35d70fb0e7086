"""Arithmetic on truncated power series with rational coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import comb
from operator import mul

from gmpy2 import mpq

Power = tuple[mpq, ...]
"""A truncated power series."""

_ZERO = mpq(0)


def multiply(left: Sequence[mpq], right: Sequence[mpq | int]) -> Power:
    """The product of two series, as far as both go."""
    return tuple(sum(map(mul, left, right[power::-1]), _ZERO) for power in range(min(len(left), len(right))))


def divide(top: Sequence[mpq], bottom: Sequence[mpq]) -> Power:
    """The quotient, where `top` starts no lower than `bottom`. Last terms that cannot be known are given as 0."""
    lowest = next((power for power, term in enumerate(bottom) if term), len(top))
    result: list[mpq] = []
    for term in top[lowest:]:
        result.append((term - sum(map(mul, result[::-1], bottom[lowest + 1 :]), _ZERO)) / bottom[lowest])
    return (*result, *[_ZERO] * lowest)


def total(terms: Iterable[tuple[Sequence[mpq | int], int]], order: int) -> Power:
    """The sum of multiples of series."""
    result = [_ZERO] * (order + 1)
    for series, count in terms:
        for power in range(order + 1):
            result[power] += series[power] * count
    return tuple(result)


def in_x(series: Power) -> Power:
    """A series in p with no constant term, as one in x. p = x/(1 + x)."""
    terms = (
        sum(series[low] * ((-1) ** (power - low) * comb(power - 1, low - 1)) for low in range(1, power + 1))
        for power in range(1, len(series))
    )
    return (_ZERO, *terms)


def exp(series: Power) -> Power:
    result = [mpq(1)]
    for power in range(1, len(series)):
        result.append(sum(low * series[low] * result[power - low] for low in range(1, power + 1)) / power)
    return tuple(result)


def log(series: Power) -> Power:
    result = [_ZERO]
    for power in range(1, len(series)):
        result.append(series[power] - sum(low * result[low] * series[power - low] for low in range(power)) / power)
    return tuple(result)


def tanh(series: Power) -> Power:
    """By tanh′ = 1 − tanh²."""
    result = [_ZERO]
    slope = [mpq(1)]
    for power in range(1, len(series)):
        result.append(sum(low * series[low] * slope[power - low] for low in range(1, power + 1)) / power)
        slope.append(-sum(result[low] * result[power - low] for low in range(power + 1)))
    return tuple(result)
