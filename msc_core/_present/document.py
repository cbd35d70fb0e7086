"""What people are shown, before it is spelt as plain text, Markdown or LaTeX: tables and paragraphs."""

from __future__ import annotations

import re
from dataclasses import dataclass

from msc_core._base.words import superscript
from msc_core._exact.number import Exact, Surd, components, format_exact


@dataclass(frozen=True)
class Math:
    """A formula of ours. Any plain string beside it may come from a user, and is always escaped."""

    text: str
    latex: str


Piece = str | Math
Line = tuple[Piece, ...]


@dataclass(frozen=True)
class Table:
    """`alignment` has an l or an r for each column. A cell is one piece, or a line of them."""

    title: Line
    alignment: str
    header: tuple[Piece | Line, ...]
    rows: tuple[tuple[Piece | Line, ...], ...]


@dataclass(frozen=True)
class Paragraphs:
    title: Line
    lines: tuple[Line, ...]


Block = Table | Paragraphs


def pieces(cell: Piece | Line) -> Line:
    return cell if isinstance(cell, tuple) else (cell,)


def symbol(name: str) -> Math:
    """A name such as P_L or a_k."""
    return Math(name, name.replace("_L", r"_{\mathrm L}"))


def exact(value: Exact) -> Math:
    rational, radical = components(value)
    latex = _latex_fraction(rational) if rational or not radical else ""
    if radical:
        latex += ("+" if rational and radical > 0 else "") + _latex_fraction(radical) + r"\sqrt{2}"
    return Math(format_exact(value), latex)


def long_exact(value: Exact) -> Math:
    """An exact number that may have thousands of digits, so that LaTeX must be able to break it across lines."""
    text = format_exact(value)
    return Math(text, re.sub(r"\d{10}(?=\d)", r"\g<0>\\allowbreak ", text).replace("*sqrt(2)", r"\cdot\sqrt{2}"))


def term(coefficient: Exact, order: int) -> Math:
    """
    >>> from gmpy2 import mpq
    >>> term(mpq(3, 4), 2).text, term(mpq(1), 1).text
    ('3/4 x²', 'x')
    """
    power, factor = x_to_the(order), exact(coefficient)
    if order == 0:
        return factor
    if coefficient == 1:
        return power
    if isinstance(coefficient, Surd):
        factor = Math(f"({factor.text})", rf"\left({factor.latex}\right)")
    return Math(f"{factor.text} {power.text}", rf"{factor.latex}\,{power.latex}")


def x_to_the(order: int) -> Math:
    return Math("x", "x") if order == 1 else Math(f"x{superscript(order)}", f"x^{{{order}}}")


def decimal(text: str | None) -> Piece:
    if text is None:
        return "-"
    return Math(text, re.sub(r"[eE]\+?(-?\d+)", r"\\times10^{\1}", text))


def interval(ends: tuple[str, str] | None) -> Line:
    return ("-",) if ends is None else ("[", decimal(ends[0]), ", ", decimal(ends[1]), "]")


def _latex_fraction(value: Exact) -> str:
    numerator, _, denominator = format_exact(abs(value)).partition("/")
    return ("-" if value < 0 else "") + (rf"\frac{{{numerator}}}{{{denominator}}}" if denominator else numerator)
