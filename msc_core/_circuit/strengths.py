"""From the probabilities in a file, which are rounded, to exact multiples of one number p."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from msc_core._base.errors import InputError
from msc_core._circuit.comments import Header
from msc_core._circuit.writer import format_number

Arguments = tuple[Fraction, ...]

DEFAULT_P = Fraction(1, 1000)
SMALLEST_P = Fraction(1, 10**200)

# Stim prints six significant digits, less trailing zeros. A number of at most four is taken to be exact.
_PRINTED_DIGITS = 6
_EXACT_DIGITS = 4
_DOUBLE_ROUNDING = Fraction(1, 10**15)
# A ratio n/d is simple if n·d times the relative width of its interval is below this. 1% of numbers pass by luck.
_SIMPLE = Fraction(3, 100)
_LISTED = 12


@dataclass
class Use:
    """Where one list of probabilities first appears, and how many locations have it."""

    place: str
    locations: int = 0


@dataclass(frozen=True)
class Strengths:
    p: Fraction
    multiples: dict[Arguments, Arguments]
    notes: tuple[str, ...]


def infer_strengths(uses: Mapping[Arguments, Use], p: Fraction | None, header: Header | None) -> Strengths:
    """Probabilities as multiples of p: the given one, else the header's, else the most common strength."""
    noisy = {args: use for args, use in uses.items() if any(args)}
    if not noisy:
        return Strengths(p or DEFAULT_P, {args: args for args in uses}, ())
    declared: dict[float, Fraction] = {}
    if header is not None and SMALLEST_P <= header.p <= 1 and p in (None, header.p):
        declared = {float(min(multiple * header.p, Fraction(2))): multiple for multiple in header.multiples}
    if p is not None:
        reason = "as given"
    elif header is not None and declared and declared.keys() <= {float(arg) for args in noisy for arg in args}:
        p, reason = header.p, "from the file's header"
    else:
        # If there is a header, the probabilities have been edited since it was written.
        p, reason, declared = _most_common(noisy), "the most common noise strength in the file", {}
    multiples = {args: _multiples(args, p, declared, use.place) for args, use in uses.items()}
    note = f"p = {format_number(p)}, {reason}."
    others = sorted(
        {pair for args in noisy for pair in zip(args, multiples[args], strict=True) if pair[1] not in (0, 1)}
    )
    if others:
        listed = ", ".join(f"{format_number(value)} as {_in_p(multiple)}" for value, multiple in others[:_LISTED])
        note += f" Read {listed}" + (f" and {len(others) - _LISTED} more." if len(others) > _LISTED else ".")
    return Strengths(p, multiples, (note,))


def exceeds_one(args: Arguments) -> bool:
    """Whether probabilities add up to more than 1 by more than their rounding can explain."""
    return any(arg > 1 for arg in args) or sum(args) - sum(_rounding(arg) for arg in args if not _is_exact(arg)) > 1


def _most_common(noisy: Mapping[Arguments, Use]) -> Fraction:
    """The total probability that most locations have. The first in the file wins a tie."""
    votes: Counter[Fraction] = Counter()
    for args, use in noisy.items():
        total = sum(args, Fraction(0))
        if not all(map(_is_exact, args)):
            total = _shortest_decimal(total, sum(map(_rounding, args), Fraction(0)))
        votes[total] += use.locations
    return votes.most_common(1)[0][0]


def _multiples(args: Arguments, p: Fraction, declared: Mapping[float, Fraction], place: str) -> Arguments:
    found = {arg: declared.get(float(arg)) or _multiple(arg, p) for arg in set(args)}
    if len(found) > 1 and not all(_is_exact(arg) or float(arg) in declared for arg in found):
        hardest = max(found, key=lambda arg: _complexity(found[arg]))
        found[hardest] = _remainder(hardest, args, found, p) or found[hardest]
    multiples = [found[arg] for arg in args]
    if None in multiples:
        misfit = args[multiples.index(None)]
        raise InputError(
            f"the probability {format_number(misfit)} is no simple multiple of p = {format_number(p)}.",
            place=place,
            hint="Every probability must be a simple fraction of one number, to six digits or more. "
            "If that number is another, give it with --file-p or a config's file_p.",
        )
    return tuple(multiple or Fraction(0) for multiple in multiples)


@lru_cache(maxsize=4096)
def _multiple(value: Fraction, p: Fraction) -> Fraction | None:
    if value in (0, p):
        return value / p
    simple = _simple_ratio(value, _rounding(value), p)
    if simple is None and _is_exact(value) and _is_exact(p):
        return value / p
    return simple


def _remainder(
    value: Fraction, args: Arguments, found: Mapping[Fraction, Fraction | None], p: Fraction
) -> Fraction | None:
    """What a simple total leaves for one term of a channel, such as the 1000/1001 of strongly biased noise."""
    total = _simple_ratio(sum(args, Fraction(0)), sum(map(_rounding, args), Fraction(0)), p)
    if total is None:
        return None
    rest = (total - sum(found[arg] or 0 for arg in args if arg != value)) / args.count(value)
    low, high = _ratio_interval(value, _rounding(value), p)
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
    slack = 0 if _is_exact(p) else _rounding(p)
    return (value - error) / (p + slack), (value + error) / (p - slack)


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest terms in a positive closed interval, by continued fractions."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / _simplest_between(1 / (high - whole), 1 / (low - whole))


def _shortest_decimal(value: Fraction, error: Fraction) -> Fraction:
    candidates = (Fraction(f"{float(value):.{places}e}") for places in range(17))
    return next((candidate for candidate in candidates if abs(candidate - value) <= error), value)


@lru_cache(maxsize=4096)
def _digits(value: Fraction) -> tuple[int, int]:
    """How many significant digits a number has, and the power of ten of the first."""
    decimal = Decimal(repr(float(value))).normalize()
    return len(decimal.as_tuple().digits), decimal.adjusted()


def _is_exact(value: Fraction) -> bool:
    return _digits(value)[0] <= _EXACT_DIGITS


@lru_cache(maxsize=4096)
def _rounding(value: Fraction) -> Fraction:
    """How far the number that was meant may be from the number that was printed."""
    if value == 0:
        return value
    digits, exponent = _digits(value)
    return Fraction(10) ** (exponent + 1 - max(digits, _PRINTED_DIGITS)) / 2 + value * _DOUBLE_ROUNDING


def _in_p(multiple: Fraction) -> str:
    """
    >>> [_in_p(Fraction(text)) for text in ("5", "1/21", "2/3")]
    ['5p', 'p/21', '2p/3']
    """
    top = "p" if multiple.numerator == 1 else f"{multiple.numerator}p"
    return top if multiple.denominator == 1 else f"{top}/{multiple.denominator}"
