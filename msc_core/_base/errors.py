"""The errors that a user can cause and cure. The command line prints them without a traceback and exits with 2."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class MscError(Exception):
    """An error that names its place, its cause and, where there is one, its cure.

    >>> print(MscError("unknown gate 'CXX'.", place="mine.stim:4", hint="Did you mean 'CX'?"))
    mine.stim:4: unknown gate 'CXX'.
    Did you mean 'CX'?
    """

    def __init__(self, cause: str, *, place: str = "", hint: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.hint = hint

    def __str__(self) -> str:
        text = f"{self.place}: {self.cause}" if self.place else self.cause
        return f"{text}\n{self.hint}" if self.hint else text


class InputError(MscError):
    """A circuit, config, plugin or argument is wrong."""


class RefusedError(MscError):
    """The input is sound, but the job is past a budget or outside what an engine can do exactly."""


class MscWarning(RuntimeWarning):
    """Something is amiss, but the result stands. The command line prints it as one line on standard error."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A hint that names the choice closest to a misspelt word, or "" if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1)
    return f"Did you mean {by_folded[close[0]]!r}?" if close else ""
