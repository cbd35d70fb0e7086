"""The one chooser: it gives each question about a circuit to the cheapest engine that fits the budget."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any, TypeVar

from msc_core._base.errors import RefusedError
from msc_core._engines import questions
from msc_core._engines.contraction import Contraction
from msc_core._engines.enumeration import Enumeration
from msc_core._engines.interface import Engine, NotOffered
from msc_core._engines.questions import Question
from msc_core._engines.steps import Step, price
from msc_core._exact.series import Series
from msc_core._jobs.budget import Budget
from msc_core._jobs.runner import ResumableRunner
from msc_core._webs.space import WebSpace

T = TypeVar("T")

ENGINES: tuple[Engine, ...] = (Enumeration(), Contraction())
"""Every engine, with the likeliest at low orders first."""

# Even pricing an engine takes time: to plan, to survey, and at first to compile. So the likelier one is priced first,
# and just runs if it costs no more than these core-seconds. The order is reversed from _HIGH_ORDER on.
_PRICING_SECONDS = 2.0
_PRICING_SECONDS_PER_LOCATION = 0.02
_HIGH_ORDER = 8
_ADVICE_SECONDS = 3
_HIGHEST_ADVICE = 500


class Chooser:
    """`engine` is the user's choice: auto, or an engine's name. It binds wherever that engine offers an answer."""

    def __init__(self, space: WebSpace, runner: ResumableRunner, budget: Budget, engine: str = "auto") -> None:
        self.space = space
        self.runner = runner
        self.budget = budget
        self.engine = engine
        self.locations = len(space.relevant_locations)
        self._priced: dict[tuple[object, ...], Step[Any]] = {}

    def cheapest(self, question: Question[T], engines: Sequence[Engine] = ENGINES) -> Step[T]:
        """The quickest answer that fits the budget, or else the one nearest to it. RefusedError if all decline."""
        cheap_enough = min(_PRICING_SECONDS + _PRICING_SECONDS_PER_LOCATION * self.locations, self.budget.core_seconds)
        candidates: list[Step[T]] = []
        refusals: list[RefusedError] = []
        for engine in sorted(engines, key=lambda engine: engine.name != self.engine):
            try:
                candidates.append(self._price(question, engine))
            except NotOffered:
                continue
            except RefusedError as error:
                refusals.append(error)
            if engine.name == self.engine or (candidates and self.budget.fits(candidates[-1].cost, cheap_enough)):
                break
        if not candidates:
            raise refusals[-1] if refusals else NotOffered(f"no engine offers {question.title}.")
        return min(candidates, key=lambda step: (self.budget.overshoot(step.cost_now), step.cost.core_seconds))

    def affordable(self, question: Question[T], what: str = "", alternative: str = "") -> Step[T]:
        """The cheapest step, or RefusedError with its cost if that is past the budget."""
        step = self.cheapest(question)
        if not self.budget.fits(step.cost_now):
            raise self.budget.refusal(what or step.title, step.cost, alternative)
        return step

    def series(self, order: int, acceptance_order: int) -> Step[Series]:
        """The quickest way to e through one order and a through another."""
        question = questions.series(self.space, order, acceptance_order)
        return self.cheapest(question, ENGINES if order < _HIGH_ORDER else ENGINES[::-1])

    def within(self, order: int, acceptance_order: int, core_seconds: float | None = None) -> Step[Series] | None:
        """The cheapest step, if there is one that fits in the budget or in a smaller allowance."""
        try:
            step = self.series(order, acceptance_order)
        except RefusedError:
            return None
        return step if self.budget.fits(step.cost, core_seconds) else None

    def most_acceptance(self, order: int, at_least: int, core_seconds: float) -> int:
        """The highest acceptance order that an allowance pays for, or else `at_least`."""
        bare = self.series(order, at_least)
        if bare.engine == "contract":
            return order
        # Enumerating a costs as much as e at the same order, and even its estimate takes time.
        highest = order if 2 * bare.cost.core_seconds <= core_seconds else order - 1
        for acceptance_order in range(min(highest, self.locations), at_least, -1):
            if self.within(order, acceptance_order, core_seconds):
                return order if acceptance_order == self.locations else acceptance_order
        return at_least

    def advice(self, refused_order: int) -> str:
        """Which lower order would fit. It bisects, and settles for the best so far if estimates are slow."""
        deadline = time.monotonic() + _ADVICE_SECONDS
        fits, too_much = 0, min(refused_order, self.locations + 1, _HIGHEST_ADVICE)
        while too_much - fits > 1 and (time.monotonic() < deadline or not fits):
            order = min((fits + too_much) // 2, 2 * fits + 2)
            fits, too_much = (order, too_much) if self.within(order, order // 2) else (fits, order)
        return f"--order {fits} would fit." if fits else ""

    def _price(self, question: Question[T], engine: Engine) -> Step[T]:
        key = (question.title, engine.name, *question.key)
        if key not in self._priced:
            self._priced[key] = price(self.space, question, engine, self.runner, self.budget)
        return self._priced[key]
