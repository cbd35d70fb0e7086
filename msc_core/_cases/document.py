"""A TOML file's values, and the line on which each key stands."""

from __future__ import annotations

import re
from bisect import bisect
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli

from msc_core._base.errors import InputError
from msc_core._base.reading import read_text

MAX_BYTES = 2**20
MAX_NESTING = 16

_NO_BREAK_SPACE = "\u00a0"
_NOT_KEYS = re.compile(r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|#.*|("(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\')')
_CASE_HEADER = re.compile(r"^[ \t]*\[\[?[ \t]*[\"']?case[\"']?[ \t]*\]", re.MULTILINE)


class Document:
    """A parsed file. Floats are read as decimals, so that 0.001 is exactly 1/1000."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path, max_bytes=MAX_BYTES)
        self.values = _parse(text, path)
        text = text.replace(_NO_BREAK_SPACE, " ")
        # Comments and long strings go, but their line breaks stay.
        self._text = _NOT_KEYS.sub(
            lambda match: match[1] or "\n" * match[0].count("\n"), text.replace(_NO_BREAK_SPACE, " ")
        )
        self._line_ends = [match.start() for match in re.finditer("\n", self._text)]
        self._case_starts = [match.start() for match in _CASE_HEADER.finditer(self._text)]

    def place(self, case: int | None, *keys: str) -> str:
        """``file:line`` of a key of one case or of the top level, or of the nearest thing around it."""
        if case is None:
            found, start, end = None, 0, len(self._text)
        elif case < len(self._case_starts):
            found = start = self._case_starts[case]
            end = self._case_starts[case + 1] if case + 1 < len(self._case_starts) else len(self._text)
        else:
            return f"{self.path}: case {case + 1}"
        for key in keys:
            spelling = re.escape(key[:100]).replace("_", "[-_]")
            pattern = re.compile(rf"(?:^|[{{,.\[])[ \t]*[\"']?({spelling})[\"']?[ \t]*[=.\]]", re.MULTILINE)
            if match := pattern.search(self._text, start, end):
                found = start = match.start(1)
        return str(self.path) if found is None else f"{self.path}:{bisect(self._line_ends, found) + 1}"


def _parse(text: str, path: Path) -> dict[str, Any]:
    too_deep = InputError(f"values are nested past the limit of {MAX_NESTING} levels.", place=str(path))
    try:
        values = tomli.loads(text, parse_float=_decimal)
    except tomli.TOMLDecodeError as error:
        if _NO_BREAK_SPACE in text:  # As in text copied from a web page.
            return _parse(text.replace(_NO_BREAK_SPACE, " "), path)
        raise _syntax_error(str(error), text, path) from None
    except RecursionError:
        raise too_deep from None
    except (ValueError, ArithmeticError):
        raise InputError("a number is too long, too large or too small.", place=str(path)) from None
    level: list[Any] = [values]
    for _ in range(MAX_NESTING + 1):
        groups = (item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list))
        level = [inner for group in groups for inner in group]
    if level:
        raise too_deep
    return values


def _decimal(text: str) -> Decimal:
    number = Decimal(text)
    if abs(number.adjusted()) > 999:
        raise ValueError(text)
    return number


def _syntax_error(message: str, text: str, path: Path) -> InputError:
    reason, _, position = message.rpartition(" (at ")
    lines = text.rstrip("\n").split("\n")
    number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", position)) else len(lines)
    line = lines[number - 1].partition("#")[0][:1000]
    hint = ""
    if "\\" in line:
        hint = "Write a path with / between its folders, or in single quotes."
    elif re.search("[\u201c\u201d\u2018\u2019]", line):
        hint = "Use plain quotation marks, not curly ones."
    elif "overwrite" in reason or "twice" in reason:
        hint = "Each case starts with its own [[case]] line, and has each key once."
    elif re.search(r"=\s*\d+,\d+\s*$", line):
        hint = "Write a decimal with a point, and a list in square brackets."
    elif bare := re.search(r"=\s*([\w./:-]+)\s*$", line):
        hint = f'Text needs quotation marks, as in "{bare[1]}", and true and false are in lower case.'
    return InputError(f"not valid TOML: {reason[:1].lower()}{reason[1:]}.", place=f"{path}:{number}", hint=hint)
