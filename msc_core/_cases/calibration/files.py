"""Read a device's calibration from CSV or TOML."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from msc_core._base.errors import InputError, did_you_mean
from msc_core._base.formats import check_format_version
from msc_core._base.tables import Line, check_width, read_sheet
from msc_core._cases.calibration import cells
from msc_core._cases.calibration.cells import KEYS, LABELS, Column
from msc_core._cases.calibration.device import RATES, TIMES, Device
from msc_core._cases.document import Document
from msc_core._cases.messages import show, suggest

FORMAT_VERSION = 1

_VALUE_KEYS = tuple(key for key in KEYS if key not in LABELS)
_TABLES = ("qubit", "pair")


def read_device(path: Path) -> Device:
    device = Device(str(path))
    if path.suffix.lower() == ".toml":
        _read_toml(Document(path), device)
    else:
        _read_csv(path, device)
    device.check()
    return device


def _read_csv(path: Path, device: Device) -> None:
    sheet = read_sheet(path, _is_header, wrapped_cells=True)
    if sheet is None:
        hint = f"Start with a line such as qubit,partner,{','.join(key for key in RATES if key != 'three_qubit')}."
        raise InputError("no header names the column qubit and a column of values.", place=f"{path}:1", hint=hint)
    rows: list[tuple[Line, Line, dict[int, Column]]] = []
    ignored: dict[str, None] = {}
    for line in sheet.lines:
        if line.is_header:
            header, columns = line, _read_header(line, path)
            ignored |= {name: None for index, name in enumerate(line.cells) if name and index not in columns}
        elif units := _units(line, columns):
            columns = columns | units
        elif not cells.is_summary(line.cells[0]):
            check_width(line.cells, len(header.cells), sheet.delimiter, f"{path}:{line.number}")
            rows.append((line, header, {index: column for index, column in columns.items() if index < len(line.cells)}))
    numbers = (line.cells[index] for line, _, known in rows for index in known if known[index].key not in LABELS)
    mark = cells.decimal_mark(numbers) or ("." if sheet.delimiter == "," else "")
    for line, header, columns in rows:
        _add_row(device, line, header, columns, mark)
    if ignored:
        device.notes.append(f"Columns that are not used: {show(', '.join(ignored), limit=200)}.")


def _is_header(names: Sequence[str]) -> bool:
    keys = {cells.read_column(name).key for name in names if len(name) < 100}
    return "qubit" in keys and not keys.isdisjoint(_VALUE_KEYS)


def _read_header(line: Line, path: Path) -> dict[int, Column]:
    """The known columns by position."""
    columns: dict[int, Column] = {}
    for index, name in enumerate(line.cells):
        column, place = cells.read_column(name[:100]), f"{path}:{line.number}: column {index + 1}"
        if any(column.key == other.key for other in columns.values()):
            raise InputError(f"{name!r} is a second column for {column.key}.", place=place, hint="Keep one of them.")
        if column.key in KEYS:
            columns[index] = column
    # A default or T1 would silently stand in for a column whose name is misspelt.
    absent = [key for key in (*RATES, *TIMES) if all(key != column.key for column in columns.values())]
    for index, name in enumerate(line.cells):
        key = cells.read_column(name[:100]).key
        if index not in columns and (
            hint := did_you_mean(key, [one for one in absent if abs(len(one) - len(key)) < 2])
        ):
            raise InputError(f"unknown column {name!r}.", place=f"{path}:{line.number}: column {index + 1}", hint=hint)
    return columns


def _units(line: Line, columns: Mapping[int, Column]) -> dict[int, Column]:
    """The columns that this line gives a unit, if it is a row of units."""
    if any(character.isdigit() for cell in line.cells for character in cell):
        return {}
    units = {index: cells.read_unit(cell) for index, cell in enumerate(line.cells) if index in columns}
    return {index: Column(columns[index].key, unit) for index, unit in units.items() if unit}


def _add_row(device: Device, line: Line, header: Line, columns: Mapping[int, Column], mark: str) -> None:
    place = f"{device.path}:{line.number}"
    by_key = {column.key: line.cells[index] for index, column in columns.items()}
    values = {}
    for index, column in columns.items():
        if column.key not in LABELS and not cells.is_blank(line.cells[index]):
            at = f"{place}: column {index + 1} ({header.cells[index]})"
            values[column.key] = _value(line.cells[index], column, mark, at)
    if not values:  # A title or a footnote.
        return
    if cells.is_blank(by_key.get("qubit", "")):
        raise InputError("the row names no qubit.", place=place, hint='Write "default" for every qubit and pair.')
    device.add(cells.read_holder(by_key.get(key, "") for key in LABELS), values, place)


def _read_toml(document: Document, device: Device) -> None:
    top = dict(document.values)
    version = top.pop("format_version", FORMAT_VERSION)
    check_format_version(version, FORMAT_VERSION, what="the calibration", place=document.place(None, "format_version"))
    for kind in _TABLES:
        tables = top.pop(kind, {})
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            hint = "Start each with a line such as [qubit.3] or [pair.3-7]."
            raise InputError(f"{kind} must hold a table for each {kind}.", place=document.place(None, kind), hint=hint)
        for label, table in tables.items():
            holder, place = cells.read_holder([label]), document.place(None, kind, label)
            if holder and (len(holder) == 1) != (kind == "qubit"):
                raise InputError(
                    f"{label!r} does not name a {kind}.", place=place, hint="Write [qubit.3] or [pair.3-7]."
                )
            device.add(holder, _toml_values(document, table, kind, label), place)
    device.add((), _toml_values(document, top), device.path)


def _toml_values(document: Document, table: Mapping[str, Any], *keys: str) -> dict[str, Fraction]:
    values = {}
    for name, value in table.items():
        column, place = cells.read_column(name[:100]), document.place(None, *keys, name)
        if column.key not in _VALUE_KEYS:
            hint = suggest(name, (*_VALUE_KEYS, *(() if keys else _TABLES)), "keys")
            raise InputError(f"unknown key {show(name)}.", place=place, hint=hint)
        if column.key in values:
            raise InputError(f"{column.key} is set twice.", place=place)
        values[column.key] = _value(value if isinstance(value, str) else show(value), column, ".", place)
    return values


def _value(cell: str, column: Column, mark: str, place: str) -> Fraction:
    try:
        return cells.read_value(cell, column, mark)
    except InputError as error:
        raise InputError(error.cause, place=place, hint=error.hint) from None
