"""The memory budget of one compilation, and word of its progress."""

from __future__ import annotations

import time
from collections.abc import Callable

from msc_core._base.errors import RefusedError
from msc_core._base.words import memory

_QUIET_SECONDS = 2.0


class Meter:
    """`progress` is given a line of text now and then, at ever longer intervals. A quick compilation says nothing."""

    def __init__(self, max_memory: int | None = None, progress: Callable[[str], None] | None = None) -> None:
        self._max_memory = max_memory
        self._progress = progress
        self._held = 0
        self._start = time.monotonic()
        self._next_report = _QUIET_SECONDS

    def hold(self, size: int) -> None:
        """Count bytes that stay in use, and refuse to go on past the budget."""
        self._held += size
        if self._max_memory is not None and self._held > self._max_memory:
            raise RefusedError(
                f"compiling the circuit would take more than the budget of {memory(self._max_memory)}.",
                hint="Raise --max-memory, or use fewer rounds or a smaller code.",
            )

    def report(self, activity: str, share: float) -> None:
        elapsed = time.monotonic() - self._start
        if self._progress is not None and elapsed >= self._next_report:
            self._next_report = elapsed + max(_QUIET_SECONDS, elapsed / 2)
            self._progress(f"compiling: {activity}, {share:.0%}")
