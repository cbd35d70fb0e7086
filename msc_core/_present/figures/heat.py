"""Where P_L comes from: its shares as a heat map on the lattice, and another on the circuit."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap

from msc_core._analysis.heat import Heat
from msc_core._base.words import probability
from msc_core._present.figures.sheet import MARGIN, Lattice, Sheet
from msc_core._present.figures.style import FAINT, GREY, INK, Figure, house_style, label

_WIDTH, _LATTICE, _GUTTER = 760, 250, 44
_MOST_COLUMNS = 2000
# Gates are drawn only in cells of more points than this.
_LEAST_CELL = 4
_LINK = "#5b21b6"
# Noise can lower P_L, by discarding runs that would have failed, so the scale runs from -1 to 1.
_COLOURS = LinearSegmentedColormap.from_list(
    "shares",
    [*colormaps["Blues"](np.linspace(0.8, 0.1, 8)), "white", *colormaps["YlOrRd"](np.linspace(0.1, 1, 8))],
    255,
)


@house_style()
def heat_map(heat: Heat, name: str) -> Figure:
    sheet = Sheet()
    orders = "all orders" if heat.order is None else f"series truncated at order {heat.order}"
    title = f"{name}: shares of the logical error rate at p = {probability(heat.p)}, {orders}"
    top = sheet.paragraph(MARGIN, _WIDTH, title, 9, INK, weight="bold") + 6
    lattice = Lattice(list(heat.sites.values()), pitch=42, largest=_LATTICE - 50)
    left = max(lattice.width, 170) + _GUTTER
    height = max(lattice.height - 16, min(7 * len(heat.sites), 260), 60)
    _on_lattice(sheet, heat, lattice, top)
    _on_circuit(sheet, heat, left, top + 16, height)
    bottom = top + 16 + height + 28
    _scale(sheet, 16, bottom, heat.by_qubit.values(), "Share of each qubit")
    _scale(sheet, left, bottom, (cell[2] for cell in heat.cells), "Share of each qubit in each layer")
    for rank, share in enumerate(heat.top):
        gate = f"idle {share.qubits[0]}" if share.gate == "idle" else label(share.gate, 20)
        text = f"{rank + 1}.  {float(share.P_L or 0):.3g}  {gate}, line {share.line}"
        sheet.text((left + 165 + 140 * (rank // 3), bottom + 10 * (rank % 3)), text, 6.5, ha="left")
    caption = (
        "A share is ∂ ln P / ∂ ln pᵢ for the logical error rate P and a location's strength pᵢ. A link's width is the "
        f"share of the gates between two qubits. Numbers mark the top locations.{lattice.remark}"
    )
    return sheet.finish(_WIDTH, sheet.paragraph(bottom + 32, _WIDTH, caption) + MARGIN)


def _shades(shares: np.ndarray, largest: float) -> np.ndarray:
    """Colours by the square root, so that a few large shares do not hide the rest."""
    return _COLOURS(0.5 + 0.5 * np.sign(shares) * np.sqrt(np.abs(shares) / (largest or 1)))


def _on_lattice(sheet: Sheet, heat: Heat, lattice: Lattice, top: float) -> None:
    points = dict(zip(heat.sites, lattice.place(sheet, 0, top), strict=True))
    radius, widest = min(0.3 * lattice.pitch, 11), max((link[2] for link in heat.links), default=0)
    for first, second, share in heat.links:
        if share > 0:
            sheet.line([points[first], points[second]], (_LINK, 0.55), 0.2 + 0.8 * radius * share / widest)
    shares = np.array([heat.by_qubit.get(qubit, 0) for qubit in points])
    for (qubit, point), colour in zip(points.items(), _shades(shares, abs(shares).max()), strict=True):
        sheet.disc(point, radius, colour, GREY)
        if radius > 4:
            sheet.text(point, str(qubit), min(0.95 * radius, 7), "white" if colour[1] < 0.4 else INK)


def _on_circuit(sheet: Sheet, heat: Heat, left: float, top: float, height: float) -> None:
    rows = {qubit: row for row, qubit in enumerate(heat.sites)}
    right, bottom, columns = _WIDTH - 2 * MARGIN, top + height, min(heat.layers, _MOST_COLUMNS)
    across, down = (right - left) / heat.layers, height / len(rows)
    grid = np.zeros((len(rows), columns))
    for qubit, layer, share in heat.cells:
        at = rows[qubit], min(layer * columns // heat.layers, columns - 1)
        grid[at] = max(grid[at], share, key=abs)
    sheet.axes.imshow(_shades(grid, abs(grid).max()), extent=(left, right, bottom, top), interpolation="none")
    sheet.line([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], GREY)

    for qubit in list(rows)[:: int(np.ceil(7 / down))]:
        sheet.text((left - 3, top + down * (rows[qubit] + 0.5)), str(qubit), 5.5, GREY, "right")
    for layer in range(0, heat.layers, 10 * int(np.ceil(4 / across))):
        sheet.text((left + across * (layer + 0.5), bottom + 6), str(layer), 5.5, GREY)
    sheet.text((left - 24, top + height / 2), "Qubit", rotation=90)
    sheet.text(((left + right) / 2, bottom + 15), "Layer")
    starts = [left + across * layer for layer in heat.stages.values()]
    for stage, start, end in zip(heat.stages, starts, [*starts[1:], right], strict=False):
        sheet.line([(start, top - 11), (start, bottom)], GREY, 0.5)
        if end - start > 16:
            sheet.text((start + 2, top - 5), label(stage, int((end - start) / 3.9)), 6.5, ha="left")

    def heights(qubits: Iterable[int]) -> list[float]:
        return sorted(top + down * (rows[qubit] + 0.5) for qubit in qubits)

    cell = min(across, down)
    for layer, qubits in heat.gates if cell > _LEAST_CELL else ():
        # Gates of one layer stand a little apart, so that their lines can be told from each other.
        aside = 0.2 * (rows[min(qubits)] % 3 - 1) if len(qubits) > 1 else 0
        points = [(left + across * (layer + 0.5 + aside), y) for y in heights(qubits)]
        if len(points) == 1:
            sheet.box(points[0], 0.36 * cell, 0.36 * cell, "none", GREY, line=0.4)
            continue
        sheet.line(points, GREY, 0.35)
        for point in points:
            sheet.disc(point, 0.1 * cell, GREY)

    for rank, location in enumerate(heat.top, start=1):
        x, ys = left + across * (location.layer + 0.5), heights(location.qubits) or [top]
        for y in ys:
            sheet.box((x, y), across, down, "none", "black", line=0.9)
        tag_y = ys[0]
        if cell < 9:  # The tag would hide the cell.
            tag_y += (down / 2 + 5 + 8 * (rank // 3)) * (-1) ** rank
            sheet.line([(x, ys[0]), (x, tag_y)], "black", 0.5)
        tag = {"boxstyle": "circle,pad=0.1", "facecolor": "white", "linewidth": 0.4}
        sheet.text((x, tag_y), str(rank), 5.5, weight="bold", bbox=tag)


def _scale(sheet: Sheet, left: float, top: float, shares: Iterable[float], title: str) -> None:
    values, width = [0, *shares], 130
    largest = max(map(abs, values))
    low = min(values) if min(values) < -0.02 * largest else 0
    ramp = _shades(np.linspace(low, max(values), 256)[None], largest)
    sheet.axes.imshow(ramp, extent=(left, left + width, top + 14, top + 7))
    sheet.box((left + width / 2, top + 10.5), width, 7, "none", FAINT)
    sheet.text((left, top), title, ha="left")
    for offset, value, side in ((0, low, "left"), (width, max(values), "right")):
        sheet.text((left + offset, top + 20), f"{value:.2g}", 6, GREY, side)
