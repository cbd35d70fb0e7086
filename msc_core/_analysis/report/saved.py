"""A report as JSON: the document that `--format json` writes, with one more key, "report", for all else on the page."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pydantic import TypeAdapter, ValidationError

from msc_core._analysis.report.model import Content, Entry, Extras, SampleSeries
from msc_core._analysis.results import Result, _Probability, results_from_json, results_to_json
from msc_core._base.errors import InputError
from msc_core._base.formats import check_format_version
from msc_core._base.reading import read_text

FORMAT = 1
_HINT = "Saved reports come from `msc-compare report ... --json FILE`."


@dataclass(frozen=True, kw_only=True)
class _Saved:
    """`cases` goes by name, so that results can be dropped or reordered by hand."""

    format: int
    p: _Probability | None = None
    cases: dict[str, Extras]
    samples: tuple[SampleSeries, ...] = ()


@functools.cache
def _adapter() -> TypeAdapter[_Saved]:
    return TypeAdapter(_Saved)


def to_json(content: Content) -> str:
    cases: dict[str, Extras] = {entry.result.name: entry for entry in content.entries}
    saved = _Saved(format=FORMAT, p=content.p, cases=cases, samples=content.samples)
    document = json.loads(results_to_json(content.results, map(Exception, content.errors)))
    return json.dumps(document | {"report": _adapter().dump_python(saved, mode="json")}, indent=1) + "\n"


def read_saved(path: str) -> Content:
    """A saved report, or plain results with what they hold."""
    text = read_text(path)
    results, document = results_from_json(text, source=path), json.loads(text)
    saved = _read_extras(document.get("report", {"format": FORMAT, "cases": {}}), path)
    errors = document.get("errors")
    return Content(
        entries=tuple(Entry(result=result, **vars(saved.cases.get(result.name, Extras()))) for result in results),
        samples=saved.samples,
        p=saved.p,
        errors=tuple(map(str, errors)) if isinstance(errors, list) else (),
    )


def _read_extras(fields: object, path: str) -> _Saved:
    if isinstance(fields, dict):
        check_format_version(fields.get("format", FORMAT), FORMAT, what="this report", place=path)
    try:
        return _adapter().validate_python(fields)
    except ValidationError as error:
        first = error.errors()[0]
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in first["loc"])
        cause = "expected an object" if first["type"] == "dataclass_type" else first["msg"].split("error, ", 1)[-1]
        raise InputError(f"{cause[0].lower()}{cause[1:]}.", place=f"{path}: report{keys}", hint=_HINT) from None


def pooled(entries: Iterable[Entry]) -> tuple[Entry, ...]:
    """Entries with distinct names. Runs of one circuit under one name become one; other namesakes are numbered."""
    by_name: dict[str, Entry] = {}
    for entry in entries:
        name, number = entry.result.name, 1
        while name in by_name and not _same_circuit(by_name[name].result, entry.result):
            number += 1
            name = f"{entry.result.name} ({number})"
        earlier = by_name.get(name, entry)
        lacking = {key: getattr(entry, key) for key, value in vars(earlier).items() if not value}
        by_name[name] = replace(earlier, **lacking, result=replace(_best_of(earlier.result, entry.result), name=name))
    return tuple(by_name.values())


def _same_circuit(first: Result, second: Result) -> bool:
    return first == second or (bool(first.circuit_hash) and first.circuit_hash == second.circuit_hash)


def _best_of(first: Result, second: Result) -> Result:
    """The longer series, and the better point at each p."""
    by_merit = sorted(
        (*first.points, *second.points), key=lambda point: (point.all_orders, point.exact is not None, point.order or 0)
    )
    points = {(point.as_written, point.p): point for point in by_merit}
    return replace(
        max(first, second, key=lambda result: len(result.L)),
        a=max(first.a, second.a, key=len),
        points=tuple(points[key] for key in sorted(points)),
        citation=first.citation or second.citation,
        caveats=first.caveats or second.caveats,
    )
