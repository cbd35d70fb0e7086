"""Which tables show a list of results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from msc_core._analysis.results import Point, Result
from msc_core._base.words import probability
from msc_core._present.document import (
    Block,
    Line,
    Math,
    Paragraphs,
    Piece,
    Table,
    decimal,
    exact,
    interval,
    long_exact,
    symbol,
    term,
    x_to_the,
)

_P_L = symbol("P_L")
_X = Math("x = p/(1-p)", "x=p/(1-p)")
# A truncated sum is only an approximation, so its further digits would say nothing.
_TRUNCATED_DIGITS = 6


def result_blocks(results: Sequence[Result]) -> Iterator[Block]:
    if not results:
        return
    yield _comparison(results)
    if any(result.points for result in results):
        yield _points(results)
    for result in results:
        if len(result.a) > 2 or any(result.L[(result.fault_distance or 0) + 1 :]):
            yield _series(result)
        for point in result.points:
            if point.convergence:
                yield _convergence(result, point)
            if point.exact:
                yield _fractions(result, point)
    yield from remarks("Notes", [(result.name, result.notes) for result in results])
    yield from remarks("Caveats", [(result.name, result.caveats) for result in results])


def remarks(title: str, by_case: Sequence[tuple[str, Sequence[str]]]) -> Iterator[Paragraphs]:
    """Each remark once, after the names of the cases that it is about."""
    names: dict[str, list[str]] = {}
    for name, texts in by_case:
        for text in texts:
            names.setdefault(text, []).append(name)
    shared: dict[tuple[str, ...], list[str]] = {}
    for text, cases in names.items():
        shared.setdefault(tuple(cases), []).append(text)
    if shared:
        yield Paragraphs(
            (title,), tuple((f"{', '.join(cases)}: {' '.join(texts)}",) for cases, texts in shared.items())
        )


def _comparison(results: Sequence[Result]) -> Table:
    header = ("Case", "Qubits", "Locations", "Fault distance", ("Leading term of ", _P_L, ", ", _X))
    rows = tuple(
        (result.name, "-" if result.qubits is None else str(result.qubits), str(result.locations), *_verdict(result))
        for result in results
    )
    return Table((), "lrrrl", header, rows)


def _verdict(result: Result) -> tuple[Piece, Piece]:
    if result.fault_distance is not None:
        return str(result.fault_distance), term(result.L[result.fault_distance], result.fault_distance)
    if result.no_error_reason:
        return "none", f"none: {result.no_error_reason}"
    least = result.fault_distance_at_least or len(result.L)
    return f"≥ {least}", f"none through order {least - 1}"


def _points(results: Sequence[Result]) -> Table:
    header: tuple[Piece | Line, ...] = (
        "Case",
        symbol("p"),
        ("Acceptance ", symbol("A")),
        symbol("B"),
        _P_L,
        "Attempts per kept state",
        "Orders",
    )
    rows = tuple(
        (result.name, decimal(probability(point.p)), *_values(point)) for result in results for point in result.points
    )
    return Table((), "l" * len(header), header, rows)


def _values(point: Point) -> tuple[Piece | Line, ...]:
    values = (point.A, point.B, point.P_L, point.attempts)
    proved = None if point.bounds is None else point.bounds.P_L
    if point.all_orders:
        ranges = (point.bounds.A, point.bounds.B, proved, None) if point.bounds else (None,) * 4
        cells = (
            decimal(value) if value else interval(_outward(ends)) for value, ends in zip(values, ranges, strict=True)
        )
        return (*cells, "all")
    label: Line = (f"truncated at order {point.order}",)
    if point.acceptance_order not in (None, point.order):
        label += (f" (acceptance at {point.acceptance_order})",)
    if proved:
        label += ("; proved ", _P_L, " in ", *interval(_outward(proved)))
    return (*((Math("~", r"\approx"), decimal(_shorten(value))) if value else "-" for value in values), label)


def _shorten(text: str, rounding: str | None = None) -> str:
    value = Context(prec=_TRUNCATED_DIGITS, rounding=rounding).create_decimal(text)
    return f"{value:e}" if 0 < abs(value) < 1e-4 else f"{value:g}"


def _outward(ends: tuple[str, str] | None) -> tuple[str, str] | None:
    return None if ends is None else (_shorten(ends[0], ROUND_FLOOR), _shorten(ends[1], ROUND_CEILING))


def _series(result: Result) -> Table:
    last = len(result.L) - 1
    title = (
        f"{result.name}: series through ",
        x_to_the(last),
        f", with {result.relevant_locations} relevant locations",
    )
    columns = (result.L, result.e, result.a)
    rows = tuple(
        (str(order), *(exact(column[order]) if order < len(column) else "" for column in columns))
        for order in range(last + 1)
    )
    return Table(title, "rlll", (symbol("k"), symbol("L_k"), symbol("e_k"), symbol("a_k")), rows)


def _convergence(result: Result, point: Point) -> Table:
    header: tuple[Piece | Line, ...] = (
        ("Order ", symbol("K")),
        ("Truncated sum ", symbol("S_K")),
        ("Relative error ", symbol("(P_L-S_K)/P_L")),
        ("Interval for ", _P_L),
    )
    rows = tuple(
        (str(row.order), decimal(row.sum), decimal(row.relative_error), interval(row.interval))
        for row in point.convergence
    )
    return Table((f"{result.name}: truncated sums at p = {probability(point.p)}",), "rlll", header, rows)


def _fractions(result: Result, point: Point) -> Paragraphs:
    values = vars(point.exact).items()
    lines = tuple((symbol(name), " = ", long_exact(value)) for name, value in values if value is not None)
    return Paragraphs((f"{result.name}: exact values at p = {probability(point.p)}",), lines)
