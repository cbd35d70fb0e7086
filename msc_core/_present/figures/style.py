"""How figures look and are saved. Without pyplot they need no display, and leave a user's own plots alone."""

from __future__ import annotations

import contextlib
import functools
import html
import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.artist import Artist

from msc_core._base.words import one_line
from msc_core._base.writing import Place, write_file
from msc_core._present.figures import format_of

INK, GREY, FAINT = "#1d2330", "#6b7280", "#b6bcc6"
# Stim's colours.
PAULIS = {"X": "#ff4040", "Y": "#59ff7a", "Z": "#4da6ff"}
# Okabe and Ito's and Paul Tol's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#AA3377", "#E69F00", "#332288", "#56B4E9", "#8C510A", "#222222", "#EE7799")
MARKERS = "os^vD<>"

Legend = list[tuple[Artist, str]]

_LABEL_LIMIT = 48
_LEGEND_ROWS = 24
_DPI, _MOST_PIXELS = 200, 16_000
_ESCAPE = re.compile(r"\\u([0-9a-f]{4})|\\U(000[0-9a-f]{5})")
_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9.5,
    "axes.labelsize": 10,
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e5e7eb",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 2.6,
    "legend.labelspacing": 0.45,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "msc-compare",
}
_UNDATED: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "png": {},
}


class Figure(matplotlib.figure.Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png"), {"width": round(100 * self.get_figwidth())}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of the user's matplotlibrc, whose `text.usetex` would read names as LaTeX.

    Every function that makes a figure is decorated with it.
    """
    with matplotlib.style.context(["default", _SETTINGS]), np.errstate(all="ignore"):
        yield


def label(text: str, limit: int = _LABEL_LIMIT) -> str:
    """A user's words, fit for a figure that is being made. Show them with parse_math=False.

    An installed font that has their script joins the figure's fonts. With none, a character is spelt as its escape.
    """
    text = one_line(text)
    if len(text) > limit:
        text = f"{text[: limit // 2]}…{text[1 - limit // 2 :]}"
    fonts = {char: _font_with(char) for char in text if not char.isascii()}
    rcParams["font.family"] = list(dict.fromkeys([*rcParams["font.family"], *filter(None, fonts.values())]))
    return "".join(char if fonts.get(char, True) else ascii(char)[1:-1] for char in text)


@functools.cache
def _font_with(char: str) -> str | None:
    upright = (font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400)
    for font in sorted(upright, key=lambda font: (font.name != "DejaVu Sans", "Sans" not in font.name, font.name)):
        with contextlib.suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and font_manager.get_font(font.fname).get_char_index(ord(char)):
                return font.name
    return None


def add_legend(figure: Figure, entries: Legend, **placing: Any) -> None:
    """A legend of literal texts. By default it stands on the right, and the figure widens to hold it whole."""
    beside = {"loc": "outside right upper", "ncols": math.ceil(len(entries) / _LEGEND_ROWS)}
    # matplotlib would read `$x$` as a formula, and drop a label that starts with `_`.
    legend = figure.legend([handle for handle, _ in entries], ["?"] * len(entries), **(placing or beside))
    for shown, (_, text) in zip(legend.get_texts(), entries, strict=True):
        shown.set(text=text, parse_math=False)
    if not placing:
        figure.set_figwidth(figure.get_figwidth() + legend.get_window_extent().width / figure.dpi)


def render(figure: matplotlib.figure.Figure, format: str) -> bytes:
    """A figure's file. It holds no date, so the same figure gives the same bytes."""
    buffer = io.BytesIO()
    dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure.savefig(buffer, format=format, dpi=dpi, metadata=_UNDATED[format])
    if format != "svg":
        return buffer.getvalue()
    document = buffer.getvalue().decode()
    return _ESCAPE.sub(_unescaped, document[document.index("<svg") :]).encode()


def _unescaped(escape: re.Match[str]) -> str:
    """An SVG's text stays text, for which the viewer finds a font."""
    char = chr(int(escape[1] or escape[2], 16))
    return char if char.isprintable() and not char.isascii() else escape[0]


def inline_svg(figure: Figure, name: str, description: str) -> str:
    """A figure as an element of a page, with `name` before its ids so that they stay unique."""

    def rename(element: re.Match[str]) -> str:
        bare = re.sub(r' xmlns(:\w+)?="[^"]*"', "", element[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{name}-", bare)

    drawing = re.sub(r"<[^<>]*>", rename, render(figure, "svg").decode())
    drawing = re.sub(r'<style type="text/css">\*\{.*?</style>', "", drawing)
    style = "max-width:100%;height:auto;stroke-linejoin:round"
    return f'<svg role="img" aria-label="{html.escape(one_line(description))}" style="{style}"{drawing[4:]}'


def save(figure: Figure, path: Place) -> Path:
    return write_file(path, render(figure, format_of(path)))


def least_gap(sites: Sequence[Sequence[float]] | np.ndarray) -> float:
    """The usual distance from a site to its nearest neighbour, or 1 if all coincide."""
    distinct = np.unique(np.array(sites, dtype=float), axis=0)
    gaps = [np.sort(np.hypot(*(distinct - site).T))[1] for site in distinct[:200] if len(distinct) > 1]
    return float(np.quantile(gaps, 0.1, method="lower")) if gaps else 1.0
