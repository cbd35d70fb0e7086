"""The one place that turns a user's file into text."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from msc_core._base.code_pages import code_page
from msc_core._base.errors import InputError, did_you_mean

MAX_BYTES = 64 * 2**20

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_SAVE_AS = "Save it as plain text in UTF-8."


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a code page, with plain newlines and no byte-order mark."""
    place = os.fspath(path)
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError("no such file.", place=place, hint=_similar_file(Path(path))) from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read the file: {reason}.", place=place) from None
    if len(data) > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes / 2**20:g} MB.", place=place)
    return plain_lines(_decode(data, place))


def plain_lines(text: str) -> str:
    """Text without byte-order marks or an end-of-file mark, and with every line ended by a newline alone."""
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, place: str) -> str:
    if data.startswith(_ARCHIVES):
        raise InputError("this is a compressed file, not text.", place=place, hint=f"Unpack it first. {_SAVE_AS}")
    encoding = _wide_encoding(data)
    if not encoding:
        _check_is_text(data.decode("latin-1"), place)
        return data.decode("utf-8") if _is_utf8(data) else _decode_legacy(data.removeprefix(codecs.BOM_UTF8), place)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        cause = f"the file starts as {encoding.upper()} but is damaged at byte {error.start}."
        raise InputError(cause, place=place, hint=_SAVE_AS) from None
    _check_is_text(text, place)
    return text


def _check_is_text(text: str, place: str) -> None:
    if "\x00" in text.rstrip("\x00"):
        raise InputError("this is not a text file: it holds zero bytes.", place=place, hint=_SAVE_AS)


def _decode_legacy(data: bytes, place: str) -> str:
    lines = data.splitlines(keepends=True)
    legacy = {number: line for number, line in enumerate(lines, 1) if not _is_utf8(line)}
    page = code_page(list(legacy.values()), min(legacy), place)

    def decoded(line: bytes) -> str:
        # A line pasted from a Windows file must not garble the UTF-8 around it. But a word of two-byte characters
        # can be UTF-8 by chance, and then it has no character of three bytes.
        genuine = _is_utf8(line) and (page.startswith("cp125") or max(line) >= 0xE0)
        return line.decode("utf-8" if genuine else page, errors="replace")

    return "".join(map(decoded, lines))


def _is_utf8(line: bytes) -> bool:
    return line.decode("utf-8", errors="ignore").encode() == line


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told from the byte-order mark or else from where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for pattern, encoding in (
        (rb"[^\0]\0\0\0", "utf-32-le"),
        (rb"\0\0\0[^\0]", "utf-32-be"),
        (rb"[^\0]\0", "utf-16-le"),
        (rb"\0[^\0]", "utf-16-be"),
    ):
        if re.match(pattern, data):
            return encoding
    return None


def _similar_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, os.listdir(path.parent)[:2000])
    except OSError:
        return ""
