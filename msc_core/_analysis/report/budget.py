"""Spending a report's time budget: on all-orders points where they are cheap, and on deeper series elsewhere.

Work is chosen by the engines' estimates, cheapest for its worth first, and a step that is cached is charged as if it
were not. So the same command gives the same report. The clock only cuts short a run that is far slower than estimated.
"""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from msc_core._analysis.report.study import Offer, Study
from msc_core._base.errors import RefusedError
from msc_core._engines.steps import Step

# Once a case has a whole all-orders curve, a further order may take only this share of the budget.
_LUXURY_SHARE = 0.03
# Estimates are for one quiet core and leave out planning, so a step is charged this many times its estimate.
_MARGIN = 2
# The clock allows this much more than the budget, for planning, first-time compilation and wrong estimates.
_OVERRUN, _OVERRUN_SECONDS = 1.25, 30


class _Queue:
    """The next offer of each kind from each study, by cost for its worth."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Study, Iterator[Offer], Offer, Step[Any] | None]] = []
        self._turns = itertools.count()

    def add(self, study: Study, offers: Iterator[Offer], offer: Offer | None, step: Step[Any] | None = None) -> None:
        if offer is not None:
            cost = offer.least_cost if step is None else step.cost.core_seconds
            heapq.heappush(self._heap, (cost / offer.worth, next(self._turns), study, offers, offer, step))

    def __iter__(self) -> Iterator[tuple[Study, Iterator[Offer], Offer, Step[Any] | None]]:
        while self._heap:
            yield heapq.heappop(self._heap)[2:]


@dataclass
class _Account:
    """The seconds that are `left`, and how long the steps so far were `charged` for and `took` on the clock."""

    seconds: float
    left: float
    deadline: float
    charged: float = 10
    took: float = 10
    late: bool = False

    def affords(self, study: Study, core_seconds: float) -> bool:
        allowed = min(self.left, _LUXURY_SHARE * self.seconds) if study.has_whole_curve else self.left
        return _charge(study, core_seconds) <= allowed

    def has_time(self, study: Study, core_seconds: float) -> bool:
        in_time = time.monotonic() + _charge(study, core_seconds) * self.took / self.charged <= self.deadline
        self.late |= not in_time
        return in_time

    def pay(self, study: Study, offer: Offer, step: Step[Any]) -> None:
        self.left -= _charge(study, step.cost.core_seconds)
        start = time.monotonic()
        offer.take(step)
        if (charge := _charge(study, step.cost_now.core_seconds)) > 1:  # A shorter step says little about the pace.
            self.charged += charge
            self.took += time.monotonic() - start


def _charge(study: Study, core_seconds: float) -> float:
    return _MARGIN * core_seconds / study.runner.cores


def spend(studies: Sequence[Study], seconds: float, failed: Callable[[Exception], None]) -> bool:
    """Improve the studies for about this long on the clock. Returns whether the clock cut the work short."""
    account = _Account(seconds, seconds, time.monotonic() + _OVERRUN * seconds + _OVERRUN_SECONDS)
    queue = _Queue()
    for study in studies:
        for offers in (study.orders(), study.points()):
            queue.add(study, offers, next(offers, None))

    def consider(study: Study, offers: Iterator[Offer], offer: Offer, step: Step[Any] | None) -> None:
        if step is None:
            if account.affords(study, offer.least_cost) and account.has_time(study, 0):
                queue.add(study, offers, offer, offer.price())
        elif (
            account.affords(study, step.cost.core_seconds)
            and study.limits.fits(step.cost)
            and account.has_time(study, step.cost_now.core_seconds)
        ):
            account.pay(study, offer, step)
            queue.add(study, offers, next(offers, None))

    def unless_refused(error: Exception) -> None:
        if not isinstance(error, RefusedError):  # A step that an engine declines is merely not taken.
            failed(error)

    for study, offers, offer, step in queue:
        study.attempt(partial(consider, study, offers, offer, step), unless_refused)
    return account.late
