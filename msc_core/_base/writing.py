"""Writing a report's files, so that a failure loses nothing that was there."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from msc_core._base.errors import InputError

Place = str | os.PathLike[str]


def check_destination(path: Place, *, others: Iterable[Place] = (), folder: bool = False) -> None:
    """Refuse, before any long work, a path that cannot be written or that is one of the `others`."""
    place = os.fspath(path)
    if os.path.realpath(path) in map(os.path.realpath, others):
        raise InputError("this file is also an input or another output.", place=place, hint="Choose another name.")
    if not place or (os.path.exists(path) and os.path.isdir(path) != folder):
        cause = "this is not a folder." if folder else "this is a folder, not a file."
        raise InputError(cause, place=place or '""', hint="Choose another name.")
    if not os.path.exists(path) or folder:
        nearest = next(parent for parent in Path(path, "_").absolute().parents if os.path.exists(parent))
        if not os.path.isdir(nearest) or not os.access(nearest, os.W_OK):
            raise InputError(f"cannot write in {nearest}.", place=place, hint="Choose another folder.")


def write_file(path: Place, content: bytes) -> Path:
    """Write a whole file or none of it, and make its folder if need be."""
    final = Path(os.path.realpath(path))
    partial = final.with_name(f".msc-compare-{secrets.token_hex(4)}.partial")
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A device or a pipe must not be replaced.
            Path(path).write_bytes(content)
        else:
            final.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content)
            partial.replace(final)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise InputError(f"cannot write the file: {error.strerror}.", place=os.fspath(path)) from None
    return Path(path)


def file_stem(name: str) -> str:
    """A user's words as part of a file name that is safe everywhere, LaTeX included.

    >>> file_stem("../<b> a_b&c% x²")
    'b-a_b-c-x2'
    """
    return re.sub(r"[^A-Za-z0-9_]+", "-", unicodedata.normalize("NFKD", name))[:60].strip("-")
