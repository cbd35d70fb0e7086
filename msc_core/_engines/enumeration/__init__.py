"""The enumeration engine: exact low orders of circuits of any width. docs/method.md describes it."""

from __future__ import annotations

from collections.abc import Sequence

from msc_core._engines.interface import Engine, Placed, Slopes, Work
from msc_core._exact.series import Series
from msc_core._jobs.job import Runner
from msc_core._webs.space import WebSpace


class Enumeration(Engine):
    name = "enumerate"

    def series(self, space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Work[Series]:
        from msc_core._engines.enumeration.sums import estimate_series, series

        cost = estimate_series(space, order, acceptance_order, runner)
        return Work(cost, lambda: series(space, order, acceptance_order, runner))

    def series_slopes(self, space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Work[Slopes[Series]]:
        from msc_core._engines.enumeration.sums import estimate_series, series_slopes

        cost = estimate_series(space, order, acceptance_order, runner, slopes=True)
        return Work(cost, lambda: series_slopes(space, order, acceptance_order, runner))

    def witness(self, space: WebSpace, distance: int, runner: Runner) -> Work[Sequence[Placed]]:
        from msc_core._engines.enumeration.search import witness

        cost = self.series(space, distance, 0, runner).cost
        return Work(cost, lambda: [Placed(*fault) for fault in witness(space, distance, runner)])
