"""A short notation for tables of sites and gates."""

from __future__ import annotations

import re

from msc_core._base.errors import InputError
from msc_core.protocol._code import Site

_NUMBER = r"-?\d+(?:\.\d+)?"
_SITE = re.compile(rf"(\d)(\d)|({_NUMBER}),({_NUMBER})")


def sites(text: str) -> list[Site]:
    """Sites written as x,y with spaces between them. Two digits need no comma.

    >>> sites("10 21 12,3 -1,0.5")
    [(1, 0), (2, 1), (12, 3), (-1, 0.5)]
    """
    return [_site(word) for word in text.split()]


def pairs(text: str) -> list[tuple[Site, Site]]:
    """Two-qubit gates written as control>target.

    >>> pairs("10>20 10,2>11,2")
    [((1, 0), (2, 0)), ((10, 2), (11, 2))]
    """
    ends = sites(text.replace(">", " "))
    if len(ends) % 2:
        raise InputError(f"the gates {text!r} leave a site over.", hint="Write each as control>target, as in 10>20.")
    return list(zip(ends[::2], ends[1::2], strict=True))


def _site(word: str) -> Site:
    match = _SITE.fullmatch(word)
    if match is None:
        raise InputError(f"{word!r} is not a site.", hint="Write x,y as in 12,3, or two digits as in 21.")
    x, y = (float(number) if "." in number else int(number) for number in match.groups() if number is not None)
    return x, y
