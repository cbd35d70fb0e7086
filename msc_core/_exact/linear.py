"""Solve linear equations over GF(2). A T pattern and a Pauli correction are both such solutions."""

from __future__ import annotations

from collections.abc import Sequence

from msc_core._exact.gf2 import Span, dot


def solve(forms: Sequence[int], values: Sequence[int]) -> int | None:
    """A vector on which each form has its value, or None if there is none. Free coordinates are 0.

    >>> solve([0b011, 0b110], [1, 0])
    6
    >>> solve([0b11, 0b11], [0, 1]) is None
    True
    """
    equations = Span(form << 1 | value for form, value in zip(forms, values, strict=True)).rows
    if 0 in equations:
        return None
    # Bit 0 stands for the right-hand side. Each equation fixes its highest coordinate, given the lower ones.
    solution = 1
    for position in sorted(equations):
        solution |= dot(equations[position], solution) << position
    return solution >> 1
