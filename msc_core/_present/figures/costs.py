"""The plots of cases under common noise: error rate against cost, and survival against time."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from matplotlib.transforms import Bbox

from msc_core._analysis.report.model import Content
from msc_core._analysis.report.standings import Standing, standings
from msc_core._base.words import probability
from msc_core._present.figures.curves import AXES, case_label, case_styles
from msc_core._present.figures.style import FAINT, GREY, Figure, Legend, add_legend, house_style

# Where a name may stand beside its marker, best first: a direction, and a distance in points.
_DIRECTIONS = ((1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (0, 1), (0, -1))
_DISTANCES = (6.5, 16, 30, 55, 90)
_LABEL_WIDTH = 36
_ALL_ORDERS, _SETTLED, _ROUGH = "all fault orders", "truncated series", "truncated, not settled: may be far higher"


@house_style()
def pareto_chart(content: Content) -> Figure | None:
    placed, styles = [case for case in standings(content) if case.is_placed], case_styles(content)
    if not placed:
        return None
    figure = Figure(figsize=(7.6, 5.8), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", ylabel=AXES["logical"])
    estimated = not all(case.cost.all_orders for case in placed)
    axes.set_xlabel("Expected qubit·rounds per kept state" + " (some are estimates)" * estimated)
    axes.set_title(f"Under common noise at $p$ = {probability(content.table_p)}", loc="left")
    for case in placed:
        axes.plot(*case.place, **_marker(_kind(case), styles[case.result.name][0]))
    costs, rates = zip(*(case.place for case in placed), strict=True)
    axes.set(xlim=_widened(costs, 0.14, 1.6), ylim=_widened(rates, 0.09, 2.5))
    if max(costs) < 300 * min(costs):
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:,.10g}"), minor_formatter=NullFormatter())

    key: Legend = []
    if front := sorted(case.place for case in placed if case.on_front):
        corners = [(front[0][0], axes.get_ylim()[1]), *front, (axes.get_xlim()[1], front[-1][1])]
        x, y = np.transpose(corners)
        axes.fill_between(x, y, y[0], step="post", color="#f3f4f6", zorder=0)
        key += [(axes.step(x, y, where="post", color=GREY, linewidth=1, zorder=1)[0], "Pareto front")]
    kinds = set(map(_kind, placed))
    key += [(Line2D([], [], **_marker(kind, GREY)), kind) for kind in (_ALL_ORDERS, _SETTLED, _ROUGH) if kind in kinds]
    add_legend(figure, key, loc="outside lower center", ncols=4, handlelength=1.5, columnspacing=1.2)
    _name_markers(figure, axes, placed, [styles[case.result.name][0] for case in placed])
    return figure


def _kind(case: Standing) -> str:
    return _ALL_ORDERS if case.point.all_orders else _SETTLED if case.point.settled else _ROUGH


def _marker(kind: str, colour: str) -> dict[str, Any]:
    shape, fill = "^" if kind == _ROUGH else "o", colour if kind == _ALL_ORDERS else "white"
    return {"marker": shape, "color": colour, "mfc": fill, "ms": 6, "mew": 1.3, "linestyle": ""}


def _widened(values: Sequence[float], share: float, least_factor: float) -> tuple[float, float]:
    factor = max((max(values) / min(values)) ** share, least_factor)
    return min(values) / factor, max(values) * factor


def _name_markers(figure: Figure, axes: Axes, placed: Sequence[Standing], colours: Sequence[str]) -> None:
    """Each name goes to the nearest place where it covers no marker, no line and no other name."""
    figure.draw_without_rendering()
    point = figure.dpi / 72
    centres = axes.transData.transform(np.array([case.place for case in placed]))
    taken = [Bbox([centre, centre]).padded(4 * point) for centre in centres]
    for line in axes.lines:
        corners = np.asarray(line.get_transform().transform_path(line.get_path()).vertices)
        taken += [Bbox(np.sort(ends, axis=0)).padded(point) for ends in pairwise(corners)]
    # Markers with a close neighbour have the least choice, so they choose first.
    crowding = [np.sort(np.hypot(*(centres - centre).T))[:2].sum() for centre in centres]
    for index in np.argsort(crowding, kind="stable"):
        case, centre, colour = placed[index], centres[index], colours[index]
        leader = {"arrowstyle": "-", "color": FAINT, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4}
        remarks = [f"order {case.point.order}"] * (not case.point.all_orders)
        text = case_label(case.result, *remarks, *["cost before the escape"] * case.cost.before_escape)
        text = textwrap.fill(text, _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False)
        name = axes.annotate(text, case.place, (0, 0), textcoords="offset points", size=8)
        name.set(parse_math=False, in_layout=False)
        size, boxes = np.asarray(name.get_window_extent().size), {}
        for distance, direction in product(_DISTANCES, _DIRECTIONS):
            offset = np.array(direction) * (distance / math.hypot(*direction) * point + size / 2)
            boxes[distance, *offset] = Bbox([centre + offset - size / 2, centre + offset + size / 2])
        # A name that stands close to another case's marker would be taken for that one's.
        avoid = taken + [Bbox([other, other]).padded(9 * point) for other in centres if (other != centre).any()]
        best = min(boxes, key=lambda at: boxes[at].count_overlaps(avoid) + 9 * _leaves(boxes[at], axes.bbox))
        taken.append(boxes[best].padded(point))
        name.set(position=(best[1] / point, best[2] / point), ha="center", va="center", color=colour)
        if best[0] > _DISTANCES[0]:
            nearest = np.clip(centre, boxes[best].min, boxes[best].max)
            taken.append(Bbox(np.sort([centre, nearest], axis=0)))
            axes.annotate("", name.xy, (nearest - centre) / point, textcoords="offset points", arrowprops=leader)


def _leaves(box: Bbox, frame: Bbox) -> bool:
    return not (frame.contains(*box.min) and frame.contains(*box.max))


@house_style()
def survival_plot(content: Content) -> Figure | None:
    figure = Figure(figsize=(5.9, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="Round", ylabel="Attempts that have passed every detector")
    axes.set_title(f"Under common noise at $p$ = {probability(content.table_p)}", loc="left")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    key: Legend = []
    styles = case_styles(content)
    for result, _, cost, *_ in standings(content):
        colour, marker = styles[result.name]
        survival = [float(part.survival or "nan") for part in cost.rounds]
        style = "-" if cost.all_orders else "--"
        (line,) = axes.plot([part.round for part in cost.rounds], survival, style, color=colour, marker=marker)
        remarks = ["estimated"] * (not cost.all_orders) + ["until its escape"] * cost.before_escape
        key.append((line, case_label(replace(result, zero_syndrome=False), *remarks)))
    if not key:
        return None
    axes.set_ylim(-0.02, 1.02)
    add_legend(figure, key)
    return figure
