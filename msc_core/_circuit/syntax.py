"""The words of a circuit's text: numbers and targets. Errors have no place yet."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from msc_core._base.errors import InputError
from msc_core._circuit.limits import MAX_EXPONENT, MAX_INDEX, MAX_NUMBER_LENGTH
from msc_core._circuit.model import Inverted, Product, Record, Target

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?[0-9]+))?")
_INDEX = r"0*([0-9]{1,9})"
_QUBIT = re.compile(rf"(!?){_INDEX}")
_PAULI = re.compile(rf"(!?)([XYZ]){_INDEX}")
_RECORD = re.compile(rf"REC\[-{_INDEX}\]")
_SWEEP = re.compile(rf"SWEEP\[{_INDEX}\]")


@dataclass(frozen=True)
class Sweep:
    """A bit that a sampler would be given. It never reaches the model."""


def quoted(text: str) -> str:
    """A piece of the user's text, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def parse_number(text: str) -> Fraction:
    """The exact value of a decimal.

    >>> parse_number(" 1e-3")
    Fraction(1, 1000)
    """
    text = text.strip()
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"the number {quoted(text)} is longer than the limit of {MAX_NUMBER_LENGTH} characters.")
    return _number(text)


@lru_cache(maxsize=4096)
def _number(text: str) -> Fraction:
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise InputError(f"{quoted(text)} is not a number.", hint="Write a decimal, such as 0.001 or 1e-3.")
    if abs(int(match[1] or 0)) > MAX_EXPONENT:
        raise InputError(f"the number {quoted(text)} has an exponent past the limit of ±{MAX_EXPONENT}.")
    return Fraction(text)


def parse_targets(text: str) -> list[Target | Sweep]:
    """The targets of one instruction.

    >>> parse_targets("3 !4 rec[-1]")
    [3, Inverted(qubit=4), Record(lookback=-1)]
    """
    if "*" in text:
        text = "*".join(part.strip() for part in text.split("*"))
    return [
        int(word) if len(word) < 5 and word.isascii() and word.isdigit() else _target(word) for word in text.split()
    ]


def _target(word: str) -> Target | Sweep:
    upper = word.upper()
    if match := _RECORD.fullmatch(upper):
        return Record(-int(match[1]))
    if match := _QUBIT.fullmatch(upper):
        return Inverted(_qubit(match[2])) if match[1] else _qubit(match[2])
    if _SWEEP.fullmatch(upper):
        return Sweep()
    paulis, inverted = [], False
    for factor in upper.split("*"):
        match = _PAULI.fullmatch(factor)
        if match is None:
            raise InputError(
                f"cannot read the target {quoted(word)}.",
                hint="Targets look like 5, !5, rec[-1] or X0*Z1, with spaces between them and one instruction a line.",
            )
        paulis.append((match[2], _qubit(match[3])))
        inverted ^= bool(match[1])
    return Product(tuple(paulis), inverted)


def _qubit(digits: str) -> int:
    if int(digits) > MAX_INDEX:
        raise index_error(digits)
    return int(digits)


def index_error(digits: str) -> InputError:
    return InputError(
        f"the qubit index {quoted(digits)} is past the limit of {MAX_INDEX:,}.", hint="Number the qubits from 0."
    )
