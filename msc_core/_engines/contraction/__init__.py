"""The contraction engine: the sum over all webs as a tensor network, to any fault order and at any p."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from gmpy2 import mpq

from msc_core._engines.interface import Enclosed, Engine, Placed, Slopes, Work
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

if TYPE_CHECKING:
    from numpy import ndarray

T = TypeVar("T")


class Contraction(Engine):
    name = "contract"

    def series(self, space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Work[Series]:
        from msc_core._engines.contraction.exact import estimate_series, series

        return _work(estimate_series, series, space, order, order, runner=runner)

    def witness(self, space: WebSpace, distance: int, runner: Runner) -> Work[Sequence[Placed]]:
        from msc_core._engines.contraction.witness import estimate_witness, witness

        return _work(estimate_witness, witness, space, distance, runner=runner)

    def point(self, space: WebSpace, p: mpq, runner: Runner) -> Work[Enclosed]:
        from msc_core._engines.contraction.numeric import estimate_point, point

        return _work(estimate_point, point, space, p, runner=runner)

    def exact_point(self, space: WebSpace, p: mpq, runner: Runner) -> Work[tuple[Exact, Exact]]:
        from msc_core._engines.contraction.exact import estimate_exact_point, exact_point

        return _work(estimate_exact_point, exact_point, space, p, runner=runner)

    def envelope(self, space: WebSpace, order: int, p: mpq, runner: Runner) -> Work[tuple[Sequence[Exact], Interval]]:
        from msc_core._engines.contraction.hard_only import envelope, estimate_envelope

        return _work(estimate_envelope, envelope, space, order, p, runner=runner, whole=False)

    def table(self, space: WebSpace, forms: Sequence[int], p: mpq, runner: Runner) -> Work[tuple[ndarray, ndarray]]:
        from msc_core._engines.contraction.table import estimate_open_table, open_table

        return _work(estimate_open_table, open_table, space, forms, p, runner=runner)

    def slopes(self, space: WebSpace, p: mpq, runner: Runner) -> Work[Slopes[Enclosed]]:
        from msc_core._engines.contraction.slopes import estimate_slopes, slopes

        return _work(estimate_slopes, slopes, space, p, runner=runner)


def _work(
    estimate: Callable[..., Estimate],
    answer: Callable[..., T],
    space: WebSpace,
    *arguments: object,
    runner: Runner,
    whole: bool = True,
) -> Work[T]:
    """Both functions take the space, the arguments and the runner. A hopeless space needs neither."""
    from msc_core._engines.contraction.floor import hopeless

    refused = hopeless(space, runner, whole=whole)
    return refused or Work(estimate(space, *arguments, runner), lambda: answer(space, *arguments, runner))
