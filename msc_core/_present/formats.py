"""Results and forecasts in each of the five formats."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict

from msc_core._analysis.forecast import Forecast
from msc_core._analysis.results import FORMAT, Result, results_to_json
from msc_core._base.errors import InputError, did_you_mean
from msc_core._base.words import duration, memory
from msc_core._present import FORMATS
from msc_core._present.document import Block, Table
from msc_core._present.layout import remarks, result_blocks
from msc_core._present.markup import as_latex, as_markdown, as_plain
from msc_core._present.spreadsheet import as_csv, result_rows


def format_results(results: Iterable[Result], format: str = "table", *, caveats: bool = False) -> str:
    """Results as the command line prints them: table, json, csv, markdown or latex. `caveats` gives those in full."""
    results = tuple(results)
    if format == "json":
        return results_to_json(results)
    if format == "csv":
        return as_csv(result_rows(results))
    return format_blocks(result_blocks(results, caveats=caveats), format)


def format_forecasts(forecasts: Sequence[Forecast], format: str = "table") -> str:
    if format == "json":
        return (
            json.dumps({"format": FORMAT, "estimates": [asdict(forecast) for forecast in forecasts]}, indent=2) + "\n"
        )
    pairs = [(forecast, item) for forecast in forecasts for item in forecast.items]
    if format == "csv":
        return as_csv(
            [
                {
                    "name": case.name,
                    **asdict(item),
                    "cores": case.cores,
                    "within_budget": case.within_budget,
                }
                for case, item in pairs
            ]
        )
    rows = tuple(
        (
            case.name,
            item.work,
            item.engine,
            str(case.cores),
            duration(max(item.seconds, 0.1)),
            memory(item.memory_bytes),
        )
        for case, item in pairs
    )
    if len(rows) > 1:
        seconds, peak = sum(item.seconds for _, item in pairs), max(item.memory_bytes for _, item in pairs)
        rows += (("", "in all", "", "", duration(max(seconds, 0.1)), memory(peak)),)
    table = Table((), "lllrrr", ("Case", "Work", "Engine", "Cores", "Estimated time", "Memory"), rows)
    notes = remarks("Notes", [(forecast.name, forecast.notes) for forecast in forecasts])
    return format_blocks([table, *notes] if forecasts else [], format)


def format_blocks(blocks: Iterable[Block], format: str) -> str:
    spellings = {"table": as_plain, "markdown": as_markdown, "latex": as_latex}
    if format not in spellings:
        hint = did_you_mean(str(format), FORMATS) or f"The formats are {', '.join(FORMATS)}."
        raise InputError(f"unknown format {format!r}.", hint=hint)
    return spellings[format](blocks)
