"""The rows of a CSV file in sinter's format, as sinter writes it or as a spreadsheet saves it again."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from msc_core._base.errors import InputError, did_you_mean
from msc_core._base.tables import check_width, column_name, read_sheet

_COUNTS = ("shots", "errors", "discards")
_COLUMNS = (*_COUNTS, "decoder", "strong_id", "json_metadata")
_HEADER_HINT = "sinter's header is shots,errors,discards,seconds,decoder,strong_id,json_metadata."
_MAX_DIGITS = 60
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.'’ \xa0\u202f])[0-9]{3}(\1[0-9]{3})*")


@dataclass(frozen=True, kw_only=True)
class Row:
    """`metadata` is {} for null, and {"metadata": value} for a list or text."""

    path: str
    line: int
    header: tuple[str, ...]
    shots: int
    errors: int
    discards: int
    decoder: str
    strong_id: str
    metadata: dict[str, Any]

    def place(self, column: str) -> str:
        return _place(self.path, self.line, self.header, column)


def _place(path: str, line: int, header: tuple[str, ...], column: str) -> str:
    return f"{path}:{line}" + (f": column {header.index(column) + 1} ({column})" if column in header else "")


def read_rows(path: str) -> list[Row]:
    """Every row of counts. A title above the header, blank rows, comments and repeated headers are passed over."""
    sheet = read_sheet(path, _is_header)
    if sheet is None:
        raise InputError(
            "no header names the columns shots, errors and discards.", place=f"{path}:1", hint=_HEADER_HINT
        )
    header: tuple[str, ...] = ()
    rows = []
    for number, cells, is_header in sheet.lines:
        if is_header:
            header = _read_header(cells, f"{path}:{number}")
        else:
            rows.append(_read_row(header, cells, path, number, sheet.delimiter))
    if not rows:
        raise InputError("there are no samples below the header.", place=f"{path}:{sheet.lines[0].number}")
    return rows


def _is_header(cells: Sequence[str]) -> bool:
    return sum(column_name(cell) in _COUNTS for cell in cells) >= 2


def _read_header(cells: list[str], place: str) -> tuple[str, ...]:
    header = [column_name(cell) for cell in cells]
    for column in _COLUMNS:
        if header.count(column) > 1:
            raise InputError(f"the header has the column {column!r} twice.", place=place, hint=_HEADER_HINT)
        if column in _COUNTS and column not in header:
            misspelt = next((name for name in header if did_you_mean(name, [column])), None)
            hint = f"Is {misspelt!r} meant to be {column!r}?" if misspelt else _HEADER_HINT
            raise InputError(f"the header has no column {column!r}.", place=place, hint=hint)
    while not header[-1]:
        header.pop()
    return tuple(header)


def _read_row(header: tuple[str, ...], cells: list[str], path: str, line: int, delimiter: str) -> Row:
    def at(column: str) -> str:
        return _place(path, line, header, column)

    if lacking := [column for column in header[len(cells) :] if column in _COLUMNS]:
        raise InputError("the row ends before this column.", place=at(lacking[0]), hint="Is the file cut short?")
    check_width(cells, len(header), delimiter, f"{path}:{line}")
    values = dict(zip(header, cells, strict=False))
    shots, errors, discards = (_count(values[column], at(column), delimiter) for column in _COUNTS)
    if discards > shots:
        raise InputError(f"{discards} discards are more than the {shots} shots.", place=at("discards"))
    if errors > shots - discards:
        raise InputError(f"{errors} errors are more than the {shots - discards} kept shots.", place=at("errors"))
    text = values.get("json_metadata")
    return Row(
        path=path,
        line=line,
        header=header,
        shots=shots,
        errors=errors,
        discards=discards,
        decoder=values.get("decoder", ""),
        strong_id=values.get("strong_id", ""),
        metadata=_metadata(text, at("json_metadata")) if text else {},
    )


def _count(text: str, place: str, delimiter: str) -> int:
    if len(text) > _MAX_DIGITS:
        raise InputError(f"a count has more than {_MAX_DIGITS} digits.", place=place)
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,]000", text) and not (delimiter == "," and "," in text):
        cause = f"{text!r} may mean {text[:-4]} or {text[:-4]}000."
        raise InputError(cause, place=place, hint="Write counts with digits alone.")
    if _GROUPED.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    if whole := re.fullmatch(r"\+?([0-9]+)([.,]0*)?", text):
        return int(whole[1])
    if re.fullmatch(r"[0-9][0-9.,]*[eE]\+?[0-9]+", text):
        raise InputError(
            f"{text!r} is a count that a spreadsheet may have rounded.",
            place=place,
            hint="Use sinter's own file, or format the column as whole numbers before saving it.",
        )
    cause = f"{text!r} is not a count." if text else "the count is missing."
    raise InputError(cause, place=place, hint="Give a whole number, 0 or more.")


def _metadata(text: str, place: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        reason = error.msg if isinstance(error, json.JSONDecodeError) else "it is too large"
        raise InputError(
            f"{text[:60]!r} is not JSON: {reason}.", place=place, hint='sinter writes it as "{""p"":0.001}", or null.'
        ) from None
    return value if isinstance(value, dict) else {} if value is None else {"metadata": value}
