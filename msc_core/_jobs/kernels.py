"""Compiling Numba kernels, with a disk cache that can be neither stale nor fatal.

Numba's own cache looks only at a kernel's file and not at what it inlines, trusts damaged entries, and raises when it
cannot write. So we keep its choice of folder and its serialisation, and replace the files and the error handling.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from msc_core._base.errors import MscWarning
from msc_core._jobs.cache import write_whole
from msc_core._jobs.progress import compiling_kernels

_DIGEST_BYTES = hashlib.sha256().digest_size
_warned = False


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like ``numba.njit(cache=True, **options)``. An edit to any module in the kernel's folder compiles it again."""

    def decorate(function: Callable[..., Any]) -> Any:
        kernel = numba.njit(**options)(function)
        with _or_in_memory("there is no folder to keep compiled kernels in"):
            kernel._cache = _KernelCache(function)
        return kernel

    return decorate


class _Compilations(event.Listener):
    """Keeps `compiling_kernels` up to date. Compilations nest, and Numba runs them under one lock."""

    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        compiling_kernels.set()

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            compiling_kernels.clear()


event.register("numba:compile", _Compilations())


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _KernelFiles(Path(self.cache_path), function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with _or_in_memory(f"a compiled kernel in {self.cache_path} cannot be read"):
            rtsys.initialize(context)  # All that compiled code needs. Numba's own method also imports its compiler.
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, kernel: Any) -> None:
        with _or_in_memory(f"compiled kernels cannot be saved in {self.cache_path}"):
            super().save_overload(signature, kernel)


class _KernelFiles:
    """One file for each signature and CPU: a checksum, the digest of the sources, and the pickled machine code."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._name = f"{function.__module__}.{function.__name__}"
        self._sources = _sources_digest(Path(inspect.getfile(function)).parent)

    def load(self, key: Any) -> Any:
        try:
            data = self._path(key).read_bytes()
        except FileNotFoundError:
            return None
        checksum, content = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
        if checksum != hashlib.sha256(content).digest():
            raise ValueError("its file is damaged")
        return pickle.loads(content[_DIGEST_BYTES:]) if content.startswith(self._sources) else None

    def save(self, key: Any, kernel: Any) -> None:
        content = self._sources + dumps(kernel)
        write_whole(self._path(key), hashlib.sha256(content).digest() + content)

    def _path(self, key: Any) -> Path:
        variant = hashlib.sha256(repr((key, numba.__version__, sys.version)).encode()).hexdigest()
        return self._folder / f"{self._name}-{variant[:32]}.nbc"


@functools.cache
def _sources_digest(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*.py")):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.digest()


@contextlib.contextmanager
def _or_in_memory(trouble: str) -> Iterator[None]:
    """Turn any failure of the cache into one warning for the whole process."""
    global _warned
    try:
        yield
    except Exception as error:  # Numba and pickle raise many kinds.
        if not _warned:
            _warned = True
            reason = error.strerror if isinstance(error, OSError) else error if isinstance(error, ValueError) else ""
            message = f"{trouble} ({reason})" if reason else trouble
            cure = "If this recurs, set NUMBA_CACHE_DIR to a folder that can be written."
            warnings.warn(f"{message}, so compiling takes some seconds. {cure}", MscWarning, stacklevel=1)
