"""A code's faces and T pattern.

Faces are drawn on the patch where they can lie flat. One that would cover another face or a foreign site, as on a
patch with glued edges, gets a small copy of the patch to itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, Rectangle
from matplotlib.path import Path

from msc_core._analysis.report.curves import Floats
from msc_core._analysis.report.model import CodeLayout
from msc_core._present.figures.style import INK, Figure, add_legend, house_style, least_gap

_BASIS_COLOURS = {"X": "#f0a39b", "Z": "#9cc3ea"}
_TILE_COLOURS = ("#f0a39b", "#a3d5ab", "#9cc3ea", "#f2d48b", "#cdb4e3")
_WIDTH, _HEIGHT, _KEY = 2.9, 2.3, 0.45
_BULGE = 0.17
_COPIES_PER_ROW = 6
_MOST_COPIES = 60


class _Face(NamedTuple):
    """`basis` is X, Z, or XZ for a face that has both checks."""

    sites: tuple[int, ...]
    basis: str


@house_style()
def draw_code(code: CodeLayout) -> Figure:
    """The axes are in inches, with y downward as in Stim's diagrams."""
    sites = np.array(code.sites) - np.min(code.sites, axis=0)
    sites *= min(np.array([_WIDTH, _HEIGHT]) / np.maximum(sites.max(axis=0), 1e-9))
    sites *= min(1, 0.75 / least_gap(sites))
    sites[:, 0] += (_WIDTH - sites[:, 0].max()) / 2
    flat, rest = _split(_faces(code), sites)
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    size = min(72 * 0.62 * least_gap(sites), 16)
    for face, colour in zip(flat, _colours(flat), strict=True):
        _draw_face(axes, sites[list(face.sites)], sites.mean(axis=0), colour)
    _draw_sites(axes, sites, code.t_pattern, size)
    bottom = _draw_copies(axes, sites, rest, sites[:, 1].max() + 0.2)
    axes.set(xlim=(-0.2, _WIDTH + 0.2), ylim=(bottom + _KEY, -0.2))
    figure.set_size_inches(_WIDTH + 0.4, bottom + _KEY + 0.2)
    key = _key(code, [*flat, *rest])
    add_legend(figure, key, loc="lower center", ncols=4 if len(key) < 5 else 3, handlelength=1, columnspacing=1)
    return figure


def _faces(code: CodeLayout) -> list[_Face]:
    bases = (("X", set(code.x_faces)), ("Z", set(code.z_faces)))
    supports = dict.fromkeys((*code.x_faces, *code.z_faces))
    return [_Face(sites, "".join(basis for basis, faces in bases if sites in faces)) for sites in supports]


def _outline(corners: Floats) -> Floats:
    """A face's sites in order around their centre."""
    x, y = (corners - corners.mean(axis=0)).T
    return corners[np.lexsort((np.hypot(x, y), np.arctan2(y, x).round(9)))]


def _is_line(corners: Floats) -> bool:
    return bool(np.linalg.matrix_rank(corners - corners[0], tol=1e-6) < 2)


def _split(faces: Sequence[_Face], sites: Floats) -> tuple[list[_Face], list[_Face]]:
    """The faces that lie flat, chosen smallest first, and the rest."""
    flat: dict[_Face, Path] = {}
    for face in sorted(faces, key=lambda face: np.hypot(*np.ptp(sites[list(face.sites)], axis=0)).round(6)):
        corners, others = _outline(sites[list(face.sites)]), np.delete(sites, face.sites, axis=0)
        centre = corners.mean(axis=0)
        ring = np.r_[corners, corners[:1]] - centre
        # Neighbours share edges, so it is the slightly shrunk faces that must not meet.
        inner, outer = Path(centre + 0.97 * ring), Path(centre + ring)
        touches = any(outer.contains_points(others, radius=radius).any() for radius in (1e-3, -1e-3) if len(others))
        if not touches and not any(inner.intersects_path(other) for other in flat.values()):
            flat[face] = inner
    return list(flat), [face for face in faces if face not in flat]


def _colours(faces: Sequence[_Face]) -> list[str]:
    """X and Z faces by their basis. Faces with both checks differ from their neighbours, as in a colour code."""
    tiles: dict[_Face, int] = {}

    def taken(face: _Face) -> set[int]:
        return {tile for other, tile in tiles.items() if set(face.sites) & set(other.sites)}

    both = [face for face in faces if face.basis == "XZ"]
    while both:
        face = max(both, key=lambda face: len(taken(face)))
        both.remove(face)
        tiles[face] = next(tile for tile in count() if tile not in taken(face))
    if len(tiles) < len(faces):
        return [_BASIS_COLOURS.get(face.basis, _TILE_COLOURS[-1]) for face in faces]
    return [_TILE_COLOURS[tiles[face] % len(_TILE_COLOURS)] for face in faces]


