"""The words of a calibration table: column names with their units, qubit labels, and numbers in any locale."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from msc_core._base.errors import InputError
from msc_core._base.tables import column_name
from msc_core._cases.calibration.device import COORDINATES, RATES, TIMES, Holder

LABELS = ("qubit", "partner")
KEYS = (*LABELS, *COORDINATES, *RATES, *TIMES)

_SECONDS = {"s": Fraction(1), "ms": Fraction(1, 10**3), "us": Fraction(1, 10**6), "ns": Fraction(1, 10**9)}
_SYNONYMS = {
    **dict.fromkeys(("qubits", "pair", "qubit1", "qubit_1", "qubit_a", "control"), "qubit"),
    **dict.fromkeys(("qubit2", "qubit_2", "qubit_b", "target"), "partner"),
    **dict.fromkeys(("1q", "single_qubit"), "one_qubit"),
    **dict.fromkeys(("2q", "cx", "cz", "cnot"), "two_qubit"),
    **dict.fromkeys(("readout", "measure"), "measurement"),
}
_UNIT = r"(%|[mun]?s)"
_COLUMN = re.compile(
    rf"(.*?)(?:_gate)?(?:_error(?:_rate)?|(_time|_duration|_length))?(?:(?:_?[(\[/]_?|_){_UNIT}[)\]]?)?"
)
_AMOUNT = re.compile(rf"([-+]?[0-9.,' ]{{1,60}})(e[-+]?[0-9]{{1,2}})? ?{_UNIT}?")
_DEFAULTS = ("default", "all", "*")
_BLANKS = ("", "-", "n/a", "na", "#n/a", "nan", "none", "null")


class Column(NamedTuple):
    key: str
    unit: str


def read_column(name: str) -> Column:
    """A column's key, which may be an unknown one, and the unit that its name gives.

    >>> [tuple(read_column(name)) for name in ("T1 (µs)", "Readout error [%]", "cz_gate_time_ns")]
    [('t1', 'us'), ('measurement', '%'), ('two_qubit_time', 'ns')]
    """
    match = _COLUMN.fullmatch(column_name(_plain(name)))
    assert match is not None
    key = _SYNONYMS.get(match[1], match[1])
    return Column(f"{key}_time" if match[2] and key not in TIMES else key, match[3] or "")


def read_holder(cells: Iterable[str]) -> Holder:
    """The qubits that some cells name.

    >>> read_holder(["Q3", "7.0"]), read_holder(["3-7"]), read_holder(["default"])
    (('3', '7'), ('3', '7'), ())
    """
    labels: list[str] = []
    for cell in map(_plain, cells):
        numbers = re.sub(r"q(?:ubit)? ?(?=[0-9])|\.0+$|,00+$", "", cell).strip("()[]")
        # A name such as q3_5 is one qubit's, and 3_5 is a pair.
        if re.fullmatch(r"[0-9]+(?:[ ,;:_-]+[0-9]+)*", numbers) and not re.fullmatch(r"q[0-9]+_[0-9]+", cell):
            labels += [word.lstrip("0") or "0" for word in re.findall("[0-9]+", numbers)]
        elif cell not in _DEFAULTS and not is_blank(cell):
            labels += [word.strip() for word in cell.split("-")]
    return tuple(labels if len(labels) < 3 else sorted(labels))


def is_blank(cell: str) -> bool:
    return _plain(cell) in _BLANKS


def read_unit(cell: str) -> str:
    """The unit that a cell holds alone, or ""."""
    match = re.fullmatch(rf"[(\[]?{_UNIT}[)\]]?", _plain(cell))
    return match[1] if match else ""


def is_summary(cell: str) -> bool:
    return _plain(cell).partition(" ")[0].rstrip(":") in ("total", "sum", "mean", "average", "median", "min", "max")


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that these numbers show to be the decimal one, or "" if they show none or both."""
    digits = (match[1].strip() for cell in cells if (match := _AMOUNT.fullmatch(_plain(cell))))
    marks = {found[0] for text in digits if not _may_be_grouped(text) and (found := re.findall("[.,]", text)[-1:])}
    return marks.pop() if len(marks) == 1 else ""


def read_value(cell: str, column: Column, mark: str) -> Fraction:
    """A probability, a time in seconds or a coordinate. `mark` is the table's decimal mark. Errors have no place yet.

    >>> read_value("0,15 %", Column("reset", ""), ","), read_value("1,200", Column("t1", "us"), ".")
    (Fraction(3, 2000), Fraction(3, 2500))
    """
    match = _AMOUNT.fullmatch(_plain(cell))
    if match is None:
        raise InputError(f"{cell[:40]!r} is not a number.", hint="Write a decimal, such as 0.001, 1e-3, 0.1% or 80 us.")
    number = _number(match[1].strip(), match[2] or "", mark, cell)
    unit = match[3] or column.unit
    if column.key in COORDINATES:
        return number
    if number < 0:
        raise InputError(f"{column.key} is negative.")
    if column.key in TIMES:
        if unit not in _SECONDS:
            hint = f"Name it {column.key}_us, or write {match[1].strip()} us. The units are s, ms, us and ns."
            raise InputError(f"{column.key} needs a unit of time.", hint=hint)
        return number * _SECONDS[unit]
    if unit in _SECONDS:
        raise InputError(f"{column.key} is an error rate, not a time.", hint=f"A duration is named {column.key}_time.")
    rate = number / 100 if unit else number
    if rate > Fraction(3, 4):
        hint = "Give the error, not the fidelity, and mark a percentage with %."
        raise InputError(f"{cell[:40]!r} is too large for the error rate {column.key}.", hint=hint)
    return rate


def _number(digits: str, exponent: str, mark: str, cell: str) -> Fraction:
    if _may_be_grouped(digits) and not exponent:
        separator = digits[-4]
        if not mark and separator in ".,":
            plain = digits.replace(separator, "")
            hint = f"Write {plain} or {digits.replace(separator, '.')}0."
            raise InputError(f"{cell!r} may be a whole number or a decimal.", hint=hint)
        digits = digits if separator == mark else digits.replace(separator, "")
    elif grouped := re.fullmatch(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?", digits):
        digits = digits if exponent else digits.replace(grouped[1], "")
    try:
        return Fraction(digits.replace(",", ".") + exponent)
    except ValueError:
        raise InputError(f"{cell[:40]!r} is not a number.", hint="Write a decimal, such as 0.001 or 1e-3.") from None


def _may_be_grouped(digits: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[1-9][0-9]{0,2}[.,' ][0-9]{3}", digits))


def _plain(text: str) -> str:
    """Lower case, without full-width forms, typographic signs, or the marks that make a spreadsheet's cell text."""
    text = unicodedata.normalize("NFKC", text).casefold().strip().removeprefix("'").removeprefix("=").strip('"')
    return " ".join(text.translate(str.maketrans("μ−–’", "u--'", "\u200b")).split())
