"""What a result says about A and P_L as functions of p. These are floats, for drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from msc_core._analysis import truncation
from msc_core._analysis.points import with_truncated_values
from msc_core._analysis.results import Point, Result
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.remainder import truncated_sums
from msc_core._exact.series import Series

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# A sum has settled where its last term is at most this share of it.
LOGICAL_SHARE = 0.25
# The series of log A is good while N·p² is at most this: it leaves out only clusters of faults that hide each other.
_FEW_PAIRS = 0.02
# All-orders points are joined if their p differ by at most this factor.
_WIDEST_GAP = 3.5
_STEPS_BETWEEN_POINTS = 12
_LEAST_RELATIVE_ERROR = 1e-10


@dataclass(frozen=True)
class Curve:
    """A and P_L at some p. A value that is unknown, or that would mean nothing, is NaN."""

    p: Floats
    acceptance: Floats
    logical: Floats

    @property
    def attempts(self) -> Floats:
        return 1 / self.acceptance

    def without(self, hidden: Mask) -> Curve:
        """This curve less some stretches. Their ends stay, so that it meets the curve that takes their place."""
        inner = hidden & np.r_[True, hidden[:-1]] & np.r_[hidden[1:], True]
        return Curve(self.p, np.where(inner, np.nan, self.acceptance), np.where(inner, np.nan, self.logical))


class Truncated(NamedTuple):
    """A truncated series where it has settled, and where it has not but shots have few faults beside its order."""

    settled: Curve
    rough: Curve


def point_at(result: Result, p: mpq) -> Point:
    """The all-orders point at p if the result has one, or else what its series gives there."""
    for point in _all_orders(result):
        if point.p == p:
            return point
    bare = Point(p=p, all_orders=False, order=len(result.L) - 1, A=None, B=None, P_L=None)
    return with_truncated_values(bare, Series(result.a, result.e), result.relevant_locations)


def _all_orders(result: Result) -> list[Point]:
    points = (point for point in result.points if point.all_orders and point.p > 0 and not point.as_written)
    return sorted(points, key=lambda point: point.p)


def computed(result: Result) -> Curve:
    """The all-orders points."""
    points = _all_orders(result)

    def floats(texts: Sequence[str | None]) -> Floats:
        return _positive(np.array([float(text or "nan") for text in texts]))

    return Curve(
        np.array([float(point.p) for point in points]),
        floats([point.A for point in points]),
        floats([point.P_L for point in points]),
    )


def joined(points: Curve) -> Curve:
    """The line through nearby points. Between two, log A is taken as linear in p, and log P_L as linear in log p."""
    pieces = []
    for low, high in pairwise(points.p):
        p = np.geomspace(low, high, _STEPS_BETWEEN_POINTS)
        pieces.append(p if high <= _WIDEST_GAP * low else np.array([np.nan]))
    if not pieces:
        return Curve(np.empty(0), np.empty(0), np.empty(0))
    p = np.concatenate(pieces)
    return Curve(
        p,
        np.exp(np.interp(p, points.p, np.log(points.acceptance))),
        np.exp(np.interp(np.log(p), np.log(points.p), np.log(points.logical))),
    )


def truncated(result: Result, p: Floats) -> Truncated:
    """The sums of a result's series at each p in (0, 1)."""
    locations = result.relevant_locations
    accepted = np.full(len(p), np.nan)
    for index in np.flatnonzero((locations * p**2 <= _FEW_PAIRS) & (len(result.a) > 1)):
        accepted[index] = truncation.acceptance(result.a, locations, mpq(p[index]), Interval(0, 1))
    with np.errstate(all="ignore"):
        terms = [_float(value) * (p / (1 - p)) ** order for order, value in enumerate(result.L) if value != 0]
        total = _positive(sum(terms, np.zeros_like(p)))
        # Whether a series has settled cannot be told from a single term.
        settled = abs(terms[-1]) <= LOGICAL_SHARE * total if len(terms) > 1 else False
    few_faults = p * locations <= (len(result.L) - 1) / 2
    shown = (settled & (total <= 1), (settled | few_faults) & (total <= 1))
    return Truncated(*(Curve(p, _positive(accepted), np.where(where, total, np.nan)) for where in shown))


def covered(p: Floats, line: Curve) -> Mask:
    """Where an all-orders line leaves no need for a truncated one."""
    inside = np.zeros(len(p), dtype=bool)
    for low, high in pairwise(line.p):
        inside |= (low <= p) & (p <= high)
    return inside


def relative_errors(result: Result) -> tuple[Floats, dict[int, Floats]]:
    """Each all-orders p and, for each order K from the leading one on, |P_L − S_K| / P_L where its digits are known."""
    points = [point for point in _all_orders(result) if point.p < 1 and float(point.P_L or 0) > 0]
    if result.fault_distance is None or not points:
        return np.empty(0), {}
    columns = []
    for point in points:
        value = mpq(str(point.P_L))
        known = max(_LEAST_RELATIVE_ERROR, 100 * float(point.error_bound or 0))
        errors = (abs(_float(total / value - 1)) for total in truncated_sums(result.L, point.p))
        columns.append([error if error >= known else np.nan for error in errors])
    rows = np.array(columns).T
    orders = range(result.fault_distance, len(result.L))
    return np.array([float(point.p) for point in points]), {order: rows[order] for order in orders}


def _float(value: Exact) -> float:
    try:
        return float(Interval.around(value))
    except OverflowError:
        return np.nan


def _positive(values: Floats) -> Floats:
    return np.where((values > 0) & np.isfinite(values), values, np.nan)
