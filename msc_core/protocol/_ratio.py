"""Exact numbers from the ways that people write them."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

# The exponent is short and the digits are few, so that no input makes a huge integer.
_DECIMAL = r"(?:\d{1,200}\.?\d{0,200}|\.\d{1,200})(?:[eE][-+]?\d{1,3})?"
_RATIO = re.compile(rf"\s*\+?({_DECIMAL})\s*(?:/\s*({_DECIMAL})\s*)?", re.ASCII)


def parse_ratio(value: object) -> Fraction:
    """The number, not negative, that a decimal or a fraction spells. A float means its shortest decimal.

    Raises ValueError, as pydantic expects.

    >>> parse_ratio(0.001) == parse_ratio("1e-3") == parse_ratio("1/1000")
    True
    """
    if isinstance(value, Fraction) and value >= 0:
        return value
    match = _RATIO.fullmatch(str(value))
    if match is None or not (denominator := Fraction(Decimal(match[2] or 1))):
        raise ValueError('expected a number that is not negative, such as 2, 0.001 or "1/3"')
    return Fraction(Decimal(match[1])) / denominator
