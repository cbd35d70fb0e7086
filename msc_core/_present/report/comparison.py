"""The head of the page: the table that compares the cases, and the caveats that bear on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Context

import numpy as np
from gmpy2 import mpq

from msc_core._analysis.report import curves
from msc_core._analysis.report.model import Content
from msc_core._analysis.results import Result
from msc_core._base.words import probability
from msc_core._present.document import Table
from msc_core._present.layout import result_blocks
from msc_core._present.report.html import Html, formula, join, line, prose, table, tag
from msc_core._present.report.plots import case_colours

_DIGITS, _TRUNCATED_DIGITS = 5, 3
_KEY = (
    "$A$ is the probability that a shot is accepted, $P_L$ that an accepted shot is wrong, and $x = p/(1-p)$. "
    "Attempts are those expected per kept state, $1/A$. Coefficients are exact. Values with all orders are "
    "rounded; those after ≈ are sums of a truncated series, and their last digits may be off."
)


def comparison(content: Content) -> Html:
    p, colours, caveats = content.table_p, case_colours(content), _numbered_caveats(content.results)
    plain = next(result_blocks([replace(result, points=()) for result in content.results]))
    assert isinstance(plain, Table)
    rows = []
    for index, (result, (_, *cells)) in enumerate(zip(content.results, plain.rows, strict=True), start=1):
        swatch = tag("span", class_="swatch", style=f"background:{colours[result.name]}")
        name = [swatch, tag("a", result.name, href=f"#case-{index}", class_="name")]
        if numbers := sorted({caveats[text]: text for text in result.caveats}.items()):
            marks = (tag("a", str(number), href=f"#caveat-{number}", title=text) for number, text in numbers)
            name.append(tag("small", "caveats ", join(marks, ", "), class_="marks"))
        rows.append((join(name), *map(line, cells), *_values(result, p)))
    at = tag("small", formula(f"p = {probability(p)}"))
    header = [prose(text) for text in ("Case", "Qubits", "Locations", "Fault distance", "Leading term of $P_L$")]
    header += [*(join([prose(text), at]) for text in ("$P_L$", "$A$", "Attempts")), Html("Orders")]
    return join(
        [table("lrrrlrrrl", header, rows), tag("p", prose(_KEY), class_="caption"), _caveats(content.results, caveats)]
    )


def rounded(value: str | float | None, digits: int, prefix: str = "") -> Html:
    if value is None or np.isnan(float(value)):
        return Html("–")
    number = Context(prec=digits).create_decimal(str(value))
    return formula(prefix + (f"{number:f}" if not number or 1e-3 <= abs(number) < 10**digits else f"{number:e}"))


def _values(result: Result, p: mpq) -> tuple[str, ...]:
    """P_L, A, the attempts per kept state, and how many orders they hold."""
    for point in result.points:
        if point.p == p and point.all_orders:
            return (*(rounded(value, _DIGITS) for value in (point.P_L, point.A, point.attempts)), "all")
    settled, rough = curves.truncated(result, np.array([float(p)]))
    # The leading term alone can be too low by any factor, and has a column of its own.
    logical = rough.logical[0] if len(result.L) - 1 != result.fault_distance else np.nan
    values = (logical, settled.acceptance[0], settled.attempts[0])
    cells = (rounded(value, _TRUNCATED_DIGITS, "~") for value in values)
    if np.isnan(values).all():
        return (*cells, "too few")
    remarks = [] if np.isnan(values[1]) else [f"$A$ at {len(result.a) - 1}"]
    if np.isnan(logical):
        return (*cells, prose(f"$A$ truncated at {len(result.a) - 1}"))
    remarks += ["not settled"] if np.isnan(settled.logical[0]) else []
    return (*cells, join([f"truncated at {len(result.L) - 1}", tag("small", prose("; ".join(remarks)))]))


def _numbered_caveats(results: Sequence[Result]) -> dict[str, int]:
    texts = dict.fromkeys(text for result in results for text in result.caveats)
    return {text: number for number, text in enumerate(texts, start=1)}


def _caveats(results: Sequence[Result], numbers: dict[str, int]) -> Html:
    if not numbers:
        return Html()
    items = []
    for text, number in numbers.items():
        names = [result.name for result in results if text in result.caveats]
        who = "every case" if len(names) == len(results) > 1 else ", ".join(names)
        items.append(tag("li", text, " ", tag("span", who, class_="who"), id=f"caveat-{number}"))
    lead = "These caveats hold for the table and for every plot."
    if len({frozenset(result.caveats) for result in results}) > 1:
        lead = (
            "The cases differ in their assumptions. Where conventions differ, as on which qubits get idle noise, part "
            f"of a gap between two cases comes from the model and not from the protocol. {lead}"
        )
    return tag("aside", tag("h3", "Before you compare"), tag("p", lead), tag("ol", *items), id="caveats")
