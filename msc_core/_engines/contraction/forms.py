"""Subspaces of linear forms: coordinates, intersections and quotients."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from functools import cache

from msc_core._exact import gf2
from msc_core._webs.space import WebSpace


def independent(forms: Iterable[int]) -> list[int]:
    """The forms that are not sums of earlier ones."""
    return gf2.Span().extend(forms)


def all_sums(vectors: Iterable[int]) -> list[int]:
    """Entry i is the sum of the vectors that the bits of i pick."""
    sums = [0]
    for vector in vectors:
        sums += [earlier ^ vector for earlier in sums]
    return sums


class Coordinates:
    """Writes forms as sums of the independent forms of a basis."""

    def __init__(self, basis: Sequence[int]) -> None:
        self._size = len(basis)
        self._span = gf2.Span(form << self._size | 1 << index for index, form in enumerate(basis))

    def of(self, form: int) -> int:
        return self._span.reduce(form << self._size)


def vanishing(rows: Iterable[int], mask: int) -> list[int]:
    """Rows that span the sums which have no bit in the mask."""
    pivots: dict[int, int] = {}
    clear = []
    for row in rows:
        while (top := (row & mask).bit_length()) in pivots:
            row ^= pivots[top]
        if top:
            pivots[top] = row
        else:
            clear.append(row)
    return clear


def intersection(first: Sequence[int], second: Sequence[int]) -> list[int]:
    """A basis of what two spaces share, from a basis of each."""
    width = max(second, default=0).bit_length()
    return vanishing([*(form << width for form in first), *(form << width | form for form in second)], -1 << width)


def most_shared(spaces: Sequence[tuple[float, Sequence[int]]], trials: int) -> int:
    """A form that lies in spaces of great total weight, or 0. Each space is a weight and a basis.

    A trial intersects the spaces from heavy to light, and passes over any that would leave nothing. Later trials
    shuffle that order more and more.
    """
    generator, best = random.Random(0), (0.0, 0)
    for trial in range(trials):
        shared: Sequence[int] = ()
        total = 0.0
        for weight, basis in sorted(spaces, key=lambda space: -space[0] * 2 ** (generator.random() * trial / 3)):
            if narrower := intersection(basis, shared) if shared else basis:
                shared, total = narrower, total + weight
        if total > best[0]:
            best = total, shared[0]
    return best[1]


def modulo(basis: Iterable[int], form: int) -> list[int]:
    """A basis of a space where `form` is fixed: its highest coordinate is substituted away."""
    top = 1 << (form.bit_length() - 1)
    return independent([member ^ form if member & top else member for member in basis])


def restriction(space: WebSpace, constraints: Sequence[int], forms: Sequence[int]) -> tuple[WebSpace, list[int]]:
    """A space and some forms, on the webs where the constraints are 0. The result does not mark its hard webs."""
    basis = gf2.kernel(constraints, space.dimension)
    coordinates = gf2.transpose(basis, space.dimension)

    @cache
    def restrict(form: int) -> int:
        return gf2.combine(form, coordinates)

    restricted = WebSpace(
        dimension=len(basis),
        hard=0,
        detectors=tuple(map(restrict, space.detectors)),
        observables=tuple(map(restrict, space.observables)),
        t_gates=tuple(gate._replace(x=restrict(gate.x), b=restrict(gate.b)) for gate in space.t_gates),
        sign_terms=tuple(tuple(map(restrict, term)) for term in space.sign_terms),
        locations=tuple(site._replace(labels=tuple(map(restrict, site.labels))) for site in space.locations),
        fixed=tuple(site._replace(labels=tuple(map(restrict, site.labels))) for site in space.fixed),
    )
    return restricted, [restrict(form) for form in forms]
