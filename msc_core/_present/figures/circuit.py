"""A diagram in two views: as a circuit, with a wire for each qubit, and layer by layer on the lattice."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from msc_core._analysis.explain.diagram import CONTROL, TARGET, Diagram, Glyph, Layer
from msc_core._present.figures.sheet import MARGIN, Lattice, Point, Sheet
from msc_core._present.figures.style import FAINT, GREY, INK, PAULIS, Figure, house_style, label

_ROW, _HEAD, _GAP, _PAD = 17, 32, 30, 3
_PAGE, _NARROWEST = 800, 420
_STAR = "#7b2fbe"
# Each style's line, fill and text. A fault takes the colour of its Pauli.
_STYLES = {
    "gate": (INK, "white", INK),
    "faint": (FAINT, "white", "#8c8c8c"),
    "magic": ("#8a6400", "#ffe79a", INK),
    "fault": (INK, "#ffb347", "black"),
}


@house_style()
def circuit_view(diagram: Diagram) -> Figure:
    """A long diagram wraps into several staves."""
    sites = diagram.sites or (None,) * len(diagram.wires)
    places = [f"({site[0]:g}, {site[1]:g})" if site else "" for site in sites]
    indent = MARGIN + 4 * max(map(len, places), default=0)
    left = indent + 8 + 5 * len(str(max(diagram.wires, default=0)))
    staves: list[list[Layer]] = [[]]
    for layer in diagram.layers:
        if staves[-1] and left + sum(map(_layer_width, [*staves[-1], layer])) > _PAGE:
            staves.append([])
        staves[-1].append(layer)
    width = max(_NARROWEST, *(left + sum(map(_layer_width, stave)) + MARGIN for stave in staves))

    sheet = Sheet()
    top = sheet.paragraph(MARGIN, width, diagram.title, 9, INK, weight="bold")
    for stave in staves:
        heights = [top + _HEAD + _ROW * row for row in range(len(diagram.wires))]
        for qubit, place, y in zip(diagram.wires, places, heights, strict=True):
            sheet.text((left - 4, y), str(qubit), ha="right")
            sheet.text((indent, y), place, 6.5, GREY, "right")
        _stave(sheet, stave, left, top, heights)
        top += _HEAD + _ROW * len(heights) - 4
    key = "Rows are qubits, layers are headed by their lines, and ↔ names qubits that are not drawn."
    return _with_key(sheet, width, top, f"{diagram.caption} {key}")


@house_style()
def lattice_view(diagram: Diagram) -> Figure:
    """A panel for each layer, with the Paulis that leave it. The first panel numbers the qubits."""
    lattice = Lattice(diagram.sites or (None,) * len(diagram.wires), pitch=25, largest=_PAGE)
    across, down = max(lattice.width, 110) + 6, lattice.height + 14
    per_row = max(1, min(int(_PAGE // across), len(diagram.layers)))
    width = max(_NARROWEST, per_row * across + MARGIN)
    sheet = Sheet()
    top = bottom = sheet.paragraph(MARGIN, width, diagram.title, 9, INK, weight="bold") + 8
    for index, layer in enumerate(diagram.layers):
        x, y = across * (index % per_row), top + down * (index // per_row)
        bottom = y + down
        sheet.text((x + 16, y), f"{label(layer.stage, max(int(across / 4.5) - 13, 8))}, line {layer.line}", ha="left")
        points = lattice.place(sheet, x, y)
        for qubit, point, letter in zip(diagram.wires, points, layer.paulis[-1], strict=True):
            if letter in PAULIS:
                sheet.halo(point, 10, PAULIS[letter])
            sheet.halo(point, 1.3, GREY)
            if index == 0:
                sheet.text((point[0], point[1] + 9.5), str(qubit), 4.5, GREY)
        for glyph in sorted((g for column in layer.columns for g in column), key=lambda g: g.style == "fault"):
            aside = 9 if glyph.style == "fault" else 0
            _glyph(sheet, glyph, [(points[row][0] + aside, points[row][1] - aside) for row in glyph.rows], crowded=True)
    return _with_key(sheet, width, bottom, f"{diagram.caption} Each panel is a layer.{lattice.remark}")


VIEWS = {"circuit": circuit_view, "lattice": lattice_view}


def _with_key(sheet: Sheet, width: float, top: float, caption: str) -> Figure:
    for index, (letter, colour) in enumerate(PAULIS.items()):
        x = MARGIN + 36 * index
        sheet.line([(x, top + 5), (x + 16, top + 5)], colour, 5)
        sheet.text((x + 23, top + 5), letter)
    return sheet.finish(width, sheet.paragraph(top + 12, width, caption) + MARGIN)


def _stave(sheet: Sheet, layers: Sequence[Layer], x: float, top: float, heights: Sequence[float]) -> None:
    for stage, members in groupby(enumerate(layers), key=lambda pair: pair[1].stage):
        start = x
        for number, layer in members:
            end = x + _layer_width(layer)
            if layer.skipped:
                sheet.text((x + _GAP / 2, top + 18), f"{layer.skipped} more", 6, GREY)
                for y in heights:
                    sheet.text((x + _GAP / 2, y - 2), "…", colour=GREY)
                x += _GAP
            if number % 2 == 0:
                sheet.shade(x, top + 13, end, top + _HEAD + _ROW * (len(heights) - 0.5))
            sheet.text(((x + end) / 2, top + 18), str(layer.line), 6, GREY)
            _layer(sheet, layer, x, end, heights)
            x = end
        sheet.text((start + 1, top + 7), label(stage, max(int((x - start) / 4.3), 4)), ha="left")
        sheet.line([(start + 1, top + 12), (x - 2, top + 12)], GREY)


def _layer(sheet: Sheet, layer: Layer, left: float, right: float, heights: Sequence[float]) -> None:
    centres, x = [], left + _PAD
    for column in layer.columns:
        centres.append(x + _box_width(column) / 2 + 1.5)
        x += _column_width(column)
    edges = [left, *centres, right]
    for row, y in enumerate(heights):
        for letter, run in groupby(
            range(len(layer.paulis)), key=[letters[row] for letters in layer.paulis].__getitem__
        ):
            spans = list(run)
            if letter in PAULIS:
                sheet.line([(edges[spans[0]], y), (edges[spans[-1] + 1], y)], PAULIS[letter], 5)
        sheet.line([(left, y), (right, y)], GREY, 0.5)
    for centre, column in zip(centres, layer.columns, strict=True):
        for glyph in column:
            _glyph(sheet, glyph, [(centre, heights[row]) for row in glyph.rows])


def _glyph(sheet: Sheet, glyph: Glyph, points: Sequence[Point], *, crowded: bool = False) -> None:
    stroke, fill, ink = _STYLES[glyph.style]
    if len(points) > 1:
        sheet.line(points, stroke, 0.9)
    for (x, y), symbol in zip(points, glyph.symbols, strict=True):
        if symbol == CONTROL:
            sheet.disc((x, y), 2.3, stroke)
        elif symbol == TARGET:
            sheet.disc((x, y), 3.8, "none", stroke)
            sheet.line([(x - 3.8, y), (x + 3.8, y), (x, y), (x, y - 3.8), (x, y + 3.8)], stroke)
        elif glyph.style == "fault":
            sheet.box((x, y), _symbol_width(symbol), 13, PAULIS.get(symbol[0], fill), stroke, line=1.8)
            sheet.text((x, y), symbol, colour=ink, weight="bold")
        else:
            sheet.box((x, y), _symbol_width(symbol), 12, fill, stroke)
            sheet.text((x, y), symbol, colour=ink)
    (x, top), (_, bottom) = min(points, key=lambda point: point[1]), max(points, key=lambda point: point[1])
    beside = x + _box_width([glyph]) / 2 + 1
    if glyph.elsewhere:
        sheet.text((beside, bottom + 6), f"↔{glyph.elsewhere}", 5, GREY, "left")
    if glyph.defect:
        at, side = ((x, top - 11), "center") if crowded else ((beside, top - 7), "left")
        sheet.text(at, f"★{glyph.defect}", 5 if crowded else 6, _STAR, side, weight="bold")


def _symbol_width(symbol: str) -> float:
    return 8 if symbol in (CONTROL, TARGET) else max(12, 4 + 5.2 * len(symbol))


def _box_width(glyphs: Sequence[Glyph]) -> float:
    return max((_symbol_width(symbol) for glyph in glyphs for symbol in glyph.symbols), default=0)


def _column_width(column: Sequence[Glyph]) -> float:
    notes = [7 + 4.2 * len(glyph.defect) for glyph in column if glyph.defect]
    notes += [4 + 3 * len(glyph.elsewhere) for glyph in column if glyph.elsewhere]
    return _box_width(column) + 3 + max(notes, default=0)


def _layer_width(layer: Layer) -> float:
    return 2 * _PAD + sum(map(_column_width, layer.columns)) + (_GAP if layer.skipped else 0)
