"""Small pieces of text for people: amounts with units, and users' words made safe for a terminal."""

from __future__ import annotations

import unicodedata
from decimal import Decimal
from typing import Any, TextIO

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_ASCII = {"√": "sqrt", "≥": ">=", "≤": "<=", "·": "*", "×": "*", "−": "-", "…": "...", "†": "_DAG", "–": "-"}
_TIME_UNITS = (("years", 365 * 86400), ("days", 86400), ("h", 3600), ("min", 60))
_MEMORY_UNITS = (("PB", 2**50), ("TB", 2**40), ("GB", 2**30), ("MB", 2**20), ("kB", 2**10))


def superscript(number: int) -> str:
    return str(number).translate(_SUPERSCRIPTS)


def duration(seconds: float) -> str:
    """
    >>> duration(0.2), duration(42), duration(5400), duration(1e30)
    ('0.2 s', '42 s', '90 min', 'over a million years')
    """
    if seconds > 1e6 * _TIME_UNITS[0][1]:
        return "over a million years"
    unit, size = next((pair for pair in _TIME_UNITS if seconds >= 2 * pair[1]), ("s", 1))
    return f"{_two_digits(seconds / size)} {unit}"


def memory(size: float) -> str:
    """
    >>> memory(3 << 29), memory(12)
    ('1.5 GB', '12 B')
    """
    if size > 1000 * 2**50:
        return "over 1000 PB"
    unit, scale = next((pair for pair in _MEMORY_UNITS if size >= pair[1]), ("B", 1))
    return f"{_two_digits(size / scale)} {unit}"


def probability(p: Any) -> str:
    """A fraction as a decimal if it is a short one.

    >>> from fractions import Fraction
    >>> probability(Fraction(3, 4000)), probability(Fraction(1, 3))
    ('0.00075', '1/3')
    """
    value = Decimal(int(p.numerator)) / Decimal(int(p.denominator))
    return f"{value:g}" if value.as_integer_ratio() == (p.numerator, p.denominator) else str(p)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _two_digits(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def one_line(text: str) -> str:
    r"""Text with its line breaks, control characters and direction overrides spelt out.

    >>> print(one_line("a\nb\x1b[31m"))
    a\nb\x1b[31m
    """
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp")


def display_width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def encodable(text: str, stream: TextIO) -> str:
    """Text that a stream can take. Where it is not Unicode, x² becomes x^2 and other characters are escaped."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        plain = {superscript(digit): str(digit) for digit in range(10)}
        pieces = []
        for before, char in zip(" " + text, text, strict=False):
            caret = "^" if char in plain and before not in plain else ""
            pieces.append(caret + plain.get(char, _ASCII.get(char, char)))
        return "".join(pieces).encode(encoding, "backslashreplace").decode(encoding)
    return text
