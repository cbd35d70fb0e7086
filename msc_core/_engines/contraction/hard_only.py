"""A ceiling on acceptance, from the hard detectors alone. It bounds the orders that a truncated series omits."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from gmpy2 import mpq

from msc_core._engines.contraction import exact, numeric
from msc_core._engines.contraction.forms import restriction
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.remainder import with_more_locations
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.closed_form import negative_webs
from msc_core._webs.space import WebSpace


def envelope(space: WebSpace, order: int, p: Fraction | mpq, runner: Runner) -> tuple[tuple[Exact, ...], Interval]:
    """The a_k through `order`, and A at p, when only the detectors that are Pauli webs are post-selected.

    No fault pattern is accepted more often by the whole circuit, so this is the `envelope` of `series_enclosures`.
    """
    hard = _hard_space(space)
    coefficients = exact.series(hard, order, order, runner).a
    extra = len(space.relevant_locations) - len(hard.relevant_locations)
    return with_more_locations(coefficients, extra), numeric.point(hard, p, runner)[0]


def estimate_envelope(space: WebSpace, order: int, p: Fraction | mpq, runner: Runner) -> Estimate:
    hard = _hard_space(space)
    series, point = exact.estimate_series(hard, order, order, runner), numeric.estimate_point(hard, p, runner)
    return Estimate(series.core_seconds + point.core_seconds, max(series.memory_bytes, point.memory_bytes))


def _hard_space(space: WebSpace) -> WebSpace:
    """A stabiliser circuit's space, with one detector for each basis web that is hard and flips no observable."""
    others = [1 << index for index in range(space.hard, space.dimension)]
    hard, _ = restriction(space, [*others, *space.observables], [])
    detectors = tuple(1 << index for index in range(hard.dimension))
    signs = ((negative_webs(hard, detectors, hard.dimension),),)  # The sign of a Pauli web is linear.
    return replace(hard, hard=hard.dimension, detectors=detectors, observables=(), t_gates=(), sign_terms=signs)
