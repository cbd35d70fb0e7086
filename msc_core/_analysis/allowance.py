"""Spending an allowance of time on optional work, for `explain` and `report` alike.

Work is chosen by the engines' estimates, cheapest for its worth first, and a step that is cached is charged as if it
were not. So the same command gives the same answer. The clock only cuts short a run that is far slower than estimated.
"""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from msc_core._analysis.subject import Subject
from msc_core._base.errors import RefusedError
from msc_core._engines.steps import Step

# A luxury may take only this share of the allowance.
_LUXURY_SHARE = 0.03
# Estimates are for one quiet core and leave out planning, so a step is charged this many times its estimate.
_MARGIN = 2
# The clock allows this much more than the allowance, for planning, first-time compilation and wrong estimates.
_OVERRUN, _OVERRUN_SECONDS = 1.25, 30


@dataclass(frozen=True)
class Offer:
    """A step that could be taken. Pricing is work too, so it waits until `least_cost` core-seconds are spare."""

    subject: Subject
    worth: float
    price: Callable[[], Step[Any]]
    take: Callable[[Step[Any]], None]
    least_cost: float = 0
    is_luxury: Callable[[], bool] = bool

    def charge(self, core_seconds: float) -> float:
        return _MARGIN * core_seconds / self.subject.runner.cores


class Allowance:
    """`late` says whether the clock cut the work short."""

    def __init__(self, seconds: float, failed: Callable[[Exception], None]) -> None:
        self.late = False
        self._seconds = self._left = seconds
        self._failed = failed
        self._deadline = time.monotonic() + _OVERRUN * seconds + _OVERRUN_SECONDS
        # What the steps so far were charged, and what they took on the clock.
        self._charged = self._took = 10.0
        self._queue: list[tuple[float, int, Iterator[Offer], Offer, Step[Any] | None]] = []
        self._turns = itertools.count()

    def spend(self, streams: Iterable[Iterator[Offer]]) -> None:
        """Each stream's offers are taken in their order, and the first that is turned down ends it."""
        for stream in streams:
            self._add(stream, next(stream, None))
        while self._queue:
            _, _, stream, offer, step = heapq.heappop(self._queue)
            offer.subject.attempt(partial(self._consider, stream, offer, step), self._unless_refused)

    def _add(self, stream: Iterator[Offer], offer: Offer | None, step: Step[Any] | None = None) -> None:
        if offer is not None:
            cost = offer.least_cost if step is None else step.cost.core_seconds
            heapq.heappush(self._queue, (cost / offer.worth, next(self._turns), stream, offer, step))

    def _consider(self, stream: Iterator[Offer], offer: Offer, step: Step[Any] | None) -> None:
        if step is None:
            if self._affords(offer, offer.least_cost) and self._has_time(0):
                self._add(stream, offer, offer.price())
            return
        charge_now = offer.charge(step.cost_now.core_seconds)
        fits = self._affords(offer, step.cost.core_seconds) and offer.subject.budget.fits(step.cost)
        if not fits or not self._has_time(charge_now):
            return
        self._left -= offer.charge(step.cost.core_seconds)
        start = time.monotonic()
        with offer.subject.runner.limited_to(self._seconds * offer.subject.runner.cores):
            offer.take(step)
        if charge_now > 1:  # A shorter step says little about the pace.
            self._charged += charge_now
            self._took += time.monotonic() - start
        self._add(stream, next(stream, None))

    def _affords(self, offer: Offer, core_seconds: float) -> bool:
        allowed = min(self._left, _LUXURY_SHARE * self._seconds) if offer.is_luxury() else self._left
        return offer.charge(core_seconds) <= allowed

    def _has_time(self, charge: float) -> bool:
        in_time = time.monotonic() + charge * self._took / self._charged <= self._deadline
        self.late |= not in_time
        return in_time

    def _unless_refused(self, error: Exception) -> None:
        if not isinstance(error, RefusedError):  # A step that an engine declines is merely not taken.
            self._failed(error)
