"""Results as CSV: one row for each case and p."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from msc_core._analysis.results import Point, Result
from msc_core._base.words import one_line
from msc_core._exact.number import format_exact
from msc_core._present.layout import notes_of

_NUMBER = re.compile(r"-?\d[\d./]*(e-?\d+)?(([-+]\d[\d/]*)?\*sqrt\(2\))?")


def as_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    """The columns are those of any row, in the order of their first appearance."""
    if not rows:
        return ""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in rows for key in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(key, value) for key, value in row.items()} for row in rows)
    return text.getvalue()


def _cell(key: str, value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    is_text = isinstance(value, str) and (key in ("name", "stage") or not _NUMBER.fullmatch(value))
    return csv_text(value) if is_text else value


def csv_text(text: str) -> str:
    """A user's text, marked with an apostrophe if a spreadsheet would take it for a formula.

    >>> csv_text("=1+1")
    "'=1+1"
    """
    text = one_line(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def result_rows(results: Sequence[Result]) -> list[dict[str, Any]]:
    orders = {name: max((len(getattr(result, name)) for result in results), default=0) for name in ("L", "e", "a")}
    points = [point for result in results for point in result.points]
    point_columns = dict.fromkeys(key for point in points for key in _point_columns(point))
    return [
        {
            "name": result.name,
            "qubits": result.qubits,
            "locations": result.locations,
            "relevant_locations": result.relevant_locations,
            "fault_distance": result.fault_distance,
            "fault_distance_at_least": result.fault_distance_at_least,
            "leading_coefficient": _exact(result.leading_coefficient),
            **point_columns,
            **columns,
            **{
                f"{name}_{order}": _exact(value)
                for name, count in orders.items()
                for order, value in enumerate((*getattr(result, name), *[None] * count)[:count])
            },
            "engine": result.engine,
            "cached": result.cached,
            "circuit_hash": result.circuit_hash,
            "version": result.version,
            "notes": " ".join(filter(None, (_reason(result), *notes_of(result), *result.caveats))),
            "zero_syndrome": result.zero_syndrome,
            **(vars(result.hardware) if result.hardware else {}),
        }
        for result in results
        for columns in [_point_columns(point) for point in result.points] or [{}]
    ]


def _point_columns(point: Point) -> dict[str, Any]:
    low, high = (point.bounds and point.bounds.P_L) or (None, None)
    return {
        "p": format_exact(point.p),
        "all_orders": point.all_orders,
        "orders": "all" if point.all_orders else f"truncated at order {point.order}",
        "A": point.A,
        "B": point.B,
        "P_L": point.P_L,
        "attempts": point.attempts,
        "P_L_low": low,
        "P_L_high": high,
        "omitted_estimate": point.omitted_estimate,
        "as_written": point.as_written,
        **{f"exact_{name}": _exact(value) for name, value in (vars(point.exact) if point.exact else {}).items()},
    }


def _exact(value: Any) -> str | None:
    return None if value is None else format_exact(value)


def _reason(result: Result) -> str:
    return f"No logical error: {result.no_error_reason}." if result.no_error_reason else ""
