"""Which engine computes a series, and how far its acceptance goes."""

from __future__ import annotations

import contextlib
import time
from dataclasses import dataclass

from msc_core._errors import RefusedError
from msc_core._exact.series import Series
from msc_core._run.budget import Budget
from msc_core._run.steps import Step, Steps

# Even to price a contraction it must be planned, at about this cost in core-seconds. A cheaper enumeration just runs.
_PLANNING_SECONDS = 2.0
_PLANNING_SECONDS_PER_LOCATION = 0.02
_ADVICE_SECONDS = 3


@dataclass(frozen=True)
class Chooser:
    """`engine` is the user's choice: auto, enumerate or contract."""

    steps: Steps
    budget: Budget
    engine: str

    def cheapest(self, order: int, acceptance_order: int) -> Step[Series]:
        """The quickest way to e through one order and a through another, among those that fit in memory if any does."""
        if self.engine == "enumerate":
            return self.steps.series("enumerate", order, acceptance_order)
        candidates = []
        if self.engine == "auto":
            with contextlib.suppress(RefusedError):
                candidates.append(self.steps.series("enumerate", order, acceptance_order))
        planning = _PLANNING_SECONDS + _PLANNING_SECONDS_PER_LOCATION * self.steps.locations
        if candidates and self.budget.fits(candidates[0].cost, planning):
            return candidates[0]
        try:
            candidates.append(self.steps.series("contract", order, order))  # A contraction gives a and e together.
        except RefusedError:
            if not candidates:
                raise
        return min(
            candidates, key=lambda step: (step.cost.memory_bytes > self.budget.max_memory, step.cost.core_seconds)
        )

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
        fits, too_much = 0, min(refused_order, self.steps.locations + 1)
        while too_much - fits > 1 and (time.monotonic() < deadline or not fits):
            order = min((fits + too_much) // 2, 2 * fits + 2)
            fits, too_much = (order, too_much) if self.within(order, order // 2) else (fits, order)
        return f"--order {fits} would fit." if fits else ""
