"""A figure that is laid out by hand, in points from its top left corner."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle, Patch, Rectangle

from msc_core._present.figures.style import GREY, INK, Figure, label, least_gap

Point = tuple[float, float]
MARGIN = 6
_MOST_TICKS = 12


class Sheet:
    """Shades lie under lines, lines under shapes, and shapes under text. Each kind is one artist, which is quick."""

    def __init__(self) -> None:
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self._lines: list[tuple[Sequence[Point], Any, float]] = []
        self._shades: list[Patch] = []
        self._shapes: list[Patch] = []

    def line(self, points: Sequence[Point], colour: Any, width: float = 0.7) -> None:
        self._lines.append((points, colour, width))

    def shade(self, left: float, top: float, right: float, bottom: float, colour: Any = "#f3f4f6") -> None:
        self._shades.append(Rectangle((left, top), right - left, bottom - top, facecolor=colour, linewidth=0))

    def halo(self, centre: Point, radius: float, colour: Any) -> None:
        self._shades.append(Circle(centre, radius, facecolor=colour, linewidth=0))

    def disc(self, centre: Point, radius: float, fill: Any, edge: str = "none") -> None:
        self._shapes.append(Circle(centre, radius, facecolor=fill, edgecolor=edge, linewidth=0.7))

    def box(self, centre: Point, width: float, height: float, fill: str, edge: str, line: float = 0.7) -> None:
        corner = (centre[0] - width / 2, centre[1] - height / 2)
        self._shapes.append(Rectangle(corner, width, height, facecolor=fill, edgecolor=edge, linewidth=line))

    def text(self, at: Point, text: str, size: float = 7, colour: str = INK, ha: str = "center", **style: Any) -> None:
        self.axes.text(*at, text, size=size, color=colour, ha=ha, va="center_baseline", parse_math=False, **style)

    def paragraph(
        self, top: float, width: float, text: str, size: float = 7, colour: str = GREY, **style: Any
    ) -> float:
        """Wrapped text, which may hold a user's words. Returns where it ends."""
        for line in textwrap.wrap(label(text, 400), int(width / size / (0.7 if style else 0.56))):
            self.text((MARGIN, top + 0.7 * size), line, size, colour, "left", **style)
            top += 1.4 * size
        return top

    def finish(self, width: float, height: float) -> Figure:
        for patches, order in ((self._shades, 0), (self._shapes, 2.5)):
            self.axes.add_collection(PatchCollection(patches, match_original=True, zorder=order, clip_on=False))
        if self._lines:
            paths, colours, widths = zip(*self._lines, strict=True)
            self.axes.add_collection(LineCollection(paths, colors=colours, linewidths=widths, clip_on=False))
        self.axes.set(xlim=(0, width), ylim=(height, 0), aspect="auto")
        self.figure.set_size_inches(width / 72, height / 72)
        return self.figure


class Lattice:
    """Where qubits go in a panel, with y downward as in Stim's diagrams. Those with no coordinates fill rows below.

    Neighbours are `pitch` points apart, unless the panel would then be larger than `largest`.
    """

    _RULER = 16

    def __init__(self, sites: Sequence[Point | None], pitch: float, largest: float) -> None:
        known = np.array([site for site in sites if site is not None], dtype=float).reshape(-1, 2)
        self.unplaced = len(sites) - len(known)
        gap = least_gap(known)
        left, bottom = (known[:, 0].min(), known[:, 1].max() + 2 * gap) if len(known) else (0, 0)
        per_row = int(np.ceil(np.sqrt(len(sites))))
        spare = ((left + gap * (index % per_row), bottom + gap * (index // per_row)) for index in range(len(sites)))
        placed = np.array([site or next(spare) for site in sites] or [(0, 0)], dtype=float)

        self._known, self._origin = known, placed.min(axis=0)
        self._scale = min(pitch / gap, largest / max(np.ptp(placed, axis=0).max(), gap))
        self.pitch = self._scale * gap
        self._pad = max(0.7 * self.pitch, 8)
        self._offsets = (placed - self._origin) * self._scale + self._RULER + self._pad
        self.width, self.height = self._offsets.max(axis=0) + self._pad

    def place(self, sheet: Sheet, left: float, top: float) -> list[Point]:
        """Draw a panel's ground and its coordinates, and give each qubit's place."""
        sheet.shade(left + self._RULER, top + self._RULER, left + self.width, top + self.height)
        for axis in (0, 1):
            last = -np.inf
            for value in np.unique(self._known[:, axis]):
                offset = (value - self._origin[axis]) * self._scale + self._RULER + self._pad
                if offset - last >= max(15, (self.width, self.height)[axis] / _MOST_TICKS):
                    at = (left + self._RULER - 2, top + offset) if axis else (left + offset, top + self._RULER - 5)
                    sheet.text(at, f"{value:.3g}", 5.5, GREY, "right" if axis else "center")
                    last = offset
        return [(left + x, top + y) for x, y in self._offsets]

    @property
    def remark(self) -> str:
        return " Qubits with no QUBIT_COORDS are set in rows." if self.unplaced else ""
