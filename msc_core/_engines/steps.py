"""Each call of an engine as a step: priced before it runs, announced if it is long, and cached once it has run."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, TypeVar

from gmpy2 import mpq

from msc_core._base.words import counted, duration, memory, probability
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact, format_exact, parse_exact
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate
from msc_core._jobs.runner import ResumableRunner
from msc_core._webs.space import WebSpace

T = TypeVar("T")
Rows = Sequence[Sequence[Exact]]

ANNOUNCE_SECONDS = 5
_MODULES = {"enumerate": "msc_core._engines.enumeration", "contract": "msc_core._engines.contraction"}


@dataclass(frozen=True)
class Step(Generic[T]):
    """A calculation that has not run yet.

    A `cached` step keeps its original `cost`, so that what is chosen does not depend on what the cache holds.
    """

    title: str
    engine: str
    cost: Estimate
    cached: bool
    run: Callable[[], T]

    @property
    def cost_now(self) -> Estimate:
        return Estimate(0, 0) if self.cached else self.cost


def describe_cost(cost: Estimate, cores: int) -> str:
    time = duration(cost.core_seconds / cores)
    about = "" if time.startswith("over") else "about "
    return f"{about}{time} on {counted(cores, 'core')} and {memory(cost.memory_bytes)}"


class Steps:
    """The steps that can be taken on one circuit. An engine is imported only when a step of its own is not cached."""

    def __init__(self, space: WebSpace, runner: ResumableRunner) -> None:
        self.space = space
        self.runner = runner
        self.locations = len(space.relevant_locations)
        self._priced: dict[tuple[str, ...], Step[Any]] = {}

    def series(self, engine: str, order: int, acceptance_order: int) -> Step[Series]:
        """Raises RefusedError if the engine does not apply. No more faults can happen than there are locations."""

        def pad(terms: Sequence[Exact], through: int) -> tuple[Exact, ...]:
            return (*terms, *[mpq(0)] * (through + 1 - len(terms))) if len(terms) > self.locations else tuple(terms)

        def checked_rows(series: Series) -> Rows:
            if (series.a[0], series.e[0]) != (1, 0):  # The compiler has proved these; it is a free test.
                raise ArithmeticError(f"the {engine} engine disagrees with the compiler about the noiseless circuit")
            return series.a, series.e

        return self._step(
            f"series through order {order}",
            engine,
            "series",
            (min(order, self.locations), min(acceptance_order, self.locations)),
            checked_rows,
            lambda rows: Series(pad(rows[0], order), pad(rows[1], order)),
        )

    def point(self, p: mpq) -> Step[tuple[Interval, Interval]]:
        return self._step(
            f"all orders at p = {probability(p)}",
            "contract",
            "point",
            (p,),
            lambda pair: [(value.low, value.high) for value in pair],
            lambda rows: (Interval(*rows[0]), Interval(*rows[1])),
        )

    def exact_point(self, p: mpq, *, title: str = "") -> Step[tuple[Exact, Exact]]:
        title = title or f"exact fractions at p = {probability(p)}"
        return self._step(
            title, "contract", "exact_point", (p,), lambda pair: [pair], lambda rows: (rows[0][0], rows[0][1])
        )

    def envelope(self, order: int, p: mpq) -> Step[tuple[Sequence[Exact], Interval]]:
        return self._step(
            f"bound on the orders past {order} at p = {probability(p)}",
            "contract",
            "envelope",
            (order, p),
            lambda pair: (pair[0], (pair[1].low, pair[1].high)),
            lambda rows: (rows[0], Interval(*rows[1])),
        )

    def _step(
        self,
        title: str,
        engine: str,
        function: str,
        arguments: tuple[Any, ...],
        to_rows: Callable[[Any], Rows],
        from_rows: Callable[[Rows], T],
    ) -> Step[T]:
        """The step that calls an engine's `function`, priced by its ``estimate_`` twin and stored as rows."""
        key = (self.space.key, engine, function, *map(str, arguments))
        if (title, *key) in self._priced:
            return self._priced[title, *key]
        runner = self.runner

        def call(name: str) -> Any:
            return getattr(import_module(_MODULES[engine]), name)(self.space, *arguments, runner)

        stored = runner.cache.get("steps", key)
        if stored is None:
            with runner.reporter.working(f"{runner.name}: {title}: estimating"):
                cost = call(f"estimate_{function}")
        else:
            cost = Estimate(*stored["cost"])

        @functools.cache
        def run() -> T:
            if stored is not None:
                return from_rows([[parse_exact(text) for text in row] for row in stored["rows"]])
            if cost.core_seconds / runner.cores >= ANNOUNCE_SECONDS:
                runner.reporter.say(f"{runner.name}: {title}: expect {describe_cost(cost, runner.cores)}")
            with runner.reporter.working(f"{runner.name}: {title}"):
                rows = to_rows(call(function))
            texts = [[format_exact(value) for value in row] for row in rows]
            runner.cache.put("steps", key, {"cost": [float(cost.core_seconds), int(cost.memory_bytes)], "rows": texts})
            runner.drop_checkpoints()
            return from_rows(rows)

        step = self._priced[title, *key] = Step(title, engine, cost, stored is not None, run)
        return step
