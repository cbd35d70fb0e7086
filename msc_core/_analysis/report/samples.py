"""Sampled results: the user's files gathered into labelled series, and the interval around each rate."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from gmpy2 import mpq

from msc_core._analysis.report.model import Sample, SampleSeries
from msc_core._analysis.report.sinter_csv import Row, read_rows
from msc_core._base.errors import InputError
from msc_core._cases.messages import suggest
from msc_core._cases.units import parse_probability

LIKELIHOOD_FACTOR = 1000
_TEXT_LIMIT = 40


@dataclass(frozen=True)
class Samples:
    """A CSV file in sinter's format, and what it does not say itself.

    `p` is the noise strength of rows whose metadata has no "p", or else the name of the metadata key that holds it.
    `label` names the points (default: the file's stem); a case's name gives them that case's colour. `where` keeps only
    the rows with these values of "decoder" or of metadata keys.
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    p: str | float | Fraction | None = None
    label: str | None = None
    where: Mapping[str, object] | None = None


class Rate(NamedTuple):
    low: float
    best: float
    high: float


def rate(hits: int, trials: int) -> Rate:
    """The likeliest rate, and the range of those at most LIKELIHOOD_FACTOR times less likely, as in sinter's plots."""
    if 2 * hits > trials:
        low, best, high = rate(trials - hits, trials)
        return Rate(1 - high, 1 - best, 1 - low)
    best, drop = hits / trials, math.log(LIKELIHOOD_FACTOR)
    if not hits:
        return Rate(0, 0, -math.expm1(-drop / trials))

    def edge(outside: float) -> float:
        inside = best
        for _ in range(60):
            middle = math.sqrt(inside * outside)
            shift = middle - best
            # Relative to the best rate, so that huge counts do not cancel.
            log_ratio = math.log1p(shift / best) if abs(shift) < best / 2 else math.log(middle / best)
            change = hits * log_ratio + (trials - hits) * math.log1p(-shift / (1 - best))
            inside, outside = (middle, outside) if change > -drop else (inside, middle)
        return inside

    return Rate(edge(best / (10 * LIKELIHOOD_FACTOR)), best, edge(1.0))


def read_samples(files: Iterable[Samples]) -> tuple[SampleSeries, ...]:
    """One series for each label, decoder and metadata. Files with one label are pooled."""
    by_label: dict[str, list[tuple[mpq, Row]]] = {}
    seen: set[tuple[str, str, int]] = set()
    for file in files:
        path = os.fspath(file.path)
        label, key, fallback = file.label or Path(path).stem, *_source_of_p(file.p, path)
        for row in _matching(read_rows(path), file.where or {}, path):
            origin = (label, os.path.realpath(path), row.line)
            if origin not in seen:  # A file that is named twice must not count twice.
                seen.add(origin)
                rest = {name: value for name, value in row.metadata.items() if name != key}
                by_label.setdefault(label, []).append((_p_of(row, key, fallback), replace(row, metadata=rest)))
    return tuple(series for label, rows in by_label.items() for series in _series(label, _merged(rows)))


def _source_of_p(given: object, path: str) -> tuple[str, Fraction | None]:
    """The metadata key that holds p, and the p of rows without that key."""
    if given is None:
        return "p", None
    if isinstance(given, str) and given[:1].isalpha():
        return given, None
    try:
        return "p", parse_probability(given)
    except InputError as error:
        raise InputError(error.cause, place=f"{path}: its p", hint=error.hint) from None


def _p_of(row: Row, key: str, fallback: Fraction | None) -> mpq:
    place = row.place("json_metadata")
    if row.metadata.get(key) is not None:
        try:
            return mpq(parse_probability(row.metadata[key]))
        except InputError as error:
            raise InputError(f"{key}: {error.cause}", place=place, hint=error.hint) from None
    if fallback is None:
        keys = f", or name the key that holds it: {', '.join(list(row.metadata)[:20])}" if row.metadata else ""
        raise InputError(
            f"there is no {key!r}, so the noise strength of this row is unknown.",
            place=place,
            hint=f"Give it after the file, as --samples-p 0.001 (in Python, Samples(path, p=0.001)){keys}.",
        )
    return mpq(fallback)


def _traits(row: Row) -> dict[str, str]:
    values = {"decoder": row.decoder} | dict(sorted(row.metadata.items()))
    return {name: _as_text(value) for name, value in values.items()}


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True, ensure_ascii=False, default=str)


def _matching(rows: list[Row], where: Mapping[str, object], path: str) -> list[Row]:
    for key, value in where.items():
        wanted, traits = _as_text(value), [_traits(row) for row in rows]
        values = list(dict.fromkeys(found[key] for found in traits if key in found))
        if not values:
            keys = list(dict.fromkeys(name for found in traits for name in found))
            raise InputError(f"no row has the key {key!r}.", place=path, hint=suggest(key, keys, "keys"))
        rows = [row for row, found in zip(rows, traits, strict=True) if _same(found.get(key), wanted)]
        if not rows:
            raise InputError(f"no row has {key}={wanted}.", place=path, hint=f"There is {', '.join(values[:20])}.")
    return rows


def _same(text: str | None, wanted: str) -> bool:
    try:
        return text is not None and (text == wanted or float(text) == float(wanted))
    except ValueError:
        return False


def _merged(rows: Sequence[tuple[mpq, Row]]) -> list[tuple[mpq, Row]]:
    """sinter appends a row for each batch of a task. Without a strong_id, a task is known by its description."""
    tasks: dict[object, tuple[mpq, Row]] = {}
    for p, row in rows:
        task = row.strong_id or (p, *_traits(row).items())
        if task in tasks:
            first_p, first = tasks[task]
            if (first_p, _traits(first)) != (p, _traits(row)):
                raise InputError(
                    f"{first.path}:{first.line} has the same strong_id, but another decoder, p or metadata.",
                    place=row.place("strong_id"),
                    hint="Rows with one strong_id are batches of one task.",
                )
            shots, errors, discards = first.shots + row.shots, first.errors + row.errors, first.discards + row.discards
            row = replace(first, shots=shots, errors=errors, discards=discards)
        tasks[task] = (p, row)
    return list(tasks.values())


def _series(label: str, rows: Sequence[tuple[mpq, Row]]) -> list[SampleSeries]:
    groups: dict[tuple[tuple[str, str], ...], list[Sample]] = {}
    for p, row in sorted(rows, key=lambda pair: (pair[0], pair[1].strong_id)):
        sample = Sample(p=p, shots=row.shots, errors=row.errors, discards=row.discards)
        groups.setdefault(tuple(_traits(row).items()), []).append(sample)
    telling = _telling_keys([dict(traits) for traits in groups])

    def describe(traits: Mapping[str, str]) -> str:
        shown = ((key, traits[key][:_TEXT_LIMIT]) for key in telling if traits.get(key))
        return ", ".join(value if key == "decoder" else f"{key}={value}" for key, value in shown)

    return [
        SampleSeries(label=label, variant=describe(dict(traits)), points=tuple(groups[traits]))
        for traits in sorted(groups)
    ]


def _telling_keys(groups: Sequence[Mapping[str, str]]) -> list[str]:
    """Just enough keys to tell the groups apart."""
    keys: list[str] = []
    told = 1
    for key in dict.fromkeys(key for traits in groups for key in traits):
        count = len({tuple(traits.get(name) for name in (*keys, key)) for traits in groups})
        if count > told:
            keys, told = [*keys, key], count
    return keys
