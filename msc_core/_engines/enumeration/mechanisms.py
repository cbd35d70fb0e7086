"""All the noise of a circuit as independent mechanisms, one for each distinct label.

On a web w, the channels multiply to constant(x) · Π_labels (1 + weight(x)·(−1)^label(w)). The weights are exact power
series in x, found through logarithms, where channels that share a label simply add: a weight is tanh θ, where the angle
θ is the label's Walsh coefficient of the logarithm. A circuit has about five times fewer labels than faults, and the
cost of order k falls by that factor to the power k.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
from gmpy2 import lcm, mpq, mpz

from msc_core._engines.enumeration import powers
from msc_core._engines.enumeration.powers import Power
from msc_core._webs.space import Location

_Shape = tuple[tuple[int, ...], tuple[mpq, ...]]
"""A channel's outcomes, written in a basis of their own span, and their shares of its strength."""

_ORDER_AT_ONCE = 5  # a search for the fault distance asks for each order in turn


@dataclass(frozen=True)
class Weights:
    """Mechanism i has the weight `series[kinds[i]]`. `scaled` has the x^m coefficients times `scale`^m, as integers.

    `bound` is above any sum of products of the scaled coefficients of distinct mechanisms that has one total order.
    """

    kinds: list[int]
    series: list[Power]
    scaled: list[tuple[int, ...]]
    scale: int
    constant: Power
    bound: int


class Mechanisms:
    """The `labels` that the channels can make, each with the mean position in time of the channels that make it."""

    def __init__(self, locations: Sequence[Location]) -> None:
        self._channels: list[tuple[_Shape, mpq]] = []
        self._spans: list[tuple[int, list[int]]] = []  # a location's channel, and the mechanisms of its span
        channel_of: dict[tuple[tuple[int, ...], int], int] = {}
        index_of: dict[tuple[int, int], int] = {}
        known: dict[tuple[int, tuple[int, ...]], tuple[list[int], tuple[int, ...]]] = {}
        for labels, strengths, _ in locations:
            # Python hashes an int modulo 2^61 − 1, so shifted copies of a sparse label collide without their length.
            key = labels[-1].bit_length(), labels
            if (found := known.get(key)) is None:
                span, outcomes = _span(labels)
                members = [index_of.setdefault((label.bit_length(), label), len(index_of)) for label in span[1:]]
                found = known[key] = members, outcomes
            members, outcomes = found
            channel = channel_of.setdefault((outcomes, id(strengths)), len(channel_of))
            if channel == len(self._channels):
                exact = [mpq(strength.numerator, strength.denominator) for strength in strengths]
                total = sum(exact, mpq(0))
                self._channels.append(((outcomes, tuple(part / (total or 1) for part in exact)), total))
            self._spans.append((channel, members))
        self.labels = [label for _, label in index_of]
        made = np.fromiter(chain.from_iterable(members for _, members in self._spans), np.int64)
        times = np.repeat(np.arange(len(locations)), [len(members) for _, members in self._spans])
        self.times = (np.bincount(made, times) / np.bincount(made)).tolist()
        self._unscaled: tuple[list[int], list[Power], Power] | None = None

    def weights(self, order: int) -> Weights:
        if self._unscaled is None or len(self._unscaled[2]) <= order:
            self._unscaled = self._series(max(order, _ORDER_AT_ONCE))
        kinds, long_weights, constant = self._unscaled
        weights = [weight[: order + 1] for weight in long_weights]
        scale = mpz(1)
        for power in range(1, order + 1):
            scale = _with_root(scale, lcm(*{weight[power].denominator for weight in weights}), power)
        factors = [scale**power for power in range(order + 1)]
        scaled = [tuple(int(term * factor) for term, factor in zip(weight, factors, strict=True)) for weight in weights]
        sizes = powers.total([(tuple(map(abs, scaled[kind])), uses) for kind, uses in Counter(kinds).items()], order)
        return Weights(kinds, weights, scaled, int(scale), constant[: order + 1], int(max(powers.exp(sizes))) + 1)

    def slopes(self, by_angle: Sequence[Power], order: int) -> Iterator[Power]:
        """Each location's s·∂/∂s of a series, from its derivative by each mechanism's angle."""
        angles, angles_of = self._angles(order, differentiated=True)
        for channel, members in self._spans:
            by_kind: dict[int, list[tuple[Power, int]]] = {}
            for member, angle in zip(members, angles_of[channel], strict=True):
                by_kind.setdefault(angle, []).append((by_angle[member], 1))
            products = [powers.multiply(angles[angle], powers.total(terms, order)) for angle, terms in by_kind.items()]
            yield powers.total([(product, 1) for product in products], order)

    def _series(self, order: int) -> tuple[list[int], list[Power], Power]:
        """Each mechanism's kind, each kind's weight, and the constant. Mechanisms of one kind sum the same angles."""
        angles, angles_of = self._angles(order, differentiated=False)
        parts: list[list[int]] = [[] for _ in self.labels]
        for channel, members in self._spans:
            for member, angle in zip(members, angles_of[channel], strict=True):
                parts[member].append(angle)
        recipes: dict[tuple[int, ...], int] = {}
        kinds = [recipes.setdefault(tuple(sorted(found)), len(recipes)) for found in parts]
        weights = [
            powers.tanh(powers.total([(angles[angle], uses) for angle, uses in Counter(recipe).items()], order))
            for recipe in recipes
        ]
        # On the empty web every channel is 1, which fixes the constant.
        divisors = [(powers.log((mpq(1), *weights[kind][1:])), -uses) for kind, uses in Counter(kinds).items()]
        return kinds, weights, powers.exp(powers.total(divisors, order))

    def _angles(self, order: int, *, differentiated: bool) -> tuple[list[Power], list[list[int]]]:
        """The distinct angles that channels add, or their s·∂/∂s; and which one each channel adds to each label."""
        distinct: dict[Power, int] = {}
        known: dict[tuple[_Shape, mpq], list[int]] = {}
        for shape, strength in self._channels:
            if (shape, strength) not in known:
                factors = [strength**power * (power if differentiated else 1) for power in range(order + 1)]
                logs, log_of = _logs(shape, order)
                in_p = [tuple(term * factor for term, factor in zip(log, factors, strict=True)) for log in logs]
                indices = [distinct.setdefault(series, len(distinct)) for series in in_p]
                known[shape, strength] = [indices[log] for log in log_of]
        return [powers.in_x(series) for series in distinct], [known[channel] for channel in self._channels]


