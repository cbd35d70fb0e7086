"""The comments that carry what Stim text cannot: the exact p, the exact multiples of p, and the stages."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core._base.formats import check_format_version

FORMAT = 2

FIXED, SCALED = "fixed", "scaled"
"""The tags that say whether a channel grows with p."""

_POSTSELECT = "; postselect random"
_HEADER = re.compile(r"msc-compare circuit format ([0-9]{1,9})\b(.*)")
_FRACTION = re.compile(r"[0-9]{1,4000}(?:/[1-9][0-9]{0,4000})?")
_FIELDS = re.compile(r"\s*;\s*p\s*=\s*([^\s;]+)\s*;\s*multiples\s+of\s+p:(.*)")


@dataclass(frozen=True)
class Header:
    p: Fraction
    multiples: tuple[Fraction, ...]
    postselect_random: bool = False


def header_comment(header: Header, *, has_fixed_noise: bool = False) -> str:
    """The first line of a written circuit. It is in format 1 unless a reader of that format would misread the rest.

    >>> header_comment(Header(Fraction(1, 1000), (Fraction(1), Fraction(1, 21))))
    '# msc-compare circuit format 1; p = 1/1000; multiples of p: 1/21 1'
    """
    version = FORMAT if has_fixed_noise or header.postselect_random else 1
    multiples = "".join(f" {multiple}" for multiple in sorted(header.multiples))
    ending = _POSTSELECT if header.postselect_random else ""
    return f"# msc-compare circuit format {version}; p = {header.p}; multiples of p:{multiples}{ending}"


def parse_header(comment: str) -> Header | None:
    """The header that a comment's text holds, or None for any other comment."""
    header = _HEADER.fullmatch(comment.removesuffix(_POSTSELECT))
    if header is None:
        return None
    check_format_version(int(header[1]), FORMAT, what="the circuit")
    fields = _FIELDS.fullmatch(header[2])
    words = [fields[1], *fields[2].split()] if fields else []
    if not words or not all(map(_FRACTION.fullmatch, words)):
        raise InputError("the header is damaged.", hint="Write p as a fraction, such as 1/1000, or delete this line.")
    return Header(Fraction(words[0]), tuple(map(Fraction, words[1:])), comment.endswith(_POSTSELECT))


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