def _draw_face(axes: Axes, corners: Floats, middle: Floats, colour: str) -> None:
    """A face whose sites are in line, as on a boundary, bulges away from the middle of the patch."""
    outline = _outline(corners)
    if _is_line(corners):
        ends = corners[np.lexsort(corners.T)[[0, -1]]]
        centre, along = ends.mean(axis=0), (ends[1] - ends[0]) / 2
        if not along.any():
            along = np.array([_BULGE, 0])
        outward = np.array([-along[1], along[0]]) * min(0.8, _BULGE / np.hypot(*along))
        angles = np.linspace(0, np.pi, 24)[:, None]
        outline = (
            centre + along * np.cos(angles) + np.copysign(1, outward @ (centre - middle)) * outward * np.sin(angles)
        )
    axes.add_patch(Polygon(outline, facecolor=colour, edgecolor="#4b5563", linewidth=0.6))


def _draw_sites(axes: Axes, sites: Floats, signs: Sequence[int] | None, size: float) -> None:
    if signs is None:
        axes.scatter(sites[:, 0], sites[:, 1], s=(0.45 * size) ** 2, color=INK, zorder=3)
        return
    fills = ["white" if sign > 0 else INK for sign in signs]
    axes.scatter(sites[:, 0], sites[:, 1], s=size**2, c=fills, edgecolors=INK, linewidths=0.8, zorder=3)
    for (x, y), sign in zip(sites, signs, strict=True):
        text, colour = ("T", INK) if sign > 0 else ("T†", "white")
        axes.text(x, y, text, color=colour, fontsize=0.52 * size, ha="center", va="center_baseline")


def _draw_copies(axes: Axes, sites: Floats, faces: Sequence[_Face], top: float) -> float:
    """Small patches in rows from `top` down, each with one face's sites marked. Returns where they end."""
    if not faces:
        return top
    more = f" (the first {_MOST_COPIES})" if len(faces) > _MOST_COPIES else ""
    axes.text(_WIDTH / 2, top + 0.14, f"Faces that do not lie flat{more}:", ha="center", fontsize=8)
    faces, cell = faces[:_MOST_COPIES], _WIDTH / _COPIES_PER_ROW
    small = (sites - sites.min(axis=0)) * 0.6 * cell / np.ptp(sites, axis=0).max()
    size, pitch = min(72 * 0.9 * least_gap(small), 5), small[:, 1].max() + 0.17
    for index, face in enumerate(faces):
        row, column = divmod(index, _COPIES_PER_ROW)
        shift = (_COPIES_PER_ROW - min(len(faces) - row * _COPIES_PER_ROW, _COPIES_PER_ROW)) / 2
        copy = small + ((column + shift + 0.5) * cell - small[:, 0].max() / 2, top + 0.3 + row * pitch)
        colour = {"X": "#cf4436", "Z": "#2671b8"}.get(face.basis, "#7c4dad")
        axes.add_patch(Rectangle(copy.min(axis=0) - 0.05, *np.ptp(copy, axis=0) + 0.1, color="#f1f3f5"))
        axes.plot(*copy.T, ".", color="#b6bcc6", markersize=0.6 * size, markeredgewidth=0)
        axes.plot(*copy[list(face.sites)].T, "o", color=colour, markersize=size, markeredgewidth=0)
    return top + 0.24 + math.ceil(len(faces) / _COPIES_PER_ROW) * pitch


def _key(code: CodeLayout, faces: Sequence[_Face]) -> list[tuple[Artist, str]]:
    bases = {face.basis for face in faces}
    key: list[tuple[Artist, str]] = [
        (Patch(color=colour), f"{basis} face") for basis, colour in _BASIS_COLOURS.items() if basis in bases
    ]
    if "XZ" in bases:
        key.append((Patch(color=_TILE_COLOURS[-1 if key else 1]), "X and Z face" if key else "each face is X and Z"))
    for sign, fill, text in ((1, "white", "T"), (-1, INK, "T†")):
        if sign in (code.t_pattern or ()):
            key.append((Line2D([], [], linestyle="", marker="o", markersize=6, color=INK, markerfacecolor=fill), text))
    return key
