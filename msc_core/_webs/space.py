"""The web space: all that the engines know of a circuit.

A web is a vector w of `dimension` bits. A linear form f is an int too, and its value is the parity of ``f & w``.
With Hermitian Paulis every factor of a web's weight is real:

    weight(w) = Π_sign_terms (−1)^(product of the term's forms)
              · Π_t_gates τ(x, b)                τ(0, 0) = 1, τ(0, 1) = 0, τ(1, b) = 1/√2
              · Π_locations (1 − 2p · Σ strengths of the outcomes whose label is 1 on w)
              · Π_fixed (1 − 2 · Σ likewise)

With D detectors and m observables,

    A     = 2^−D     · Σ weight(w) over the webs on which every observable's form is 0
    A − B = 2^−(D+m) · Σ weight(w) over all webs
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple


class TGate(NamedTuple):
    """A T (`sign` +1) or T† (−1) gate: `x` says that the web has X or Y there, and `b` that the two swap."""

    x: int
    b: int
    sign: int
    operation: int


class Location(NamedTuple):
    """A noise location: a label and a strength for each outcome of the channel `Program.operations[operation]`.

    A label is the form that is 1 on the webs that the fault anticommutes with. Labels may repeat or be 0.
    """

    labels: tuple[int, ...]
    strengths: tuple[Fraction, ...]
    operation: int

    @property
    def relevant(self) -> bool:
        return any(self.labels)


@dataclass(frozen=True, eq=False)
class WebSpace:
    """A compiled circuit. The first `hard` coordinates span the webs with x = b = 0 at every T gate.

    `detectors` and `observables` hold each outcome's form, which is also the label that flips it. Each of the
    `sign_terms` has one to three forms, and they include the outcomes' noiseless parities. `locations` are in
    time order. `fixed` are the channels that do not scale with p: their strengths are probabilities.
    `certain` says that A = 1 and B = 0 at p = 0. Fixed noise, or a post-selected random detector, may undo that.
    """

    dimension: int
    hard: int
    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    t_gates: tuple[TGate, ...]
    sign_terms: tuple[tuple[int, ...], ...]
    locations: tuple[Location, ...]
    fixed: tuple[Location, ...] = ()
    certain: bool = True

    def with_fault(self, label: int) -> WebSpace:
        """The circuit with a fault that always happens. Its outcomes keep their old reference values."""
        return replace(self, sign_terms=(*self.sign_terms, (label,))) if label else self

    @cached_property
    def relevant_locations(self) -> tuple[Location, ...]:
        return tuple(location for location in self.locations if location.relevant)

    @cached_property
    def key(self) -> str:
        """A hash of everything that A and B depend on."""
        digest = hashlib.sha256()
        rows: list[tuple[int, ...]] = [
            (self.dimension, self.hard, len(self.t_gates), len(self.sign_terms)),
            self.detectors,
            self.observables,
        ]
        rows += [gate[:3] for gate in self.t_gates]
        rows += self.sign_terms
        rows += _rows(self.relevant_locations)
        if self.fixed:
            rows += [(-1,), *_rows(self.fixed)]
        for row in rows:
            digest.update((",".join(map(hex, row)) + ";").encode())
        return digest.hexdigest()


def _rows(locations: Iterable[Location]) -> Iterator[tuple[int, ...]]:
    ratios: dict[int, tuple[int, ...]] = {}  # Equal channels share their strengths.
    for labels, strengths, _ in locations:
        if id(strengths) not in ratios:
            ratios[id(strengths)] = tuple(term for strength in strengths for term in strength.as_integer_ratio())
        yield labels
        yield ratios[id(strengths)]
