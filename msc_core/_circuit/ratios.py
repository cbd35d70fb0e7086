"""The simple multiples of p that a file's rounded probabilities stand for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from msc_core._circuit.chains import disjoint

Arguments = tuple[Fraction, ...]
Ratios = tuple[Fraction | None, ...]
"""A multiple of p for each probability of a channel, or None where none is known."""

SMALLEST = Fraction(1, 10**200)

# Stim prints six significant digits, less trailing zeros. A number of at most four is taken to be exact.
_PRINTED_DIGITS = 6
_EXACT_DIGITS = 4
_DOUBLE_ROUNDING = Fraction(1, 10**15)
# A ratio n/d is simple if n·d times the relative width of its interval is below this. 1% of numbers pass by luck.
_SIMPLE = Fraction(3, 100)


def exceeds_one(args: Arguments) -> bool:
    """Whether probabilities add up to more than 1 by more than their rounding can explain."""
    excess = sum(args) - 1
    return excess > 0 and (max(args) > 1 or excess > sum(rounding(arg) for arg in args if not is_exact(arg)))


def simple_multiples(args: Arguments, p: Fraction) -> Ratios:
    """For the probabilities of a channel whose outcomes exclude each other."""
    found = {arg: _multiple(arg, p) for arg in set(args)}
    if len(found) > 1 and not all(map(is_exact, found)):
        hardest = max(found, key=lambda arg: _complexity(found[arg]))
        found[hardest] = _remainder(hardest, args, found, p) or found[hardest]
    return tuple(found[arg] for arg in args)


def simple_chain_multiples(conditionals: Arguments, p: Fraction) -> Ratios:
    """For the outcomes of an ELSE chain, each of which inherits the rounding of those before it."""
    multiples, inherited = [], Fraction(0)
    for chance, probability in zip(conditionals, disjoint(conditionals), strict=True):
        error = min(rounding(chance) + chance * inherited, probability / 2)
        multiples.append(_simple_ratio(probability, error, p) if probability >= SMALLEST else None)
        inherited += rounding(chance)
    return tuple(multiples)


@lru_cache(maxsize=4096)
def _multiple(value: Fraction, p: Fraction) -> Fraction | None:
    if value in (0, p):
        return value / p
    simple = _simple_ratio(value, rounding(value), p)
    if simple is None and is_exact(value) and is_exact(p):
        return value / p
    return simple


def _remainder(
    value: Fraction, args: Arguments, found: Mapping[Fraction, Fraction | None], p: Fraction
) -> Fraction | None:
    """What a simple total leaves for one term of a channel, such as the 1000/1001 of strongly biased noise."""
    total = _simple_ratio(sum(args, Fraction(0)), sum(map(rounding, args), Fraction(0)), p)
    if total is None:
        return None
    rest = (total - sum(found[arg] or 0 for arg in args if arg != value)) / args.count(value)
    low, high = _ratio_interval(value, rounding(value), p)
    own = found[value]
    simpler = own is None or _complexity(total) < _complexity(total + (own - rest) * args.count(value))
    return rest if low <= rest <= high and simpler else None


def _simple_ratio(value: Fraction, error: Fraction, p: Fraction) -> Fraction | None:
    """The simple ratio that fits value/p, if any. A small ratio may also be a simple one over a power of ten."""
    low, high = _ratio_interval(value, error, p)
    for scale in (1, 10 ** max(0, _digits(p)[1] - _digits(value)[1] - 1)):
        ratio = _simplest_between(low * scale, high * scale)
        if ratio.numerator * ratio.denominator * (high - low) * scale <= _SIMPLE * ratio:
            return ratio / scale
    return None


def _complexity(ratio: Fraction | None) -> float:
    return math.inf if ratio is None else ratio.numerator * ratio.denominator


def _ratio_interval(value: Fraction, error: Fraction, p: Fraction) -> tuple[Fraction, Fraction]:
    slack = 0 if is_exact(p) else rounding(p)
    return (value - error) / (p + slack), (value + error) / (p - slack)


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest terms in a positive closed interval, by continued fractions."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / _simplest_between(1 / (high - whole), 1 / (low - whole))


def shortest_decimal(value: Fraction, error: Fraction) -> Fraction:
    candidates = (Fraction(f"{float(value):.{places}e}") for places in range(17))
    return next((candidate for candidate in candidates if abs(candidate - value) <= error), value)


@lru_cache(maxsize=4096)
def _digits(value: Fraction) -> tuple[int, int]:
    """How many significant digits a number has, and the power of ten of the first."""
    decimal = Decimal(repr(float(value))).normalize()
    return len(decimal.as_tuple().digits), decimal.adjusted()


def is_exact(value: Fraction) -> bool:
    return _digits(value)[0] <= _EXACT_DIGITS


@lru_cache(maxsize=4096)
def rounding(value: Fraction) -> Fraction:
    """How far the number that was meant may be from the number that was printed."""
    if value == 0:
        return value
    digits, exponent = _digits(value)
    return Fraction(10) ** (exponent + 1 - max(digits, _PRINTED_DIGITS)) / 2 + value * _DOUBLE_ROUNDING
