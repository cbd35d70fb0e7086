"""The questions that engines are asked: each one's title, the method that answers it, and how the answer is stored."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from gmpy2 import mpq

from msc_core._base.words import probability
from msc_core._engines.compiler import response
from msc_core._engines.interface import Enclosed, Engine, Placed, Slopes, Work
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.series import Series
from msc_core._jobs.job import Runner
from msc_core._webs.space import WebSpace

if TYPE_CHECKING:
    from numpy import ndarray

T = TypeVar("T")
Rows = Sequence[Sequence[Exact]]


@dataclass(frozen=True)
class Storage(Generic[T]):
    """An answer as rows of exact numbers, and back. Released caches hold these rows, so they must keep their form."""

    to_rows: Callable[[T], Rows]
    from_rows: Callable[[Rows], T]


@dataclass(frozen=True)
class Question(Generic[T]):
    """`key` tells it from every other question about one space. With no `storage`, its answer is never cached."""

    title: str
    key: tuple[object, ...]
    ask: Callable[[Engine, Runner], Work[T]]
    storage: Storage[T] | None


def series(space: WebSpace, order: int, acceptance_order: int) -> Question[Series]:
    """No more faults can happen than there are locations, so the terms past that number are filled in as 0."""
    locations = len(space.relevant_locations)
    orders = (min(order, locations), min(acceptance_order, locations))

    def padded(terms: Sequence[Exact]) -> tuple[Exact, ...]:
        missing = order + 1 - len(terms) if len(terms) > locations else 0
        return (*terms, *[mpq(0)] * missing)

    def checked_rows(found: Series) -> Rows:
        if (found.a[0], found.e[0]) != (1, 0) and space.certain:  # The compiler has proved these; it is a free test.
            raise ArithmeticError("an engine disagrees with the compiler about the noiseless circuit")
        return found.a, found.e

    return Question(
        f"series through order {order}",
        ("series", *orders),
        lambda engine, runner: engine.series(space, *orders, runner),
        Storage(checked_rows, lambda rows: Series(padded(rows[0]), padded(rows[1]))),
    )


def point(space: WebSpace, p: mpq) -> Question[Enclosed]:
    return Question(
        f"all orders at p = {probability(p)}",
        ("point", p),
        lambda engine, runner: engine.point(space, p, runner),
        _ENCLOSED,
    )


def exact_point(space: WebSpace, p: mpq) -> Question[tuple[Exact, Exact]]:
    return Question(
        f"exact fractions at p = {probability(p)}",
        ("exact_point", p),
        lambda engine, runner: engine.exact_point(space, p, runner),
        Storage(lambda pair: [pair], lambda rows: (rows[0][0], rows[0][1])),
    )


def envelope(space: WebSpace, order: int, p: mpq) -> Question[tuple[Sequence[Exact], Interval]]:
    return Question(
        f"bound on the orders past {order} at p = {probability(p)}",
        ("envelope", order, p),
        lambda engine, runner: engine.envelope(space, order, p, runner),
        Storage(lambda pair: (pair[0], (pair[1].low, pair[1].high)), lambda rows: (rows[0], Interval(*rows[1]))),
    )


def witness(space: WebSpace, distance: int) -> Question[Sequence[Placed]]:
    # A space's key does not see irrelevant locations, so what is stored under it counts only the relevant ones.
    relevant = [index for index, location in enumerate(space.locations) if location.relevant]

    def checked_rows(faults: Sequence[Placed]) -> Rows:
        label = 0
        for location, outcome in faults:
            label ^= space.locations[location].labels[outcome]
        if response(space, label)[1] == 0 and not space.fixed:
            raise ArithmeticError(f"the search for a witness ended with the harmless pattern {faults}")
        return [(mpq(bisect_left(relevant, location)), mpq(outcome)) for location, outcome in faults]

    return Question(
        "a witness",
        ("witness", distance),
        lambda engine, runner: engine.witness(space, distance, runner),
        Storage(
            checked_rows, lambda rows: [Placed(relevant[int(mpq(rank))], int(mpq(outcome))) for rank, outcome in rows]
        ),
    )


def table(space: WebSpace, forms: Sequence[int], p: mpq) -> Question[tuple[ndarray, ndarray]]:
    return Question(
        "response table", ("table", *forms, p), lambda engine, runner: engine.table(space, forms, p, runner), None
    )


def slopes(space: WebSpace, p: mpq) -> Question[Slopes[Enclosed]]:
    return Question(
        f"every location's share at p = {probability(p)}",
        ("slopes", p),
        lambda engine, runner: engine.slopes(space, p, runner),
        _for_each_location(_ENCLOSED),
    )


def series_slopes(space: WebSpace, order: int, acceptance_order: int) -> Question[Slopes[Series]]:
    plain: Storage[Series] = Storage(lambda found: (found.a, found.e), lambda rows: Series(*map(tuple, rows)))
    return Question(
        f"every location's share through order {order}",
        ("series_slopes", order, acceptance_order),
        lambda engine, runner: engine.series_slopes(space, order, acceptance_order, runner),
        _for_each_location(plain),
    )


_ENCLOSED: Storage[Enclosed] = Storage(
    lambda pair: [(value.low, value.high) for value in pair], lambda rows: (Interval(*rows[0]), Interval(*rows[1]))
)


def _for_each_location(one: Storage[T]) -> Storage[Slopes[T]]:
    """Stores slopes, given how to store a value for A and B in two rows."""

    def to_rows(found: Slopes[T]) -> Rows:
        return [row for value in (found.whole, *found.by_location) for row in one.to_rows(value)]

    def from_rows(rows: Rows) -> Slopes[T]:
        whole, *by_location = (one.from_rows(rows[start : start + 2]) for start in range(0, len(rows), 2))
        return Slopes(whole, tuple(by_location))

    return Storage(to_rows, from_rows)
