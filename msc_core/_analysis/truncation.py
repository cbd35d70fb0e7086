"""What a truncated series suggests at one p. Nothing here is proved, and all of it is labelled so where it is shown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import gmpy2
from gmpy2 import mpq

from msc_core._exact.interval import Interval
from msc_core._exact.number import Exact

# Past the order at which ordinary failures set in, each term is a small and steady share of the one before.
_SETTLED_RATIO = mpq(1, 10)
# Before that order the last ratio says little about the next, and is taken to be no more than this.
_LARGEST_RATIO = mpq(1, 4)
_LARGEST_FIRST_RATIO = mpq(1, 2)
_PRECISION_BITS = 128


class Omitted(NamedTuple):
    """An estimate of P_L less its truncated sum. Unless the series has `settled`, it may be off by a large factor."""

    estimate: mpq
    settled: bool


def acceptance(a: Sequence[Exact], locations: int, p: mpq, proved: Interval) -> mpq:
    """A from the truncated series of log A, kept within what is proved.

    log A sums connected clusters of faults only, so it converges far sooner than A, whose own sum can be negative.
    """
    if p == 1:
        return proved.middle
    x, first = p / (1 - p), _rational(a[0])
    terms = [_rational(term) / first for term in a]
    logarithm = [mpq(0)]
    for order in range(1, len(terms)):
        lower = sum(k * logarithm[k] * terms[order - k] for k in range(1, order))
        logarithm.append(terms[order] - lower / mpq(order))
    with gmpy2.context(precision=_PRECISION_BITS):
        exponent = locations * gmpy2.log1p(-p) + sum(term * x**order for order, term in enumerate(logarithm))
        value = first * mpq(gmpy2.exp(min(exponent, -gmpy2.log(first))))
    return min(max(value, proved.low), proved.high)


def omitted(logical: Sequence[Exact], locations: int, p: mpq) -> Omitted:
    """The rest of the series as a geometric one. A single term gives no ratio, so the faults expected stand in."""
    x = p / (1 - p)
    terms = [_rational(coefficient) * x**order for order, coefficient in enumerate(logical) if coefficient != 0]
    if len(terms) == 1:
        ratio, settled = min(locations * x, _LARGEST_FIRST_RATIO), False
    else:
        last_ratio = terms[-1] / terms[-2]
        ratio, settled = max(min(last_ratio, _LARGEST_RATIO), -_LARGEST_RATIO), abs(last_ratio) <= _SETTLED_RATIO
    return Omitted(terms[-1] * ratio / (1 - ratio), settled)


def _rational(value: Exact) -> mpq:
    return Interval.around(value).middle
