"""The comments that carry what Stim text cannot: the exact p, the exact multiples of p, and the stages."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core._circuit.limits import MAX_STRENGTHS

FORMAT = 1

_MAX_MULTIPLES = 63 * MAX_STRENGTHS
_HEADER = re.compile(r"msc-compare circuit format ([0-9]{1,9})\b(.*)")
_FRACTION = re.compile(r"[0-9]{1,600}(?:/[1-9][0-9]{0,600})?")
_FIELDS = re.compile(r"\s*;\s*p\s*=\s*([^\s;]+)\s*;\s*multiples\s+of\s+p:(.*)")


@dataclass(frozen=True)
class Header:
    p: Fraction
    multiples: tuple[Fraction, ...]


def header_comment(p: Fraction, multiples: Iterable[Fraction]) -> str:
    """The first line of a written circuit.

    >>> header_comment(Fraction(1, 1000), [Fraction(1), Fraction(1, 21)])
    '# msc-compare circuit format 1; p = 1/1000; multiples of p: 1/21 1'
    """
    return f"# msc-compare circuit format {FORMAT}; p = {p}; multiples of p:" + "".join(
        f" {multiple}" for multiple in sorted(multiples)
    )


def parse_header(comment: str) -> Header | None:
    """The header that a comment's text holds, or None for any other comment."""
    header = _HEADER.fullmatch(comment)
    if header is None:
        return None
    if int(header[1]) != FORMAT:
        raise InputError(
            f"the circuit is in format {header[1]}, and this version reads format {FORMAT}.",
            hint="Upgrade msc-compare, or delete this line.",
        )
    fields = _FIELDS.fullmatch(header[2])
    words = [fields[1], *fields[2].split(maxsplit=_MAX_MULTIPLES)[:_MAX_MULTIPLES]] if fields else []
    if not words or not all(map(_FRACTION.fullmatch, words)):
        raise InputError("the header is damaged.", hint="Write p as a fraction, such as 1/1000, or delete this line.")
    return Header(Fraction(words[0]), tuple(map(Fraction, words[1:])))


def stage_comment(stage: str) -> str:
    """The line that starts a stage. A name that would not survive as plain text is quoted."""
    plain = stage.isprintable() and stage == stage.strip() and not stage.startswith('"') and "\u2212" not in stage
    return f"# stage: {stage if plain else json.dumps(stage)}".rstrip()


def parse_stage(comment: str) -> str | None:
    """The stage that a comment's text starts, or None for any other comment."""
    if comment[:6].lower() != "stage:":
        return None
    name = comment[6:].strip()
    if name.startswith('"'):
        try:
            return str(json.loads(name)).encode(errors="replace").decode()
        except ValueError:
            pass
    return name
