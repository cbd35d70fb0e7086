"""The report's tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Context
from itertools import islice

from msc_core._analysis.report.curves import point_at
from msc_core._analysis.report.model import Content, Sample
from msc_core._analysis.report.samples import rate
from msc_core._analysis.report.standings import standings
from msc_core._analysis.results import Point, Result
from msc_core._base.words import probability
from msc_core._present.document import Block, Line, Math, Piece, Table, decimal, symbol
from msc_core._present.layout import name_of, result_blocks

_DIGITS, _TRUNCATED_DIGITS = 5, 3
_P_L, _A = symbol("P_L"), symbol("A")


def common_noise(content: Content) -> Table:
    """The values behind the leading chart."""
    rows = []
    for result, point, cost, hardware, on_front in standings(content):
        logical, *_, orders = _values(point, keep_rate=False)
        sign = "≥ " if cost.before_escape else "" if cost.all_orders else "~"
        prices = (_rounded(value, _TRUNCATED_DIGITS + 1, sign) for value in (cost.qubit_rounds, cost.qubit_layers))
        rows.append((name_of(result), logical, orders, *prices, "yes" * on_front, str(hardware or "")))
    header = ("Case", _P_L, "Orders", "Qubit·rounds", "Qubit·layers", "On the front", "Hardware must have")
    return Table((), "lrlrrll", header, tuple(rows))


def comparison(content: Content) -> Table:
    """The command line's first table, and beside it each case's values at one p."""
    sizes = next(result_blocks([replace(result, hardware=None) for result in content.results]))
    assert isinstance(sizes, Table)
    header = (*sizes.header, (_P_L, " at ", symbol(f"p = {probability(content.table_p)}")), _A, "Attempts", "Orders")
    rows = tuple(
        (*row, *_values(point_at(result, content.table_p), keep_rate=not result.zero_syndrome))
        for result, row in zip(content.results, sizes.rows, strict=True)
    )
    return Table((), sizes.alignment + "rrrl", header, rows)


def _values(point: Point, *, keep_rate: bool) -> tuple[Piece | Line, ...]:
    values = (point.P_L, point.A, point.attempts) if keep_rate else (point.P_L, None, None)
    if point.all_orders:
        return (*(_rounded(value, _DIGITS) for value in values), "all")
    orders: Line = (f"to {point.order}",)
    if point.omitted_estimate is not None:
        orders += ("; omits an estimated " if point.settled else "; omits roughly ", decimal(point.omitted_estimate))
    return (*(_rounded(value, _TRUNCATED_DIGITS, "~") for value in values), orders)


def details(result: Result) -> Iterator[Block]:
    """What the command line prints for one case, less what the page shows elsewhere."""
    return islice(result_blocks([replace(result, notes=(), caveats=())]), 1, None)


def samples(content: Content) -> Table:
    header = ("Series", symbol("p"), "Shots", "Kept", "Errors", _A, _P_L, "Interval")
    rows = tuple((series.name, *_sample(sample)) for series in content.samples for sample in series.points)
    return Table((), "lrrrrrrl", header, rows)


def _sample(sample: Sample) -> Iterator[Piece | Line]:
    yield decimal(probability(sample.p))
    yield from (f"{count:,}" for count in (sample.shots, sample.kept, sample.errors))
    yield _rounded(rate(sample.kept, sample.shots).best if sample.shots else None, 4)
    if not sample.kept:
        yield from "––"
        return
    low, best, high = (_rounded(value, 3) for value in rate(sample.errors, sample.kept))
    yield from (best, (low, " to ", high)) if sample.errors else ("–", ("at most ", high))


def _rounded(value: str | float | None, digits: int, prefix: str = "") -> Piece:
    if value is None:
        return "–"
    number = Context(prec=digits).create_decimal(str(value))
    text = prefix + (f"{number:f}" if not number or 1e-3 <= abs(number) < 10**6 else f"{number:e}")
    return Math(text, text)
