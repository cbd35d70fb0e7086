"""The cache: checksummed JSON entries, each written whole or not at all, which several runs may share.

An entry is the file ``msc-compare-v1/KIND/DIGEST.entry``, or ``…/KIND/GROUP/DIGEST.entry``. Its first line holds the
format's version and a SHA-256 of the entry's place and content. An entry that fails that check counts as absent.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import platformdirs

from msc_core._base.errors import InputError

Kind = Literal["results", "steps", "plans", "checkpoints"]

_FORMAT = 1
# Every key includes this. Change it only when a wrong result is corrected, since that discards all that users have
# cached. It is spelt as the first release's version, which stood in its place.
_RESULTS_REVISION = "0.1.0"
_LABEL = "0" * 64 + ".entry"
_OUR_FOLDER = re.compile(r"msc-compare-v\d+")
_OUR_GROUP = re.compile(r"[0-9a-f]{64}")
_OUR_FILE = re.compile(r"[0-9a-f]{64}\.(entry|[0-9a-f]{16}\.partial)")


def cache_folder() -> Path:
    """Where the cache is: $MSC_COMPARE_CACHE, or else the platform's usual place."""
    chosen = os.environ.get("MSC_COMPARE_CACHE")
    return Path(os.path.expanduser(chosen)) if chosen else platformdirs.user_cache_path("msc-compare", appauthor=False)


class Cache:
    """Reads and writes entries. With no folder it holds nothing. It never fails: a write that does is one warning."""

    def __init__(self, folder: Path | None, warn: Callable[[str], None]) -> None:
        self._root = None if folder is None else folder / f"msc-compare-v{_FORMAT}"
        self._warn = warn
        self._warned = False

    @property
    def enabled(self) -> bool:
        return self._root is not None

    def get(self, kind: Kind, key: Any) -> Any:
        """The JSON value stored under a JSON key, or None."""
        return self._read(f"{kind}/{_digest(key)}.entry")

    def put(self, kind: Kind, key: Any, value: Any) -> None:
        self._write(f"{kind}/{_digest(key)}.entry", value)

    def add_checkpoint(self, group: str, value: Any, *, label: Any) -> None:
        self.label_checkpoints(_digest(group), label)
        self._write(f"checkpoints/{_digest(group)}/{secrets.token_hex(32)}.entry", value)

    def label_checkpoints(self, folder: str, label: Any) -> None:
        self._write(f"checkpoints/{folder}/{_LABEL}", label)

    def unfinished(self) -> list[tuple[str, Any]]:
        """The folder and the label of each group of checkpoints. Those of the first release have no label."""
        folders = _subfolders(self._root / "checkpoints", _OUR_GROUP) if self._root else []
        return [(path.name, self._read(f"checkpoints/{path.name}/{_LABEL}")) for path in folders if _our_files(path)]

    def checkpoints(self, group: str) -> list[Any]:
        """Every sound value that any run has added to a group."""
        place = f"checkpoints/{_digest(group)}"
        files = _our_files(self._root / place) if self._root else ()
        values = (self._read(f"{place}/{path.name}") for path in files if path.name != _LABEL)
        return [value for value in values if value is not None]

    def drop_checkpoints(self, group: str) -> None:
        if self._root is not None:
            folder = self._root / "checkpoints" / _digest(group)
            with contextlib.suppress(OSError):
                for path in _our_files(folder):
                    path.unlink(missing_ok=True)
                folder.rmdir()

    def _read(self, place: str) -> Any:
        if self._root is None:
            return None
        try:
            header, _, content = (self._root / place).read_bytes().partition(b"\n")
            return json.loads(content) if header == _header(place, content) else None
        except (OSError, ValueError):
            return None

    def _write(self, place: str, value: Any) -> None:
        if self._root is None:
            return
        content = json.dumps(value, separators=(",", ":")).encode()
        for _ in range(3):  # Another run may clear the folder between any two steps.
            try:
                write_whole(self._root / place, _header(place, content) + b"\n" + content)
                return
            except OSError as error:
                reason = error.strerror
        if not self._warned:
            self._warned = True
            self._warn(
                f"cannot write to the cache in {self._root.parent} ({reason}), so this run may not be resumed or "
                "reused. Set MSC_COMPARE_CACHE to another folder, or pass --no-cache."
            )


def _digest(key: Any) -> str:
    return hashlib.sha256(json.dumps([_RESULTS_REVISION, key], sort_keys=True).encode()).hexdigest()


def _header(place: str, content: bytes) -> bytes:
    checksum = hashlib.sha256(place.encode() + b"\n" + content).hexdigest()
    return f"msc-compare cache {_FORMAT} {checksum}".encode()


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that no other run can see a part of it."""
    partial = path.with_suffix(f".{secrets.token_hex(8)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


class Usage(NamedTuple):
    """How much of one kind of entry the cache holds."""

    entries: int
    size_bytes: int


def cache_usage() -> dict[str, Usage]:
    """The number and size of the cache's entries, for each kind."""
    return {
        kind: _usage(path for folder in _our_folders(kind) for path in _our_files(folder)) for kind in get_args(Kind)
    }


def clear_cache() -> Usage:
    """Delete every entry of the cache, and nothing else in its folder. Returns what was deleted."""
    folders = [folder for kind in get_args(Kind) for folder in _our_folders(kind)]
    files = [path for folder in folders for path in _our_files(folder)]
    deleted = _usage(files)
    try:
        for path in files:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot clear the cache: {error.strerror}.", place=str(error.filename)) from error
    for folder in folders + _subfolders(cache_folder(), _OUR_FOLDER):
        with contextlib.suppress(OSError):
            folder.rmdir()
    return deleted


def _usage(files: Iterable[Path]) -> Usage:
    sizes = []
    for path in files:
        with contextlib.suppress(OSError):
            sizes.append(path.stat().st_size)
    return Usage(len(sizes), sum(sizes))


def _our_folders(kind: str) -> Iterator[Path]:
    """The folders that hold entries of a kind, in any version of the format, innermost first."""
    for root in _subfolders(cache_folder(), _OUR_FOLDER):
        for folder in _subfolders(root, re.compile(kind)):
            yield from _subfolders(folder, _OUR_GROUP)
            yield folder


def _subfolders(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    return [Path(entry) for entry in _listing(folder, pattern) if entry.is_dir(follow_symlinks=False)]


def _our_files(folder: Path) -> list[Path]:
    return [Path(entry) for entry in _listing(folder, _OUR_FILE) if entry.is_file(follow_symlinks=False)]


def _listing(folder: Path, pattern: re.Pattern[str]) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return [entry for entry in entries if pattern.fullmatch(entry.name)]
    except OSError:
        return []
