"""Shares as tables, with the top few first, and as JSON or CSV with every location."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from msc_core._analysis.heat import Heat
from msc_core._analysis.results import FORMAT
from msc_core._analysis.shares import Sensitivity, Share, Total
from msc_core._base.words import probability
from msc_core._exact.number import format_exact
from msc_core._present.document import Block, Line, Paragraphs, Piece, Table, symbol
from msc_core._present.formats import format_blocks
from msc_core._present.layout import ZERO_SYNDROME, remarks
from msc_core._present.spreadsheet import as_csv

if TYPE_CHECKING:
    from msc_core._present.figures.style import Figure

TOP = 5
_SHARES: tuple[Line, ...] = (("Share of ", symbol("P_L")), ("Of the slope",), ("Share of ", symbol("A")))


def format_sensitivity(found: Sensitivity, format: str = "table", top: int = TOP) -> str:
    if format == "json":
        return json.dumps({"format": FORMAT, **asdict(found), "p": format_exact(found.p)}, indent=2) + "\n"
    if format == "csv":
        return as_csv(list(location_rows(found)))
    return format_blocks(sensitivity_blocks(found, top), format)


def sensitivity_figure(found: Sensitivity) -> Figure | None:
    from msc_core._present.figures.heat import heat_map

    heat = Heat.of(found)
    return heat_map(heat, found.name + " (zero-syndrome limit)" * found.zero_syndrome) if heat else None


def location_rows(found: Sensitivity) -> Iterator[dict[str, Any]]:
    for share in found.locations:
        yield {
            "name": found.name,
            "p": format_exact(found.p),
            **asdict(share),
            "qubits": " ".join(map(str, share.qubits)),
            "orders": "all" if found.all_orders else f"truncated at order {found.order}",
            "zero_syndrome": found.zero_syndrome,
        }


def sensitivity_blocks(found: Sensitivity, top: int = TOP) -> Iterator[Block]:
    orders = "all orders" if found.all_orders else f"truncated at order {found.order}"
    limit = ", zero-syndrome limit" if found.zero_syndrome else ""
    slopes = f"ln P_L has slope {_short(found.total.P_L)} in ln p, and ln A has slope {_short(found.total.A)}."
    meaning = "The shares add up to those: 1% less noise in a part with share s lowers P_L by s%."
    yield Paragraphs((f"{found.name} at p = {probability(found.p)} ({orders}{limit})",), ((f"{slopes} {meaning}",),))
    rows = tuple(
        (str(share.line), share.gate, " ".join(map(str, share.qubits)), share.stage, *_cells(share, found.total))
        for share in found.locations[:top]
    )
    title = (f"The top {len(rows)} of {len(found.locations)} locations",)
    yield Table(title, "rlllrrr", ("Line", "Noise of", "Qubits", "Stage", *_SHARES), rows)
    yield _totals("Stage", found.by_stage, found.total)
    yield _totals("Kind", found.by_kind, found.total)
    yield _totals("Qubit", found.by_qubit[:top], found.total)
    yield _totals("Layer", found.by_layer[:top], found.total)
    yield from remarks("Notes", [(found.name, (ZERO_SYNDROME,) * found.zero_syndrome + found.notes)])


def _totals(heading: str, totals: Sequence[Total], whole: Total) -> Table:
    rows = tuple((total.name, str(total.locations), *_cells(total, whole)) for total in totals)
    return Table((), "lrrrr", (heading, "Locations", *_SHARES), rows)


def _cells(part: Share | Total, whole: Total) -> tuple[Piece, ...]:
    slope = float(whole.P_L or 0)
    fraction = f"{float(part.P_L) / slope:.1%}" if part.P_L and slope else "-"
    return _short(part.P_L), fraction, _short(part.A)


def _short(share: str | None) -> str:
    """Three digits, or as many as are known."""
    if share is None:
        return "-"
    known = len(share.partition("e")[0].replace("-", "").replace(".", "").lstrip("0"))
    return share if known <= 3 else f"{float(share):#.3g}"
