"""What an engine owes. It prices a question without answering it, or declines by raising RefusedError."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, TypeVar

from gmpy2 import mpq

from msc_core._base.errors import RefusedError
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

if TYPE_CHECKING:
    from numpy import ndarray

T = TypeVar("T")

Enclosed = tuple[Interval, Interval]
"""Proved intervals around a value for A and one for B."""


class Placed(NamedTuple):
    """A fault: an index into `WebSpace.locations`, and one into that location's outcomes."""

    location: int
    outcome: int


@dataclass(frozen=True)
class Slopes(Generic[T]):
    """A and B, and for each relevant location their derivatives in the logarithm of its strength, in the same form."""

    whole: T
    by_location: tuple[T, ...]


@dataclass(frozen=True)
class Work(Generic[T]):
    """An answer's expected cost, and the call that computes it by handing tasks to the runner."""

    cost: Estimate
    run: Callable[[], T]


class NotOffered(RefusedError):
    """The engine has no method for this kind of question, whatever the circuit."""


class Engine(ABC):
    """An engine imports its kernels inside these methods, so that Numba loads only when there is work for it."""

    name: ClassVar[str]

    @abstractmethod
    def series(self, space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Work[Series]:
        """e through `order`, and a through at least `acceptance_order`."""

    @abstractmethod
    def witness(self, space: WebSpace, distance: int, runner: Runner) -> Work[Sequence[Placed]]:
        """A pattern of `distance` faults that is accepted with a logical error, where none is smaller."""

    def point(self, space: WebSpace, p: mpq, runner: Runner) -> Work[Enclosed]:
        """A and B with all fault orders, to about fourteen digits."""
        raise self._lacks("all fault orders")

    def exact_point(self, space: WebSpace, p: mpq, runner: Runner) -> Work[tuple[Exact, Exact]]:
        """A and B with all fault orders, exactly."""
        raise self._lacks("all fault orders")

    def envelope(self, space: WebSpace, order: int, p: mpq, runner: Runner) -> Work[tuple[Sequence[Exact], Interval]]:
        """A ceiling on the acceptance, as a series through `order` and as a value at p."""
        raise self._lacks("a bound on the omitted orders")

    def table(self, space: WebSpace, forms: Sequence[int], p: mpq, runner: Runner) -> Work[tuple[ndarray, ndarray]]:
        """A and B with one more fixed fault, for every sum of the labels `forms`."""
        raise self._lacks("a response table")

    def slopes(self, space: WebSpace, p: mpq, runner: Runner) -> Work[Slopes[Enclosed]]:
        """Every location's slopes, with all fault orders."""
        raise self._lacks("slopes with all fault orders")

    def series_slopes(self, space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Work[Slopes[Series]]:
        """Every location's slopes, as series that go as far as those of `series`."""
        raise self._lacks("slopes of a series")

    def _lacks(self, what: str) -> NotOffered:
        return NotOffered(f"--engine {self.name} cannot give {what}.")
