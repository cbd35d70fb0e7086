"""A, B and P_L at one p, as the digits and bounds that what was computed supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from gmpy2 import mpq

from msc_core._analysis import truncation
from msc_core._analysis.results import Bounds, ExactValues, Point, TruncatedSum
from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact
from msc_core._exact.remainder import (
    remainder_interval,
    series_enclosures,
    truncated_sums,
)
from msc_core._exact.series import Series

T = TypeVar("T")

_ONE = Interval(1, 1)
_PROBABILITIES = Interval(0, 1)
_TEN_DIGITS = mpq(1, 10**11)
_BOUND_DIGITS = 15


def is_sharp(*values: Interval) -> bool:
    """Whether each value is known to better than ten digits."""
    return all(value.width <= _TEN_DIGITS * value.low for value in values)


class PointMaker:
    """Makes the points of one circuit from its series and, where they are known, its all-orders values."""

    def __init__(
        self, series: Series, *, locations: int, strength: Fraction, has_observable: bool, convergence: bool
    ) -> None:
        self._series = series
        self.logical = series.logical()
        self._locations = locations
        self._strength = strength
        self._has_observable = has_observable
        self._convergence = convergence

    def from_exact(self, p: mpq, accepted: Exact, wrong: Exact, *, show: bool) -> Point:
        logical = wrong / accepted if accepted != 0 else None
        exact = ExactValues(A=accepted, B=self._if_observed(wrong), P_L=self._if_observed(logical))
        enclosed = None if logical is None else Interval.around(logical)
        return self._all_orders(p, Interval.around(accepted), Interval.around(wrong), enclosed, exact if show else None)

    def from_intervals(self, p: mpq, accepted: Interval, wrong: Interval) -> Point:
        if not is_sharp(accepted, wrong):  # At a tiny p the series knows more than floating point does.
            proved = series_enclosures(self._series, self._locations, p, strength=self._strength)
            accepted, wrong = accepted & proved.acceptance, wrong & proved.error
        logical = None if 0 in accepted else (wrong / accepted) & _PROBABILITIES
        return self._all_orders(p, accepted, wrong, logical, None)

    def from_series(self, p: mpq, envelope: tuple[Sequence[Exact], Interval] | None) -> Point:
        series = self._series
        proved = series_enclosures(series, self._locations, p, strength=self._strength, envelope=envelope)
        bare = Point(
            p=p,
            all_orders=False,
            order=len(series.e) - 1,
            acceptance_order=len(series.a) - 1,
            A=None,
            B=None,
            P_L=None,
            bounds=self._bounds(*proved),
            convergence=self._sums(p, proved.acceptance, None),
        )
        return with_truncated_values(bare, series, self._locations)

    def _all_orders(
        self, p: mpq, accepted: Interval, wrong: Interval, logical: Interval | None, exact: ExactValues | None
    ) -> Point:
        return Point(
            p=p,
            all_orders=True,
            A=_digits(accepted),
            B=self._if_observed(_digits(wrong)),
            P_L=self._if_observed(_digits(logical)),
            attempts=_attempts(accepted),
            error_bound=_error_bound([value for value in (accepted, wrong, logical) if value is not None]),
            bounds=self._bounds(accepted, wrong, logical),
            exact=exact,
            convergence=() if logical is None else self._sums(p, accepted, logical),
        )

    def _bounds(self, accepted: Interval, wrong: Interval, logical: Interval | None) -> Bounds:
        return Bounds(
            A=accepted.bounds(_BOUND_DIGITS),
            B=self._if_observed(wrong.bounds(_BOUND_DIGITS)),
            P_L=None if logical is None else self._if_observed(logical.bounds(_BOUND_DIGITS)),
        )

    def _sums(self, p: mpq, accepted: Interval, logical: Interval | None) -> tuple[TruncatedSum, ...]:
        """Each truncated sum from the leading term on. With no all-orders P_L, its relative error is unknown."""
        distance = self._series.fault_distance
        if not self._convergence or distance is None or not 0 < p < 1:
            return ()
        sums = []
        for order, value in list(enumerate(truncated_sums(self.logical, p)))[distance:]:
            if not 0 <= value <= 1:  # The series diverges here.
                continue
            through = Series(self._series.a[: order + 1], self._series.e[: order + 1])
            interval = remainder_interval(through, self._locations, p, accepted, strength=self._strength)
            total, error = Interval.around(value), None
            if logical is not None and 0 not in logical:
                share = total / logical
                error = _digits(Interval(1 - share.high, 1 - share.low), 4)
            sums.append(
                TruncatedSum(order=order, sum=total.decimal(), relative_error=error, interval=interval.bounds())
            )
        return tuple(sums)

    def _if_observed(self, value: T) -> T | None:
        return value if self._has_observable else None


def with_truncated_values(point: Point, series: Series, locations: int) -> Point:
    """A truncated point with its values worked out from the series.

    B and P_L are left out until the series has a term, since 0 would mislead, and where its sum is no probability.
    """
    p = mpq(point.p)
    proved = Interval(*(mpq(Fraction(end)) for end in point.bounds.A)) if point.bounds else _PROBABILITIES
    accepted = truncation.acceptance(series.a, locations, p, proved)
    around = Interval.around(accepted)
    point = replace(point, A=_digits(around) if accepted else None, attempts=_attempts(around), B=None, P_L=None)
    if series.fault_distance is None or p == 1:
        return point
    coefficients = series.logical()
    logical = Interval.around(truncated_sums(coefficients, p)[-1]).middle
    if not 0 < logical <= 1:
        return point
    estimate, settled = truncation.omitted(coefficients, locations, p)
    return replace(
        point,
        B=_digits(Interval.around(logical * accepted)) if accepted else None,
        P_L=_digits(Interval.around(logical)),
        omitted_estimate=_digits(Interval.around(min(estimate, 1 - logical)), 2 if settled else 1),
        settled=settled,
    )


def _digits(value: Interval | None, at_most: int = 12) -> str | None:
    return value.decimal(at_most) if value is not None and value.correct_digits(at_most) else None


def _attempts(accepted: Interval) -> str | None:
    return None if accepted.low <= 0 else _digits(_ONE / accepted)


def _error_bound(values: list[Interval]) -> str | None:
    if any(value.width and value.low <= 0 for value in values):
        return None
    largest = max(value.width / value.low if value.width else mpq(0) for value in values)
    return Interval(0, largest).bounds(2)[1]
