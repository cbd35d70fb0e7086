"""A diagram as one self-contained SVG element, with no ids and no style sheet, so that a page can hold many."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from msc_core._analysis.explain.diagram import CONTROL, TARGET, Diagram, Glyph, Layer
from msc_core._base.words import one_line

_ROW, _LEFT, _RIGHT, _HEAD, _GAP, _PAD = 26, 46, 14, 46, 44, 5
_PAGE, _NARROWEST = 1200, 620
_INK, _GREY, _STAR = "#1c1c1c", "#666666", "#7b2fbe"
_PAULIS = {"X": "#f0846f", "Y": "#6fa8f0", "Z": "#5fc483"}
# Each style's line, fill and text.
_STYLES = {
    "gate": (_INK, "#ffffff", _INK),
    "faint": ("#b4b4b4", "#ffffff", "#8c8c8c"),
    "magic": ("#8a6400", "#ffe79a", _INK),
    "fault": ("#7a0010", "#c8102e", "#ffffff"),
}


def to_svg(diagram: Diagram) -> str:
    """A long diagram wraps into several staves."""
    staves: list[list[Layer]] = [[]]
    for layer in diagram.layers:
        if staves[-1] and _LEFT + sum(map(_layer_width, [*staves[-1], layer])) > _PAGE:
            staves.append([])
        staves[-1].append(layer)
    width = max(_NARROWEST, *(_LEFT + sum(map(_layer_width, stave)) + _RIGHT for stave in staves))
    parts, y = [], 6
    for line in textwrap.wrap(one_line(diagram.title), width // 9):
        y += 18
        parts.append(_text(10, y, line, size=14, anchor="start", bold=True))
    for stave in staves:
        parts += _stave(diagram.wires, stave, y + 8)
        y += 8 + _HEAD + _ROW * len(diagram.wires)
    for index, (letter, colour) in enumerate(_PAULIS.items()):
        parts += [
            _line(12 + 56 * index, y + 8, 38 + 56 * index, y + 8, colour, 7),
            _text(48 + 56 * index, y + 12, letter),
        ]
    parts.append(
        _text(
            180,
            y + 12,
            "Rows are qubits, layers are headed by their lines, and ↔ names qubits not drawn.",
            anchor="start",
            fill=_GREY,
        )
    )
    parts.append(_text(10, y + 30, diagram.caption, anchor="start", fill=_GREY))
    height = y + 42
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'role="img" font-family="Helvetica, Arial, sans-serif"><title>{_escaped(diagram.title)}</title>\n'
        f'<rect width="{width}" height="{height}" fill="#ffffff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def _stave(wires: Sequence[int], layers: Sequence[Layer], top: int) -> Iterator[str]:
    heights = [top + _HEAD + _ROW * row for row in range(len(wires))]
    bottom = top + _HEAD + _ROW * len(wires) - _ROW // 2
    yield from (_text(_LEFT - 8, y + 4, str(qubit), anchor="end") for qubit, y in zip(wires, heights, strict=True))
    x = _LEFT
    for stage, members in groupby(enumerate(layers), key=lambda pair: pair[1].stage):
        start = x
        for number, layer in members:
            end = x + _layer_width(layer)
            if layer.skipped:
                yield _text(x + _GAP / 2, top + 27, f"{layer.skipped} more", size=9, fill=_GREY)
                yield from (_text(x + _GAP / 2, y + 1, "…", fill=_GREY) for y in heights)
                x += _GAP
            if number % 2 == 0:
                yield f'<rect x="{x}" y="{top + 16}" width="{end - x}" height="{bottom - top - 16}" fill="#f3f3f3"/>'
            yield _text((x + end) / 2, top + 27, str(layer.line), size=9, fill=_GREY)
            yield from _layer(layer, x, end, heights)
            x = end
        room = (x - start) // 6
        yield _text(start + 2, top + 11, stage if len(stage) <= room else stage[: room - 1] + "…", anchor="start")
        yield _line(start + 1, top + 15, x - 3, top + 15, _GREY)


def _layer(layer: Layer, left: int, right: int, heights: Sequence[int]) -> Iterator[str]:
    centres, x = [], left + _PAD
    for column in layer.columns:
        centres.append(x + _box_width(column) / 2 + 2)
        x += _column_width(column)
    edges = [left, *centres, right]
    for row, y in enumerate(heights):
        for letter, run in groupby(enumerate(letters[row] for letters in layer.paulis), key=lambda pair: pair[1]):
            spans = [index for index, _ in run]
            if letter in _PAULIS:
                yield _line(edges[spans[0]], y, edges[spans[-1] + 1], y, _PAULIS[letter], 7)
    yield f'<path d="{"".join(f"M{left} {y}H{right}" for y in heights)}" stroke="#8c8c8c" stroke-width="0.8"/>'
    for centre, column in zip(centres, layer.columns, strict=True):
        for glyph in column:
            yield f"<g><title>{_escaped(glyph.tip)}</title>{''.join(_glyph(glyph, centre, heights))}</g>"


def _glyph(glyph: Glyph, x: float, heights: Sequence[int]) -> Iterator[str]:
    stroke, fill, ink = _STYLES[glyph.style]
    ys = [heights[row] for row in glyph.rows]
    if len(ys) > 1:
        yield _line(x, min(ys), x, max(ys), stroke, 1.2)
    for y, symbol in zip(ys, glyph.symbols, strict=True):
        if symbol == CONTROL:
            yield f'<circle cx="{x:g}" cy="{y}" r="3.5" fill="{stroke}"/>'
        elif symbol == TARGET:
            yield f'<circle cx="{x:g}" cy="{y}" r="5.5" fill="#ffffff" stroke="{stroke}"/>'
            yield f'<path d="M{x - 5.5:g} {y}h11M{x:g} {y - 5.5:g}v11" stroke="{stroke}"/>'
        else:
            width = _symbol_width(symbol)
            yield f'<rect x="{x - width / 2:g}" y="{y - 9}" width="{width}" height="18" rx="3" fill="{fill}" stroke="{stroke}"/>'  # noqa: E501
            yield _text(x, y + 4, symbol, fill=ink, bold=glyph.style == "fault")
    beside = x + _box_width([glyph]) / 2 + 1
    if glyph.elsewhere:
        yield _text(beside, max(ys) + 12, f"↔{glyph.elsewhere}", size=8, anchor="start", fill=_GREY)
    if glyph.defect:
        yield _text(beside, min(ys) - 5, f"★{glyph.defect}", size=10, anchor="start", fill=_STAR, bold=True)


def _symbol_width(symbol: str) -> int:
    return 12 if symbol in (CONTROL, TARGET) else max(18, 6 + 7 * len(symbol))


def _box_width(glyphs: Sequence[Glyph]) -> int:
    return max((_symbol_width(symbol) for glyph in glyphs for symbol in glyph.symbols), default=0)


def _column_width(column: Sequence[Glyph]) -> int:
    notes = [12 + 6 * len(glyph.defect) for glyph in column if glyph.defect]
    notes += [6 + 4 * len(glyph.elsewhere) for glyph in column if glyph.elsewhere]
    return _box_width(column) + 4 + max(notes, default=0)


def _layer_width(layer: Layer) -> int:
    return 2 * _PAD + sum(map(_column_width, layer.columns)) + (_GAP if layer.skipped else 0)


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, width: float = 1) -> str:
    return f'<path d="M{x1:g} {y1:g}L{x2:g} {y2:g}" stroke="{colour}" stroke-width="{width}"/>'


def _text(
    x: float, y: float, text: str, *, size: int = 11, anchor: str = "middle", fill: str = _INK, bold: bool = False
) -> str:
    weight = ' font-weight="bold"' if bold else ""
    style = f'font-size="{size}" text-anchor="{anchor}" fill="{fill}"{weight}'
    return f'<text x="{x:g}" y="{y:g}" {style}>{_escaped(text)}</text>'


def _escaped(text: str) -> str:
    return escape(one_line(text).translate({0xFFFE: "?", 0xFFFF: "?"}))