def _span(labels: Sequence[int]) -> tuple[list[int], tuple[int, ...]]:
    """Every sum of the labels, so that indices add as their members do; and each label's index."""
    span = [0]
    outcomes = []
    for label in labels:
        if label not in span:  # A failed `index` would spell out the label, which is slow for a long one.
            span += [member ^ label for member in span]
        outcomes.append(span.index(label))
    return span, tuple(outcomes)


@lru_cache(maxsize=256)
def _logs(shape: _Shape, order: int) -> tuple[list[Power], list[int]]:
    """The distinct Walsh coefficients of log(1 − p·μ) as series in p, where a channel of strength 1 is 1 − p·μ(w); and
    which one belongs to each label but 0."""
    outcomes, shares = shape
    size = 1 << max(outcomes, default=0).bit_length()
    by_label = [mpq(0)] * size
    for outcome, share in zip(outcomes, shares, strict=True):
        by_label[outcome] += share
    spectrum = _walsh(by_label)
    losses = [spectrum[0] - value for value in spectrum]
    by_power = [_walsh([-(loss**power) / (power * size) for loss in losses]) for power in range(1, order + 1)]
    distinct: dict[Power, int] = {}
    log_of = [
        distinct.setdefault((mpq(0), *(row[label] for row in by_power)), len(distinct)) for label in range(1, size)
    ]
    return list(distinct), log_of


def _walsh(values: list[mpq]) -> list[mpq]:
    if len(values) == 1:
        return values
    pairs = list(zip(_walsh(values[: len(values) // 2]), _walsh(values[len(values) // 2 :]), strict=True))
    return [low + high for low, high in pairs] + [low - high for low, high in pairs]


def _with_root(scale: mpz, denominator: mpz, power: int) -> mpz:
    """A small multiple of `scale` whose power `denominator` divides."""
    for factor in range(2, 64):
        while mpq(scale**power, denominator).denominator % factor == 0:
            scale *= factor
    return scale * mpq(scale**power, denominator).denominator
