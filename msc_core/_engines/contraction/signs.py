"""The webs' signs as quarter turns, which cost nothing to contract.

The cubic sign terms of noiseless gates and measurements lie in no channel's span, and would widen every tree. But
φ = sign · i^(Σ ε·x·b), over the T gates, is the phase of a Clifford circuit, so its exponent is a quadratic form
modulo 4: a sum of linear forms that count 1 each, and one that counts 2. A web of non-zero weight has x·b = b at every
T gate. So its sign is i to a sum of linear forms, of which most circuits need few besides the b's.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from itertools import combinations

from msc_core._engines.contraction.forms import Coordinates
from msc_core._exact import gf2
from msc_core._webs.closed_form import negative_webs
from msc_core._webs.space import WebSpace

_MOST_MONOMIALS = 1_000_000
_WEBS_CHECKED = 2048


def quarter_turns(space: WebSpace, bases: Sequence[Sequence[int]]) -> tuple[list[tuple[int | None, int]], int] | None:
    """φ as Π i^form · (−1)^linear, or None if the forms cannot be taken from the spans of these bases.

    Each form comes with the index of its basis, unless it is the only one. Earlier bases are preferred.
    """
    units = [1 << index for index in range(space.dimension)]
    low, high = _exponent(space, units, space.dimension)
    matrix = _bilinear_form(space)
    turns: list[tuple[int | None, int]] | None
    if all(row == low * (low >> index & 1) for index, row in enumerate(matrix)):
        turns = [(None, low)] if low else []
    else:
        turns = _as_squares(matrix, bases)
    if turns is None:
        return None
    linear = high ^ _count(form for _, form in turns)[1]

    # The proof covers the spaces of circuits. This guards against any other.
    generator = random.Random(0)
    webs = [generator.getrandbits(_WEBS_CHECKED) for _ in units]
    low, high = _count(gf2.combine(form, webs) for _, form in turns)
    return (turns, linear) if (low, high ^ gf2.combine(linear, webs)) == _exponent(space, webs, _WEBS_CHECKED) else None


def _count(ups: Iterable[int], downs: Iterable[int] = ()) -> tuple[int, int]:
    """At each bit position, the two bits of a count modulo 4: the ones in `ups`, less those in `downs`."""
    low = high = 0
    for row in ups:
        low, high = low ^ row, high ^ (low & row)
    for row in downs:
        low, high = low ^ row, high ^ (~low & row)
    return low, high


def _exponent(space: WebSpace, coordinates: Sequence[int], count: int) -> tuple[int, int]:
    """The two bits of φ's exponent on each of `count` webs. Bit k of `coordinates[i]` is coordinate i of web k."""
    both = [(gf2.combine(gate.x, coordinates) & gf2.combine(gate.b, coordinates), gate.sign) for gate in space.t_gates]
    low, high = _count((row for row, sign in both if sign > 0), (row for row, sign in both if sign < 0))
    return low, high ^ negative_webs(space, coordinates, count)


def _bilinear_form(space: WebSpace) -> list[int]:
    """The matrix (q(u + v) − q(u) − q(v))/2 of the exponent q, on the basis webs."""
    rows = [0] * space.dimension
    for term in space.sign_terms:
        for index, form in enumerate(term if len(term) > 1 else ()):
            rest = term[index - 1] & term[index - 2] if len(term) == 3 else term[index - 1]
            for row in gf2.bits(form):
                rows[row] ^= rest
            for row in gf2.bits(rest) if len(term) == 3 else ():
                rows[row] ^= form
    everywhere = (1 << space.dimension) - 1
    for row, touched in enumerate(gf2.transpose((gate.x | gate.b for gate in space.t_gates), space.dimension)):
        ups, downs = [], []
        for gate in (space.t_gates[index] for index in gf2.bits(touched)):
            x, b = everywhere * (gate.x >> row & 1), everywhere * (gate.b >> row & 1)
            gained, lost = [(gate.x ^ x) & (gate.b ^ b)], [gate.x & gate.b, x & b]
            ups += gained if gate.sign > 0 else lost
            downs += lost if gate.sign > 0 else gained
        rows[row] ^= _count(ups, downs)[1]
    return rows


def _as_squares(matrix: Sequence[int], bases: Sequence[Sequence[int]]) -> list[tuple[int | None, int]] | None:
    """Forms f, each with the index of the basis that spans it, such that Σ f·fᵀ is a symmetric matrix."""
    owners: dict[int, int] = {}
    for owner, basis in enumerate(bases):
        for form in [*basis, *(first ^ second for first, second in combinations(basis, 2))]:
            owners.setdefault(form, owner)
    if sum(form.bit_count() ** 2 for form in owners) > _MOST_MONOMIALS:
        return None
    numbers: dict[tuple[int, int], int] = {}

    def flat(rows: Iterable[tuple[int, int]]) -> int:
        """One bit for each entry on or above the diagonal. Only the entries that occur are numbered."""
        return sum(1 << numbers.setdefault((i, j), len(numbers)) for i, row in rows for j in gf2.bits(row >> i))

    span = gf2.Span()
    squares = {form: square for form in owners if span.add(square := flat((i, form) for i in gf2.bits(form)))}
    if (target := flat(enumerate(matrix))) not in span:
        return None
    forms = list(squares)
    return [(owners[forms[i]], forms[i]) for i in gf2.bits(Coordinates(list(squares.values())).of(target))]
