"""Choose between T and T† for each turn, which the proxy cannot tell apart.

An outcome's web in the proxy pairs each path with the one that differs from it on the string that the web crosses.
With T for S, their phases differ by an eighth of a turn for each crossed T, less one for each crossed T†, where a turn
whose bit is 1 counts the other way. The outcome stays deterministic if that difference is the same on every path. So
wherever a crossed string overlaps a difference between paths, T and T† must balance modulo 4.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.turns import Turn
from msc_core._exact import gf2
from msc_core._exact.linear import solve


class Pattern(NamedTuple):
    """The string of the turns to invert, and the outcomes whose noiseless parities then differ from the proxy's.

    `open_choice` is a string of turns that could be inverted too, which noise could tell, or 0 if there is none.
    """

    inverted: int
    flipped: frozenset[int]
    open_choice: int


class NoPatternError(Exception):
    """No pattern keeps this outcome deterministic. If it is `odd`, it reads Y of the magic state directly."""

    def __init__(self, outcome: int, odd: bool) -> None:
        self.outcome = outcome
        self.odd = odd


def solve_pattern(turns: Sequence[Turn], paths: Paths, crossings: Sequence[int]) -> Pattern:
    """The pattern for outcomes that cross these strings. If the signs as written will do, they stay."""
    path = paths.sample()
    written = sum(1 << index for index, turn in enumerate(turns) if turn.sign < 0)
    # Bit 0 of an equation is its right-hand side, and bit g + 1 says whether turn g is inverted.
    equations = gf2.Span(2 << index for index, turn in enumerate(turns) if not turn.free)

    def require(string: int, daggers: int) -> bool:
        """Balance a string of even weight, unless that contradicts the equations so far."""
        equation = equations.reduce(string << 1 | (string.bit_count() // 2 + gf2.dot(string, daggers)) % 2)
        if equation != 1:
            equations.add(equation)
        return equation != 1

    basis, seen = paths.basis(), gf2.Span()
    for outcome, crossed in enumerate(crossings):
        if not seen.add(crossed):
            continue
        for overlap in {crossed & string for string in basis}:
            if overlap.bit_count() % 2 or gf2.combine(overlap, paths.columns) or not require(overlap, written ^ path):
                raise NoPatternError(outcome, odd=crossed.bit_count() % 2 == 1)
    will_do = not any(row & 1 for row in equations.rows.values())
    paired = 0
    for first, *others in _facing_layers(turns, paths):
        for pair in others:
            require(first ^ pair, written ^ path)
        if not first & paired:
            require(first, written)
            paired = reduce(or_, others, paired | first)
    forms, values = [row >> 1 for row in equations.rows.values()], [row & 1 for row in equations.rows.values()]
    inverted = 0 if will_do else solve(forms, values)
    assert inverted is not None

    flipped = (outcome for outcome, crossed in enumerate(crossings) if _flips(crossed, written ^ path, inverted))
    # To invert the turns on a difference between paths is only to change the Pauli frame.
    choices = gf2.Span(basis).extend(gf2.kernel(forms, len(turns)))
    return Pattern(inverted, frozenset(flipped), choices[0] if choices else 0)


def _facing_layers(turns: Sequence[Turn], paths: Paths) -> list[list[int]]:
    """Layers that should undo each other where there is a choice, as the strings of their pairs of turns.

    They are the two layers of a check, or the last of one check and the first of the next with no round between.
    Whatever lies between them flips all their qubits or none, so the two bits of every pair have the same sum.
    """
    latest: dict[frozenset[tuple[str, int]], int] = {}
    by_sum: defaultdict[int, list[int]] = defaultdict(list)
    for index, turn in enumerate(turns):
        axis = frozenset(turn.axis)
        if axis in latest:
            by_sum[paths.columns[latest[axis]] ^ paths.columns[index]].append(1 << latest[axis] | 1 << index)
        latest[axis] = index
    # A sum of 0 marks layers with nothing measured between them, which come after those of checks.
    order = sorted(by_sum, key=lambda total: (total != 0, len(by_sum[total]), by_sum[total][-1]), reverse=True)
    return [by_sum[total] for total in order]


def _flips(crossed: int, daggers: int, inverted: int) -> bool:
    """Whether an outcome's noiseless parity differs from the proxy's. T is S less an eighth, and T† is S less three."""
    eighths = 0
    for turn in gf2.bits(crossed):
        eighths += (3 if inverted >> turn & 1 else 1) * (-1 if daggers >> turn & 1 else 1)
    return eighths % 8 == 4
