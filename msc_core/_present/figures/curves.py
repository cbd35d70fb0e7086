"""The plots that compare cases: two of P_L, one of acceptance, and one of the truncated series' error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import numpy as np
from gmpy2 import mpq
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator, StrMethodFormatter

from msc_core._analysis.report import curves
from msc_core._analysis.report.curves import Curve, Floats, Mask
from msc_core._analysis.report.model import Content, Sample, SampleSeries
from msc_core._analysis.report.samples import Rate, rate
from msc_core._analysis.results import Result
from msc_core._base.words import probability
from msc_core._present.figures.style import COLOURS, GREY, INK, MARKERS, Figure, Legend, add_legend, house_style, label

AXES = {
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
_SAMPLE_MARKERS = "osD^pv<>hP"
_SAME_CURVE = 0.03
_MOST_ORDERS = 8


@dataclass(frozen=True)
class _Comparison:
    """A plot of one quantity against another. `key` collects its line styles, `drawn` each case's sums and lines."""

    axes: Axes
    x: str
    y: str
    key: dict[str, Artist] = field(default_factory=dict)
    drawn: list[tuple[Curve, list[Line2D]]] = field(default_factory=list)

    def add_case(self, result: Result, p: Floats, colour: str, marker: str) -> Legend:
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
        return [(handle, case_label(result, *([] if marked else [f"order {order}"])))]

    def ring(self, result: Result, p: mpq, colour: str) -> None:
        """Mark where a case's curve passes one p, if it reaches that far."""
        point = curves.point_at(result, p)
        reaches = point.all_orders or self._known(curves.truncated(result, np.array([float(p)])).rough).any()
        if reaches and point.attempts and float(point.P_L or 0):
            style: dict[str, Any] = {"marker": "o", "markersize": 10, "markerfacecolor": "none", "linestyle": ""}
            self.axes.plot(float(point.attempts), float(point.P_L or 0), color=colour, **style)
            self.key[f"at p = {probability(point.p)}"] = Line2D([], [], color=GREY, **style)

    def add_samples(self, series: SampleSeries, colour: str, marker: str) -> Legend:
        style: dict[str, Any] = {"color": colour, "markerfacecolor": "none", "markersize": 6.5, "linestyle": ""}
        rates = [(_sampled(sample, self.x), _sampled(sample, self.y)) for sample in series.points]
        pairs = [(x, y) for x, y in rates if x and y and x.best]
        if seen := [(x, y) for x, y in pairs if y.best]:
            (x_low, x_best, x_high), (y_low, y_best, y_high) = np.array(seen).transpose(1, 2, 0)
            self.axes.vlines(x_best, y_low, y_high, color=colour, linewidth=0.9, zorder=4)
            self.axes.hlines(y_best, x_low, x_high, color=colour, linewidth=0.9, zorder=4)
            self.axes.plot(x_best, y_best, marker=marker, markeredgewidth=0.9, zorder=5, **style)
        if limits := [(x.best, y.high) for x, y in pairs if not y.best]:
            at, top = np.array(limits).T
            self.axes.errorbar(at, top, 0.7 * top, uplims=True, color=colour, linestyle="", elinewidth=0.9, capsize=2)
            self.axes.plot(at, top, marker=marker, markeredgewidth=0.9, zorder=5, **style)
            self.key["none seen: upper limit"] = Line2D(
                [], [], color=GREY, linestyle="", marker=r"$\downarrow$", markersize=8, mew=0.3
            )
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


def case_label(result: Result, *remarks: str) -> str:
    remarks += ("zero-syndrome limit",) * result.zero_syndrome
    return label(result.name) + (f" ({', '.join(remarks)})" if remarks else "")


def case_styles(content: Content) -> dict[str, tuple[str, str]]:
    """Each case's colour and marker, which are the same in every plot."""
    styles = zip(cycle(COLOURS), cycle(MARKERS))
    return dict(zip((result.name for result in content.results), styles, strict=False))


def _range_of_p(content: Content) -> Floats:
    named = [point.p for result in content.results for point in result.points]
    named += [sample.p for series in content.samples for sample in series.points]
    ends = [*_USUAL_RANGE, *(float(p) for p in named if 0 < float(p) < 1)]
    return np.unique(np.r_[np.geomspace(min(ends), max(ends), 241), ends])


@house_style()
def _comparison(content: Content, x: str, y: str) -> Figure | None:
    figure = Figure(figsize=(5.9, 4.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel=AXES[x], ylabel=AXES[y])
    plot, p, styles = _Comparison(axes, x, y), _range_of_p(content), case_styles(content)
    entries: Legend = []
    for result in content.results:
        if result.zero_syndrome and (x, y) != ("p", "logical"):  # Its acceptance is no keep rate.
            continue
        entries += plot.add_case(result, p, *styles[result.name])
        if x == "attempts":
            plot.ring(result, content.table_p, styles[result.name][0])
    for series, marker in zip(content.samples, cycle(_SAMPLE_MARKERS), strict=False):
        entries += plot.add_samples(series, styles.get(series.label, [INK])[0], marker)
    if not entries:
        return None
    _frame(axes, x, y)
    entries += [(Line2D([], [], linestyle=""), ""), *((plot.key[kind], kind) for kind in sorted(plot.key, key=len))]
    if x == "attempts":
        axes.set_title(f"$p$ rises from {p[0]:g} along each curve", loc="left", color=GREY)
    add_legend(figure, entries)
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


@house_style()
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
        axes.set_title(case_label(result).replace(" (zero", "\n(zero"), parse_math=False)
        axes.tick_params(labelbottom=True)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_minor_locator(NullLocator())
        # A readable number of orders, the first and the last among them.
        orders = np.unique(np.linspace(min(by_order), max(by_order), _MOST_ORDERS).round().astype(int))
        shades = colormaps["viridis"](np.linspace(0, 0.85, max(len(orders), 5)))
        for order, shade in zip(orders, shades, strict=False):
            axes.plot(p, by_order[order], "o--", color=shade, markersize=3, linewidth=1.1, label=f"$K={order}$")
        axes.legend(loc="lower right", fontsize=7, handlelength=1.8, labelspacing=0.15, borderaxespad=0.2)
    for axes in grid[len(panels) :]:
        axes.remove()
    low, high = grid[0].get_xlim()
    grid[0].set_xlim(min(low, _USUAL_RANGE[0]), max(high, _USUAL_RANGE[1]))
    grid[0].set_ylim(min(grid[0].get_ylim()[0], 1e-3), 3)
    figure.supxlabel(AXES["p"], fontsize=10)
    figure.supylabel(r"$|P_\mathrm{L}-S_K|\,/\,P_\mathrm{L}$", fontsize=10)
    return figure


def curve_plots(content: Content) -> Iterator[tuple[str, Figure | None]]:
    """Each plot by name, or None if the report holds nothing to draw in it."""
    yield "logical_error", _comparison(content, "p", "logical")
    yield "acceptance", _comparison(content, "p", "acceptance")
    yield "attempts", _comparison(content, "attempts", "logical")
    yield "truncation", _truncation(content)
