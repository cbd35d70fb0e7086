"""Choose between T and T† for each turn, which the proxy cannot tell apart.

An outcome's web in the proxy pairs each path with the one that differs from it on the string that the web crosses.
With T for S, their phases differ by an eighth of a turn for each crossed T, less one for each crossed T†, where a turn
whose bit is 1 counts the other way. The outcome stays deterministic if that difference is the same on every path. So
wherever a crossed string overlaps a difference between paths, T and T† must balance modulo 4.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.turns import Turn
from msc_core._exact import gf2
from msc_core._exact.linear import solve


class Pattern(NamedTuple):
    """The string of the turns to invert, and the outcomes whose noiseless parities then differ from the proxy's."""

    inverted: int
    flipped: frozenset[int] = frozenset()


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
    if any(row & 1 for row in equations.rows.values()):
        for first, *others in _checks(turns, paths):
            for pair in others:
                require(first | pair, written ^ path)
            require(first, written)
    rows = list(equations.rows.values())
    inverted = solve([row >> 1 for row in rows], [row & 1 for row in rows])
    assert inverted is not None
    flipped = (outcome for outcome, crossed in enumerate(crossings) if _flips(crossed, written ^ path, inverted))
    return Pattern(inverted, frozenset(flipped))


def _checks(turns: Sequence[Turn], paths: Paths) -> Iterator[list[int]]:
    """The pairs of turns that open and close each check, as strings. Where there is a choice, they undo each other.

    A check flips all its qubits or none, so the two bits of every pair in it have the same sum.
    """
    latest: dict[frozenset[tuple[str, int]], int] = {}
    by_sum: defaultdict[int, list[int]] = defaultdict(list)
    for index, turn in enumerate(turns):
        axis = frozenset(turn.axis)
        if axis in latest:
            by_sum[paths.columns[latest[axis]] ^ paths.columns[index]].append(1 << latest[axis] | 1 << index)
        latest[axis] = index
    paired = 0
    for pairs in sorted(by_sum.values(), key=lambda pairs: (len(pairs), pairs[-1]), reverse=True):
        if unpaired := [pair for pair in pairs if not pair & paired]:
            paired |= sum(unpaired)
            yield unpaired


def _flips(crossed: int, daggers: int, inverted: int) -> bool:
    """Whether an outcome's noiseless parity differs from the proxy's. T is S less an eighth, and T† is S less three."""
    eighths = 0
    for turn in gf2.bits(crossed):
        eighths += (3 if inverted >> turn & 1 else 1) * (-1 if daggers >> turn & 1 else 1)
    return eighths % 8 == 4
