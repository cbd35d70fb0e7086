"""Rows of cells from a CSV file, in whichever dialect a program or a spreadsheet has saved it."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from msc_core._base.errors import InputError
from msc_core._base.reading import MAX_BYTES, read_text

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 100
_QUOTED_CELL = re.compile(rf'(?<![^{_DELIMITERS}\n])"(?:[^"]|""){{0,2000}}+"(?![^{_DELIMITERS}\n])')
_WRAP = "\v"  # White space that stands for a line break within a cell.


class Line(NamedTuple):
    """The trimmed cells of one line, whose `number` counts from 1."""

    number: int
    cells: list[str]
    is_header: bool


class Sheet(NamedTuple):
    """`lines` start with a header, and may hold more of them."""

    delimiter: str
    lines: list[Line]


def read_sheet(
    path: str | os.PathLike[str], is_header: Callable[[Sequence[str]], bool], *, wrapped_cells: bool = False
) -> Sheet | None:
    """The table from its first header on, or None if there is none. A title, blank rows and comments are passed over.

    Only with `wrapped_cells` may a cell span lines. Otherwise a stray quotation mark spoils only its own.
    """
    text = read_text(path)
    texts = (_QUOTED_CELL.sub(_unwrapped, text) if wrapped_cells else text).split("\n")
    numbers = list(accumulate((1 + text.count(_WRAP) for text in texts), initial=1))
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    for start, text in enumerate(texts[:_HEADER_WITHIN_LINES]):
        for delimiter in _DELIMITERS:
            if is_header(_split(text, delimiter)):
                rows = zip(numbers[start:], (_split(text, delimiter) for text in texts[start:]), strict=False)
                lines = [Line(number, cells, is_header(cells)) for number, cells in rows]
                return Sheet(delimiter, [line for line in lines if line.is_header or _has_data(line.cells)])
    return None


def column_name(cell: str) -> str:
    """
    >>> column_name("Strong ID"), column_name("two-qubit")
    ('strong_id', 'two_qubit')
    """
    return re.sub(r"[\s-]+", "_", cell.casefold())


def check_width(cells: Sequence[str], columns: int, delimiter: str, place: str) -> None:
    """Refuse a row that has a value past the header's last column."""
    if any(cells[columns:]):
        raise InputError(
            f"the header has only {columns} columns.",
            place=f"{place}: column {columns + 1}",
            hint=f"Put a cell that holds {delimiter!r} in double quotes.",
        )


def _unwrapped(cell: re.Match[str]) -> str:
    return cell[0].replace("\n", _WRAP)


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _has_data(cells: Sequence[str]) -> bool:
    return any(cells) and not cells[0].startswith(("#", "```"))
