"""What a truncated series says about A, B and P_L at one p: its sum, and intervals that bound the omitted orders.

Every bound rests on 0 ≤ e_k ≤ a_k ≤ C(N, k), and none assumes that a series converges (Wan and Zapirain,
arXiv:2609.18922). Those inequalities need each location to fault with probability at most p. So the functions take
`strength`, the largest total strength of a relevant location, and expand in `strength`·p instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import comb
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact, enclose
from msc_core._exact.series import Series

Rational: TypeAlias = Fraction | mpq | int


class Enclosures(NamedTuple):
    """Proved intervals for A, B and P_L."""

    acceptance: Interval
    error: Interval
    logical: Interval


def truncated_sums(coefficients: Sequence[Exact], p: Rational) -> list[Exact]:
    """S_K = Σ_{k ≤ K} c_k x^k for each K, where x = p/(1−p). For c = L they approach P_L, but do not bound it."""
    x = mpq(p) / (1 - mpq(p))
    sums: list[Exact] = []
    for order, coefficient in enumerate(coefficients):
        sums.append((sums[-1] if sums else mpq(0)) + coefficient * x**order)
    return sums


def partial_probability(coefficients: Sequence[Exact], locations: int, p: Rational) -> Exact:
    """(1−p)^N Σ c_k x^k: A_K for c = a, and E_K for c = e. `locations` is N, the number of relevant locations."""
    p = mpq(p)
    terms = list(enumerate(coefficients[: locations + 1]))
    if not terms:
        return mpq(0)
    last = len(terms) - 1
    return sum((c * p**k * (1 - p) ** (last - k) for k, c in terms), mpq(0)) * (1 - p) ** (locations - last)


def with_more_locations(coefficients: Sequence[Exact], extra: int) -> tuple[Exact, ...]:
    """The coefficients a or e when N counts `extra` more locations that change nothing: times (1+x)^extra."""
    return tuple(
        sum((coefficients[k] * comb(extra, order - k) for k in range(order + 1)), mpq(0))
        for order in range(len(coefficients))
    )


def remainder_interval(
    series: Series, locations: int, p: Rational, acceptance: Interval, *, strength: Rational = 1
) -> Interval:
    """P_L from a series and the all-orders acceptance: [E_K/A, (E_K + A − A_K)/A].

    Only `acceptance.high` is used, so the same formula serves when just an upper bound on A is known. The interval is
    tightest when a is known as far as e.
    """
    a, e, p = _rescaled(series, locations, p, strength)
    errors = enclose(partial_probability(e, locations, p))[0]
    successes = enclose(partial_probability([x - y for x, y in zip(a, e, strict=False)], locations, p))[0]
    if not acceptance.high:
        return Interval(0, 1)
    return Interval(errors / acceptance.high, 1 - successes / acceptance.high)


def series_enclosures(
    series: Series,
    locations: int,
    p: Rational,
    *,
    strength: Rational = 1,
    envelope: tuple[Sequence[Exact], Interval] | None = None,
) -> Enclosures:
    """A, B and P_L from a truncated series, when the all-orders acceptance is out of reach.

    Each unknown a_k lies between e_k and a ceiling, and each unknown e_k between 0 and that ceiling. The ends of each
    interval are the extreme choices. The ceiling is C(N, k): every pattern is accepted. An `envelope` lowers it: the
    coefficients a_k and the all-orders A of the same locations with only some of the detectors post-selected.
    """
    a, e, scaled_p = _rescaled(series, locations, p, strength)
    order, a = len(e), a[: len(e)]
    if envelope is None or len(envelope[0]) < order:
        ceiling, whole = [mpq(comb(locations, k)) for k in range(order)], mpq(1)
    else:
        ceiling, whole = _rescale(envelope[0][:order], locations, mpq(strength) or mpq(1)), envelope[1].high

    def mass(coefficients: Sequence[Exact]) -> Interval:
        return Interval.around(partial_probability(coefficients, locations, scaled_p))

    tail = whole - mass(ceiling).low if order <= locations else mpq(0)
    errors = mass(e)
    least, most = mass(a + e[len(a) :]), mass(a + ceiling[len(a) :])
    acceptance = Interval(least.low, min(most.high + tail, mpq(1)))
    logical = Interval(
        errors.low / acceptance.high if acceptance.high else 0,
        min((errors.high + tail) / (least.low + tail), mpq(1)) if least.low + tail else 1,
    )
    return Enclosures(acceptance, Interval(errors.low, errors.high + tail), logical)


def _rescaled(series: Series, locations: int, p: Rational, strength: Rational) -> tuple[list[Exact], list[Exact], mpq]:
    scale = mpq(strength) or mpq(1)
    return _rescale(series.a, locations, scale), _rescale(series.e, locations, scale), mpq(p) * scale


def _rescale(coefficients: Sequence[Exact], locations: int, scale: mpq) -> list[Exact]:
    """The coefficients for p' = scale·p, since p^k (1−p)^(N−k) = (1−p')^N (x'/scale)^k (1 + (1 − 1/scale)x')^(N−k)."""
    if scale == 1:
        return list(coefficients)
    slack = 1 - 1 / scale
    return [
        sum(
            (
                coefficients[k] * comb(locations - k, order - k) * slack ** (order - k) / scale**k
                for k in range(min(order, locations) + 1)
            ),
            mpq(0),
        )
        for order in range(len(coefficients))
    ]
