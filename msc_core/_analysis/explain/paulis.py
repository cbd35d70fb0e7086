"""Pauli products as users write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from msc_core._base.errors import InputError

Paulis = dict[int, str]
"""A letter of XYZ for each qubit on which a product acts."""

_FACTOR = re.compile(r"([XYZ])_?([0-9]{1,9})[\s*,]*")


def parse_paulis(text: str, *, place: str) -> Paulis:
    """
    >>> parse_paulis("X0*x3 Y9", place="")
    {0: 'X', 3: 'X', 9: 'Y'}
    """
    plain = unicodedata.normalize("NFKC", str(text)).strip().upper()
    if plain != "I" and (not plain or _FACTOR.sub("", plain)):
        raise InputError(f"{text!r:.80} is not a Pauli product.", place=place, hint="Write it like X7 or X0*X3*Y9.")
    paulis: Paulis = {}
    for letter, qubit in _FACTOR.findall(plain):
        if int(qubit) in paulis:
            raise InputError(f"qubit {qubit} is named twice.", place=place, hint="Multiply its Paulis into one.")
        paulis[int(qubit)] = letter
    return paulis


def format_paulis(paulis: Mapping[int, str]) -> str:
    return "*".join(f"{letter}{qubit}" for qubit, letter in paulis.items()) or "I"


def letter_of(x: int, z: int) -> str:
    return "IXZY"[x + 2 * z]
