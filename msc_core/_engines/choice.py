"""Which engine computes a series, and how far its acceptance goes."""

from __future__ import annotations

import time
from dataclasses import dataclass

from msc_core._base.errors import RefusedError
from msc_core._engines.steps import Step, Steps
from msc_core._exact.series import Series
from msc_core._jobs.budget import Budget

# Even pricing an engine takes time: to plan, to survey, and at first to compile. So the likelier one is priced first,
# and just runs if it costs no more than these core-seconds. Contraction is the likelier from _HIGH_ORDER on.
_PRICING_SECONDS = 2.0
_PRICING_SECONDS_PER_LOCATION = 0.02
_HIGH_ORDER = 8
_ADVICE_SECONDS = 3
_HIGHEST_ADVICE = 500


@dataclass(frozen=True)
class Chooser:
    """`engine` is the user's choice: auto, enumerate or contract."""

    steps: Steps
    budget: Budget
    engine: str

    def cheapest(self, order: int, acceptance_order: int) -> Step[Series]:
        """The quickest way to e through one order and a through another, among those that fit in memory if any does."""
        engines = [self.engine]
        if self.engine == "auto":
            engines = ["enumerate", "contract"] if order < _HIGH_ORDER else ["contract", "enumerate"]
        cheap_enough = _PRICING_SECONDS + _PRICING_SECONDS_PER_LOCATION * self.steps.locations
        candidates, refusals = [], []
        for engine in engines:
            try:  # A contraction gives a and e together.
                step = self.steps.series(engine, order, order if engine == "contract" else acceptance_order)
            except RefusedError as error:
                refusals.append(error)
                continue
            if self.budget.fits(step.cost, min(cheap_enough, self.budget.core_seconds)):
                return step
            candidates.append(step)
        if not candidates:
            raise refusals[-1]
        room = self.budget.max_memory
        return min(candidates, key=lambda step: (step.cost.memory_bytes > room, step.cost.core_seconds))

    def within(self, order: int, acceptance_order: int, core_seconds: float | None = None) -> Step[Series] | None:
        """The cheapest step, if there is one that fits in the budget or in a smaller allowance."""
        try:
            step = self.cheapest(order, acceptance_order)
        except RefusedError:
            return None
        return step if self.budget.fits(step.cost, core_seconds) else None

    def most_acceptance(self, order: int, at_least: int, core_seconds: float) -> int:
        """The highest acceptance order that an allowance pays for, or else `at_least`."""
        bare = self.cheapest(order, at_least)
        if bare.engine == "contract":
            return order
        # Enumerating a costs as much as e at the same order, and even its estimate takes time.
        highest = order if 2 * bare.cost.core_seconds <= core_seconds else order - 1
        for acceptance_order in range(min(highest, self.steps.locations), at_least, -1):
            if self.within(order, acceptance_order, core_seconds):
                return order if acceptance_order == self.steps.locations else acceptance_order
        return at_least

    def advice(self, refused_order: int) -> str:
        """Which lower order would fit. It bisects, and settles for the best so far if estimates are slow."""
        deadline = time.monotonic() + _ADVICE_SECONDS
        fits, too_much = 0, min(refused_order, self.steps.locations + 1, _HIGHEST_ADVICE)
        while too_much - fits > 1 and (time.monotonic() < deadline or not fits):
            order = min((fits + too_much) // 2, 2 * fits + 2)
            fits, too_much = (order, too_much) if self.within(order, order // 2) else (fits, order)
        return f"--order {fits} would fit." if fits else ""
