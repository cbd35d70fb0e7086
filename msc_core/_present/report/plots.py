"""The plots that compare cases: two of P_L, one of acceptance, and one of the truncated series' error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator, StrMethodFormatter

from msc_core._analysis.report import curves
from msc_core._analysis.report.curves import Curve, Floats, Mask
from msc_core._analysis.report.model import Content, Sample, SampleSeries
from msc_core._analysis.report.samples import Rate, rate
from msc_core._analysis.results import Result
from msc_core._present.report.style import COLOURS, GREY, INK, add_legend, house_style, label

_AXES = {
    "p": "Noise strength $p$",
    "logical": r"Logical error rate $P_\mathrm{L}$",
    "acceptance": "Acceptance $A$",
    "attempts": "Expected attempts per kept state, $1/A$",
}
_USUAL_RANGE = (1e-4, 1e-2)
# Past this many attempts a protocol is of no use, and the curves that are would be squeezed.
_MOST_ATTEMPTS = 1e4
_ALL_ORDERS, _SETTLED, _ROUGH = "all orders", "truncated series", "truncated, not settled"
_LINES: dict[str, Any] = {_ALL_ORDERS: "-", _SETTLED: (0, (3.6, 2.4)), _ROUGH: (0, (1, 1.4))}
_MARKERS = "os^vD<>"
_SAMPLE_MARKERS = "osD^pv<>hP"
_SAME_CURVE = 0.03
_LEGEND_ROWS = 30
_MOST_ORDERS = 8

Entries = list[tuple[Artist, str]]


@dataclass(frozen=True)
class _Comparison:
    """A plot of one quantity against another. `key` collects its line styles, `drawn` each case's sums and lines."""

    axes: Axes
    x: str
    y: str
    key: dict[str, Artist] = field(default_factory=dict)
    drawn: list[tuple[Curve, list[Line2D]]] = field(default_factory=list)

    def add_case(self, result: Result, p: Floats, colour: str, index: int) -> Entries:
        """`index` picks the marker."""
        marker = _MARKERS[index % len(_MARKERS)]
        points = curves.computed(result)
        line = curves.joined(points)
        settled, rough = curves.truncated(result, p)
        covered = curves.covered(p, line)
        lines = {
            _ALL_ORDERS: line,
            _SETTLED: settled.without(covered),
            _ROUGH: rough.without(covered | self._known(settled)),
        }
        kinds = [kind for kind, curve in lines.items() if self._known(curve).sum() > 1]
        artists: list[Line2D] = []
        for kind in kinds:
            artists += self._draw(lines[kind], color=colour, linestyle=_LINES[kind], label=kind)
            self.key[kind] = Line2D([], [], color=GREY, linestyle=_LINES[kind])
        if marked := self._known(points).any():
            artists += self._draw(points, color=colour, linestyle="", marker=marker, label=_ALL_ORDERS)
            self.key[_ALL_ORDERS] = Line2D([], [], color=GREY, marker="o")
        elif not kinds:
            return []
        self._widen_what_is_under(rough)
        self.drawn.append((rough, artists))
        handle = Line2D(
            [], [], color=colour, marker=marker if marked else "", linestyle=_LINES[kinds[0]] if kinds else ""
        )
        order = len(result.a if self.y == "acceptance" else result.L) - 1
        return [(handle, label(result.name) + (f" (order {order})" if set(kinds) - {_ALL_ORDERS} else ""))]

    def add_samples(self, series: SampleSeries, colour: str, marker: str) -> Entries:
        style: dict[str, Any] = {"color": colour, "markerfacecolor": "none", "markersize": 6.5, "linestyle": ""}
        rates = [(_sampled(sample, self.x), _sampled(sample, self.y)) for sample in series.points]
        pairs = [(x, y) for x, y in rates if x and y and x.best]
        if seen := [(x, y) for x, y in pairs if y.best]:
            (x_low, x_best, x_high), (y_low, y_best, y_high) = np.array(seen).transpose(1, 2, 0)
            self.axes.vlines(x_best, y_low, y_high, color=colour, linewidth=0.9, zorder=4)
            self.axes.hlines(y_best, x_low, x_high, color=colour, linewidth=0.9, zorder=4)
            self.axes.plot(x_best, y_best, marker=marker, markeredgewidth=0.9, zorder=5, **style)
        if limits := [(x.best, y.high) for x, y in pairs if not y.best]:
            arrow: dict[str, Any] = {
                "marker": r"$\downarrow$",
                "markersize": 8,
                "markeredgewidth": 0.3,
                "linestyle": "",
            }
            at, top = np.array(limits).T
            self.axes.errorbar(at, top, 0.7 * top, uplims=True, color=colour, linestyle="", elinewidth=0.9, capsize=2)
            self.axes.plot(at, top, marker=marker, markeredgewidth=0.9, zorder=5, **style)
            self.key["none seen: upper limit"] = Line2D([], [], color=GREY, **arrow)
        return [(Line2D([], [], marker=marker, **style), f"{label(series.name)} (sampled)")] if pairs else []

    def _known(self, curve: Curve) -> Mask:
        return np.isfinite(getattr(curve, self.x)) & np.isfinite(getattr(curve, self.y))

    def _widen_what_is_under(self, curve: Curve) -> None:
        """An earlier case with nearly the same curve would be hidden."""
        for earlier, artists in self.drawn:
            both = self._known(curve) & self._known(earlier)
            gaps = (abs(np.log(getattr(curve, name) / getattr(earlier, name)))[both] for name in (self.x, self.y))
            if both.any() and all(np.median(gap) < _SAME_CURVE for gap in gaps):
                for artist in artists:
                    artist.set(linewidth=3.4, markersize=6.5, alpha=0.6)

    def _draw(self, curve: Curve, **style: Any) -> list[Line2D]:
        return self.axes.plot(getattr(curve, self.x), getattr(curve, self.y), **style)


