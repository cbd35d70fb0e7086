"""How figures look and are saved. Without pyplot they need no display, and leave a user's own plots alone."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from msc_core._base.words import one_line

INK, GREY = "#1d2330", "#6b7280"
# Okabe and Ito's and Paul Tol's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#AA3377", "#E69F00", "#332288", "#56B4E9", "#8C510A", "#222222", "#EE7799")

_LABEL_LIMIT = 48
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


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of the user's matplotlibrc, whose `text.usetex` would read names as LaTeX."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def label(text: str) -> str:
    """A user's words, short enough for a figure. Show them with parse_math=False."""
    text = re.sub("[\ufffe\uffff]", "\ufffd", one_line(text))
    return text if len(text) <= _LABEL_LIMIT else f"{text[: _LABEL_LIMIT // 2]}…{text[1 - _LABEL_LIMIT // 2 :]}"


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]], **placing: Any) -> Legend:
    """A legend of literal texts. matplotlib would read `$x$` as a formula, and drop a label that starts with `_`."""
    legend = figure.legend([handle for handle, _ in entries], ["?"] * len(entries), **placing)
    for shown, (_, text) in zip(legend.get_texts(), entries, strict=True):
        shown.set(text=text, parse_math=False)
    return legend


def render(figure: Figure, format: str) -> bytes:
    """A figure's file. It holds no date, so the same report gives the same bytes."""
    buffer = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        if format == "svg":  # Its text stays text, for which the viewer finds a font.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=format, dpi=200, bbox_inches="tight", pad_inches=0.06, metadata=_UNDATED[format])
    return buffer.getvalue()
