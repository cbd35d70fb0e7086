"""All the noise of a circuit as independent mechanisms, one for each distinct label.

On a web w, the channels multiply to (1−p)^N · constant(x) · Π_labels (1 + weight(x)·(−1)^label(w)). The weights are
exact power series in x, found through logarithms, where channels that share a label simply add. A circuit has about
five times fewer labels than faults, and the cost of order k falls by that factor to the power k.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from gmpy2 import mpq

from msc_core._webs.space import Location

Power = tuple[mpq, ...]
"""A truncated power series."""

_Shape = tuple[tuple[int, Fraction], ...]
"""A channel's outcomes and strengths, with the labels written in a basis of their own span."""

_ORDER_AT_ONCE = 5  # a search for the fault distance asks for each order in turn


@dataclass(frozen=True)
class Weights:
    """`scaled[kinds[label]][m]` is the x^m coefficient of a mechanism's weight times `scale`^m, an integer.

    `bound` is above any sum of products of the scaled coefficients of distinct mechanisms that has one total order.
    """

    kinds: dict[int, int]
    scaled: list[tuple[int, ...]]
    scale: int
    constant: Power
    bound: int


class Mechanisms:
    """The labels that the channels can make, each with the mean position in time of the channels that make it."""

    def __init__(self, locations: Sequence[Location]) -> None:
        self._count = len(locations)
        shapes: dict[tuple[tuple[int, ...], tuple[tuple[int, int], ...]], int] = {}
        self._shapes: list[_Shape] = []
        sources: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        times: defaultdict[int, int] = defaultdict(int)
        for time, location in enumerate(locations):
            span = {0: 0}
            for label in location.labels:
                if label not in span:
                    span.update({member ^ label: local | len(span) for member, local in span.items()})
            outcomes = tuple([span[label] for label in location.labels])
            shape = shapes.setdefault(
                (outcomes, tuple([s.as_integer_ratio() for s in location.strengths])), len(shapes)
            )
            if shape == len(self._shapes):
                self._shapes.append(tuple(zip(outcomes, location.strengths, strict=True)))
            del span[0]
            for label, local in span.items():
                sources[label].append((shape, local))
                times[label] += time
        self.times = {label: times[label] / len(found) for label, found in sources.items()}
        self._sources = sources
        self._unscaled: tuple[dict[int, int], list[Power], Power] | None = None

    def weights(self, order: int) -> Weights:
        if self._unscaled is None or len(self._unscaled[2]) <= order:
            self._unscaled = self._series(max(order, _ORDER_AT_ONCE))
        kinds, long_weights, constant = self._unscaled
        weights = [weight[: order + 1] for weight in long_weights]
        scale = 1
        for power in range(1, order + 1):
            scale = _with_root(scale, lcm(*(int(weight[power].denominator) for weight in weights)), power)
        scaled = [tuple(int(term * scale**power) for power, term in enumerate(weight)) for weight in weights]
        sizes = _total([(tuple(map(abs, scaled[kind])), uses) for kind, uses in Counter(kinds.values()).items()], order)
        return Weights(kinds, scaled, scale, constant[: order + 1], int(max(_exp(sizes))) + 1)

    def _series(self, order: int) -> tuple[dict[int, int], list[Power], Power]:
        """Each label's kind, each kind's weight, and the constant. Labels of one kind sum the same logarithms."""
        distinct: dict[Power, int] = {}
        index_of = [[distinct.setdefault(log, len(distinct)) for log in _logs(shape, order)] for shape in self._shapes]
        logs = list(distinct)
        recipes: dict[tuple[int, ...], int] = {}
        kinds = {
            label: recipes.setdefault(tuple(sorted([index_of[shape][local] for shape, local in found])), len(recipes))
            for label, found in self._sources.items()
        }
        weights = [_tanh(_total([(logs[i], n) for i, n in Counter(recipe).items()], order)) for recipe in recipes]
        # On the empty web every channel is 1 + x, which fixes the constant.
        channels = _log((mpq(1), mpq(1), *[mpq(0)] * (order - 1))), self._count
        divisors = [(_log((mpq(1), *weights[kind][1:])), -uses) for kind, uses in Counter(kinds.values()).items()]
        return kinds, weights, _exp(_total([channels, *divisors], order))


def multiply(left: Sequence[mpq], right: Sequence[mpq]) -> Power:
    """The product of two series, as far as both go."""
    return tuple(
        sum((left[low] * right[power - low] for low in range(power + 1)), mpq(0))
        for power in range(min(len(left), len(right)))
    )


def _logs(shape: _Shape, order: int) -> list[Power]:
    """The Walsh coefficients of log(1 + x·λ), where a channel is (1−p)(1 + x·λ(w))."""
    size = 1 << max(local for local, _ in shape).bit_length()
    strengths = [mpq(0)] * size
    for local, strength in shape:
        strengths[local] += mpq(strength.numerator, strength.denominator)
    spectrum = _walsh(strengths)
    eigenvalues = [1 - spectrum[0] + value for value in spectrum]
    by_power = [
        _walsh([-((-value) ** power) / (power * size) for value in eigenvalues]) for power in range(1, order + 1)
    ]
    return [(mpq(0), *(row[local] for row in by_power)) for local in range(size)]


def _walsh(values: list[mpq]) -> list[mpq]:
    if len(values) == 1:
        return values
    pairs = list(zip(_walsh(values[: len(values) // 2]), _walsh(values[len(values) // 2 :]), strict=True))
    return [low + high for low, high in pairs] + [low - high for low, high in pairs]


def _total(terms: list[tuple[Power, int]], order: int) -> Power:
    return tuple(sum((series[power] * count for series, count in terms), mpq(0)) for power in range(order + 1))


def _exp(series: Power) -> Power:
    result = [mpq(1)]
    for power in range(1, len(series)):
        result.append(sum(low * series[low] * result[power - low] for low in range(1, power + 1)) / power)
    return tuple(result)


def _log(series: Power) -> Power:
    result = [mpq(0)]
    for power in range(1, len(series)):
        result.append(series[power] - sum(low * result[low] * series[power - low] for low in range(power)) / power)
    return tuple(result)


def _tanh(series: Power) -> Power:
    """By tanh′ = 1 − tanh²."""
    result = [mpq(0)]
    slope = [mpq(1)]
    for power in range(1, len(series)):
        result.append(sum(low * series[low] * slope[power - low] for low in range(1, power + 1)) / power)
        slope.append(-sum(result[low] * result[power - low] for low in range(power + 1)))
    return tuple(result)


def _with_root(scale: int, denominator: int, power: int) -> int:
    """A small multiple of `scale` whose power `denominator` divides."""
    for factor in range(2, 64):
        while mpq(scale**power, denominator).denominator % factor == 0:
            scale *= factor
    return scale * int(mpq(scale**power, denominator).denominator)
