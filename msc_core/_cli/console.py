"""A command's two streams and its exit status."""

from __future__ import annotations

import contextlib
import os
import sys
import traceback
from collections.abc import Callable

from msc_core._base.errors import MscError
from msc_core._base.words import encodable
from msc_core._jobs.progress import Reporter

FAILED = 1
BAD_INPUT = 2


class Console:
    """Results go to standard output through `print`; messages go to standard error through `reporter` and `fail`."""

    def __init__(self) -> None:
        self.reporter = Reporter(sys.stderr)
        self.status = 0
        self.errors: list[Exception] = []
        self.on_interrupt: Callable[[], None] | None = None

    def print(self, text: str) -> None:
        if sys.stdout is None:
            return
        self.reporter.clear()
        try:
            sys.stdout.write(encodable(text, sys.stdout))
            sys.stdout.flush()
        except OSError as error:
            # What is still buffered would fail again when Python exits.
            with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):  # A reader such as `head` has seen all that it wants.
                self.reporter.say(f"cannot write the results: {error.strerror}.")
                self.status = FAILED

    def flush(self) -> None:
        self.print("")

    def fail(self, error: Exception) -> None:
        """Show an error once, and let the command go on. Only one that the user cannot cure has a traceback."""
        if any(str(error) == str(earlier) for earlier in self.errors):
            return
        self.errors.append(error)
        if isinstance(error, MscError):
            self.reporter.say(str(error))
            self.status = self.status or BAD_INPUT
        else:
            self.reporter.say("".join(traceback.format_exception(error)) + "This is a bug in msc-compare or a plugin.")
            self.status = FAILED

    def interrupted(self) -> None:
        self.reporter.say("\nInterrupted." if self.reporter.on_terminal else "Interrupted.")
        if self.on_interrupt is not None:
            self.on_interrupt()