def _sampled(sample: Sample, quantity: str) -> Rate | None:
    if quantity == "p":
        return Rate(*[float(sample.p)] * 3)
    if quantity == "acceptance":
        return rate(sample.kept, sample.shots) if sample.shots else None
    if not sample.kept:
        return None
    if quantity == "logical":
        return rate(sample.errors, sample.kept)
    return Rate(*(1 / value for value in reversed(rate(sample.kept, sample.shots))))


def case_colours(content: Content) -> dict[str, str]:
    return dict(zip((result.name for result in content.results), cycle(COLOURS), strict=False))


def _range_of_p(content: Content) -> Floats:
    named = [point.p for result in content.results for point in result.points]
    named += [sample.p for series in content.samples for sample in series.points]
    ends = [*_USUAL_RANGE, *(float(p) for p in named if 0 < float(p) < 1)]
    return np.unique(np.r_[np.geomspace(min(ends), max(ends), 241), ends])


def _comparison(content: Content, x: str, y: str) -> Figure | None:
    figure = Figure(figsize=(5.2, 4.1))
    axes = figure.add_axes((0, 0, 1, 1), xscale="log", yscale="log", xlabel=_AXES[x], ylabel=_AXES[y])
    plot, p, colours = _Comparison(axes, x, y), _range_of_p(content), case_colours(content)
    entries: Entries = []
    for index, result in enumerate(content.results):
        entries += plot.add_case(result, p, colours[result.name], index)
    for series, marker in zip(content.samples, cycle(_SAMPLE_MARKERS), strict=False):
        entries += plot.add_samples(series, colours.get(series.label, INK), marker)
    if not entries:
        return None
    _frame(axes, x, y)
    entries += [(Line2D([], [], linestyle=""), ""), *((plot.key[kind], kind) for kind in sorted(plot.key, key=len))]
    columns = math.ceil(len(entries) / _LEGEND_ROWS)
    add_legend(figure, entries, loc="upper left", bbox_to_anchor=(1.01, 1.015), ncols=columns)
    return figure


def _frame(axes: Axes, x: str, y: str) -> None:
    """Choose limits and ticks. Acceptance goes on a linear axis, since what matters is not how far it falls to 0."""
    axes.margins(0.03)
    if y == "acceptance":
        axes.set(yscale="linear", ylim=(-0.02, 1.02))
    else:
        axes.yaxis.set_major_locator(LogLocator(numticks=12))
    if x == "attempts":
        most = axes.dataLim.x1
        if axes.dataLim.x0 < _MOST_ATTEMPTS / 10:
            most = min(most, _MOST_ATTEMPTS)
        axes.set_xlim(most**-0.02, max(most**1.03, 1.1))
        if most < 3:
            axes.set_xscale("linear")
        elif most <= _MOST_ATTEMPTS:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 300 else (1,)))
            axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())


def _truncation(content: Content) -> Figure | None:
    """A panel for each case that has both a series and all-orders points, with a line for each order."""
    panels = [(result, *curves.relative_errors(result)) for result in content.results]
    panels = [panel for panel in panels if any(np.isfinite(errors).any() for errors in panel[2].values())]
    if not panels:
        return None
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(2.3 * columns + 0.5, 4.2), 2.2 * rows + 0.6), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flatten()
    for axes, (result, p, by_order) in zip(grid, panels, strict=False):
        axes.set(xscale="log", yscale="log")
        axes.set_title(label(result.name), parse_math=False)
        axes.tick_params(labelbottom=True)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_minor_locator(NullLocator())
        for (order, errors), colour in zip(_spread(by_order), _shades(len(by_order)), strict=False):
            axes.plot(
                p,
                errors,
                color=colour,
                marker="o",
                markersize=3,
                linewidth=1.1,
                linestyle=_LINES[_SETTLED],
                label=f"$K={order}$",
            )
        axes.legend(loc="lower right", fontsize=7, handlelength=1.8, labelspacing=0.15, borderaxespad=0.2)
    for axes in grid[len(panels) :]:
        axes.remove()
    low, high = grid[0].get_xlim()
    grid[0].set_xlim(min(low, _USUAL_RANGE[0]), max(high, _USUAL_RANGE[1]))
    grid[0].set_ylim(min(grid[0].get_ylim()[0], 1e-3), 3)
    figure.supxlabel(_AXES["p"], fontsize=10)
    figure.supylabel(r"$|P_\mathrm{L}-S_K|\,/\,P_\mathrm{L}$", fontsize=10)
    return figure


def _spread(by_order: dict[int, Floats]) -> Iterator[tuple[int, Floats]]:
    """A readable number of orders, the first and the last among them."""
    orders = list(by_order)
    for index in np.unique(np.linspace(0, len(orders) - 1, _MOST_ORDERS).round().astype(int)):
        yield orders[index], by_order[orders[index]]


def _shades(count: int) -> Any:
    return colormaps["viridis"](np.linspace(0, 0.85, max(min(count, _MOST_ORDERS), 5)))


PLOTS: dict[str, Callable[[Content], Figure | None]] = {
    "logical_error": lambda content: _comparison(content, "p", "logical"),
    "acceptance": lambda content: _comparison(content, "p", "acceptance"),
    "attempts": lambda content: _comparison(content, "attempts", "logical"),
    "truncation": _truncation,
}


def plot(name: str, content: Content) -> Figure | None:
    """One of PLOTS, or None if the report holds nothing to draw in it."""
    with house_style(), np.errstate(all="ignore"):
        return PLOTS[name](content)
