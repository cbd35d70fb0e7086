"""One engine's answer to one question as a step: priced before it runs, announced if it is long, and then cached."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from msc_core._engines.interface import Engine
from msc_core._engines.questions import Question
from msc_core._exact.number import format_exact, parse_exact
from msc_core._jobs.budget import Budget, describe_expected
from msc_core._jobs.job import Estimate
from msc_core._jobs.runner import ResumableRunner
from msc_core._webs.space import WebSpace

T = TypeVar("T")

ANNOUNCE_SECONDS = 5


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


def price(space: WebSpace, question: Question[T], engine: Engine, runner: ResumableRunner, budget: Budget) -> Step[T]:
    """The step from the cache, or else from the engine. Raises RefusedError if the engine declines."""
    key = (space.key, engine.name, *map(str, question.key))
    storage, activity = question.storage, f"{runner.name}: {question.title}"
    stored = runner.cache.get("steps", key)
    if stored is not None and storage is not None:
        value = storage.from_rows([[parse_exact(text) for text in row] for row in stored["rows"]])
        return Step(question.title, engine.name, Estimate(*stored["cost"]), True, lambda: value)
    with runner.reporter.working(f"{activity}: estimating"):
        work = question.ask(engine, runner)

    @functools.cache
    def run() -> T:
        if work.cost.core_seconds / runner.cores >= ANNOUNCE_SECONDS:
            runner.reporter.say(f"{activity}: expect {describe_expected(work.cost, runner.cores)}")
        runner.subject = list(key)
        with runner.reporter.working(activity), runner.limited_to(budget.core_seconds):
            answer = work.run()
        if storage is None:
            return answer
        rows = storage.to_rows(answer)
        cost = [float(work.cost.core_seconds), int(work.cost.memory_bytes)]
        runner.cache.put("steps", key, {"cost": cost, "rows": [[format_exact(value) for value in row] for row in rows]})
        runner.drop_checkpoints()
        return storage.from_rows(rows)

    return Step(question.title, engine.name, work.cost, False, run)
