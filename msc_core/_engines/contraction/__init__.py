"""The contraction engine: the sum over all webs as a tensor network, to any fault order and at any p."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from gmpy2 import mpq

from msc_core._engines.interface import Enclosed, Engine, Placed, Work
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.series import Series
from msc_core._jobs.job import Runner
from msc_core._webs.space import WebSpace

if TYPE_CHECKING:
    from numpy import ndarray


class Contraction(Engine):
    name = "contract"

    def series(self, space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Work[Series]:
        from msc_core._engines.contraction.exact import estimate_series, series

        return Work(estimate_series(space, order, order, runner), lambda: series(space, order, order, runner))

    def witness(self, space: WebSpace, distance: int, runner: Runner) -> Work[Sequence[Placed]]:
        from msc_core._engines.contraction.witness import estimate_witness, witness

        return Work(estimate_witness(space, distance, runner), lambda: witness(space, distance, runner))

    def point(self, space: WebSpace, p: mpq, runner: Runner) -> Work[Enclosed]:
        from msc_core._engines.contraction.numeric import estimate_point, point

        return Work(estimate_point(space, p, runner), lambda: point(space, p, runner))

    def exact_point(self, space: WebSpace, p: mpq, runner: Runner) -> Work[tuple[Exact, Exact]]:
        from msc_core._engines.contraction.exact import estimate_exact_point, exact_point

        return Work(estimate_exact_point(space, p, runner), lambda: exact_point(space, p, runner))

    def envelope(self, space: WebSpace, order: int, p: mpq, runner: Runner) -> Work[tuple[Sequence[Exact], Interval]]:
        from msc_core._engines.contraction.hard_only import envelope, estimate_envelope

        return Work(estimate_envelope(space, order, p, runner), lambda: envelope(space, order, p, runner))

    def table(self, space: WebSpace, forms: Sequence[int], p: mpq, runner: Runner) -> Work[tuple[ndarray, ndarray]]:
        from msc_core._engines.contraction.table import estimate_open_table, open_table

        return Work(estimate_open_table(space, forms, p, runner), lambda: open_table(space, forms, p, runner))
