"""Messages and progress, for a terminal, a log file or nobody."""

from __future__ import annotations

import contextlib
import shutil
import threading
import time
import warnings
from collections.abc import Iterator
from typing import TextIO

from msc_core._base.errors import MscWarning
from msc_core._base.words import duration, encodable, one_line

compiling_kernels = threading.Event()
"""Set while Numba compiles in this process. That time is no part of a job's pace."""


class Reporter:
    """Writes to a stream. With no stream it is silent, except that warnings go to Python's `warnings`."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self.stream = stream
        self.on_terminal = stream is not None and stream.isatty()
        self._status_width = 0
        self._written_at = 0.0
        self.preface: list[str] = []
        """Lines that are said only if something else is."""

    def say(self, message: str) -> None:
        self.clear()
        lines, self.preface = [*self.preface, *message.split("\n")], []
        self._write("".join(one_line(line) + "\n" for line in lines))

    def warn(self, message: str) -> None:
        if self.stream is None:
            warnings.warn(message, MscWarning, stacklevel=2)
        self.say(f"warning: {message}")

    def status(self, message: str) -> None:
        """A line that the next one overwrites on a terminal."""
        if not self.on_terminal:
            self.say(message)
            return
        line, width = one_line(message), max(shutil.get_terminal_size().columns - 1, 20)
        if len(line) > width:  # The time left is at the end.
            line = f"{line[: width // 4]}...{line[width // 4 + 3 - width :]}"
        self._write("\r" + line.ljust(self._status_width))
        self._status_width = len(line)

    @contextlib.contextmanager
    def working(self, activity: str) -> Iterator[None]:
        """Show signs of life while nothing else is said, as when a plan is sought or kernels are first compiled."""
        if self.stream is None:
            yield
            return
        start, over = time.monotonic(), threading.Event()

        def beat() -> None:
            while not over.wait(0.5):
                now = time.monotonic()
                # In a log the silence allowed grows, and stays longer than the gap between two reports of a job.
                silence = 1.5 if self.on_terminal else min(10 + max(self._written_at - start, 0), 70)
                if now > max(start, self._written_at) + silence:
                    doing = "compiling kernels for this machine" if compiling_kernels.is_set() else "working"
                    self.status(f"{activity}: {doing}, {duration(now - start)} so far")

        heart = threading.Thread(target=beat, name="msc-compare progress", daemon=True)
        heart.start()
        try:
            yield
        finally:
            over.set()
            heart.join()
            self.clear()

    def clear(self) -> None:
        if self._status_width:
            self._write("\r" + " " * self._status_width + "\r")
            self._status_width = 0

    def _write(self, text: str) -> None:
        self._written_at = time.monotonic()
        if self.stream is not None:
            with contextlib.suppress(OSError):  # Losing the reader of the messages must not lose the result.
                self.stream.write(encodable(text, self.stream))
                self.stream.flush()


class Progress:
    """How far one job is. A terminal is redrawn twice a second; a log gets a line at ever longer intervals."""

    def __init__(
        self, reporter: Reporter, title: str, total: int, resumed: int, at_once: int, core_seconds: float
    ) -> None:
        self._reporter = reporter
        self._title = title
        self._total = total
        self._resumed = self._done = resumed
        self._at_once = at_once
        self._seconds_per_task = core_seconds / total / at_once
        self._start = self._last_finish = self._last_update = time.monotonic()
        self._next_report = 1.0 if reporter.on_terminal else 5.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """The tasks under way may be overdue, and then those after them will be slow too."""
        under_way = time.monotonic() - self._last_finish
        return (self._total - self._done) * max(self._seconds_per_task, under_way / self._at_once) - under_way

    def update(self, done: int) -> None:
        step, self._last_update = time.monotonic() - self._last_update, time.monotonic()
        if compiling_kernels.is_set():
            self._start += step
            self._last_finish += step
        elapsed = self.elapsed
        if done > self._done:
            self._done, self._last_finish = done, time.monotonic()
            self._seconds_per_task = elapsed / (done - self._resumed)
        if elapsed < self._next_report or done == self._total:
            return
        self._next_report = elapsed + (0.5 if self._reporter.on_terminal else min(elapsed, 60))
        outlook = f"about {duration(self.left)} left"
        if self.left < 1:
            overdue = time.monotonic() - self._last_finish > 1 + self._seconds_per_task * self._at_once
            outlook = "taking longer than expected" if overdue else "nearly done"
        self._reporter.status(f"{self._title}: {done}/{self._total} tasks in {duration(elapsed)}, {outlook}")
