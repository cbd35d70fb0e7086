"""Probabilities, amounts of memory and durations, as people write them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core._cases.messages import show
from msc_core.protocol._ratio import parse_ratio

_BYTES = {"": 1, "b": 1} | {
    prefix + suffix: 1024**power for power, prefix in enumerate("kmgt", start=1) for suffix in ("", "b", "ib")
}
_SECONDS = {
    name: seconds
    for names, seconds in (
        (("", "s", "sec", "second", "seconds"), 1),
        (("m", "min", "minute", "minutes"), 60),
        (("h", "hour", "hours"), 3600),
        (("d", "day", "days"), 86400),
    )
    for name in names
}
_LARGEST = 2**63


def parse_probability(value: object) -> Fraction:
    """An exact number from 0 to 1.

    >>> parse_probability("1e-3")
    Fraction(1, 1000)
    """
    try:
        if (number := parse_ratio(value)) <= 1:
            return number
    except ValueError:
        pass
    raise InputError(
        f"{show(value)} is not a probability.", hint="Give a number from 0 to 1, as 0.001, 1e-3 or 1/1000."
    )


def parse_memory(value: object) -> int:
    """A number of bytes. Each unit is 1024 of the one before, however it is spelt.

    >>> parse_memory("1.5 kB")
    1536
    """
    if (amount := _amount(value, _BYTES)) >= 1:
        return int(amount)
    raise InputError(f"{show(value)} is not an amount of memory.", hint="Write it as 8GB or 500MB.")


def parse_duration(value: object) -> float:
    """A number of seconds.

    >>> parse_duration("2h")
    7200.0
    """
    if seconds := float(_amount(value, _SECONDS)):
        return seconds
    raise InputError(f"{show(value)} is not a length of time.", hint="Write it as 90s, 30min, 2h or 1d.")


def _amount(value: object, units: Mapping[str, int]) -> Fraction:
    """A number times its unit, or 0 if the value is not that."""
    try:
        number, unit = re.split(r"(?=[a-z]*$)", str(value)[:300].strip().lower(), maxsplit=1)
        amount = parse_ratio(number) * units[unit]
    except (ValueError, KeyError):
        return Fraction(0)
    return min(amount, Fraction(_LARGEST))
