"""A command's two streams and its exit status."""

from __future__ import annotations

import contextlib
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from msc_core._base.errors import MscError, MscWarning
from msc_core._base.words import encodable
from msc_core._jobs.progress import Reporter

FAILED = 1
BAD_INPUT = 2


class Console:
    """Results go to standard output through `print`; messages go to standard error through `reporter` and `fail`."""

    def __init__(self) -> None:
        self.reporter = Reporter(sys.stderr)
        self._stream = sys.stdout
        self.status = 0
        self.errors: list[Exception] = []
        self.on_interrupt: Callable[[], None] | None = None

    def print(self, text: str) -> None:
        if self._stream is None:
            return
        self.reporter.clear()
        try:
            self._stream.write(encodable(text, self._stream))
            self._stream.flush()
        except OSError as error:
            # What is still buffered would fail again when Python exits.
            with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, BrokenPipeError):  # A reader such as `head` has seen all that it wants.
                self.reporter.say(f"cannot write the results: {error.strerror}.")
                self.status = FAILED

    @contextlib.contextmanager
    def in_charge(self) -> Iterator[None]:
        """Meanwhile, whatever else is printed goes to standard error, and a warning of ours is one plain message."""
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            show_other = warnings.showwarning

            def show(message: Warning | str, *details: Any) -> None:
                if isinstance(message, MscWarning):
                    self.reporter.warn(str(message))
                else:
                    show_other(message, *details)

            warnings.showwarning = show  # type: ignore[assignment]
            warnings.simplefilter("default", MscWarning)
            yield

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
