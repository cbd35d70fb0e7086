"""Which tables show a list of results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from msc_core._analysis.results import Point, Result
from msc_core._base.words import probability
from msc_core._exact.interval import Interval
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
_WIDEST_BOUNDS = 3
# Calibrated rates can give fractions of hundreds of digits, which are left to the JSON and the series' own table.
_LONGEST_FRACTION = 60
ZERO_SYNDROME = (
    "Zero-syndrome limit: every detector of the escape is post-selected, where a real run would decode. "
    "So A is not a keep rate."
)


def result_blocks(results: Sequence[Result], *, caveats: bool = False) -> Iterator[Block]:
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
    yield from remarks("Notes", [(result.name, notes_of(result)) for result in results])
    if caveats:
        yield from remarks("Caveats", [(result.name, result.caveats) for result in results])
    else:
        yield from brief_caveats(results)


def notes_of(result: Result) -> tuple[str, ...]:
    return (ZERO_SYNDROME, *result.notes) if result.zero_syndrome else result.notes


def name_of(result: Result) -> str:
    """The name, with the label that must go wherever the result of an escape does."""
    return f"{result.name} (zero-syndrome limit)" if result.zero_syndrome else result.name


def brief_caveats(results: Sequence[Result]) -> Iterator[Paragraphs]:
    """One line: the first sentence if the cases share it, and where to find the rest."""
    openings = {result.caveats[0].partition(". ")[0].rstrip(".") for result in results if result.caveats}
    if len(openings) == 1:
        yield Paragraphs((), ((f"Caveat: {openings.pop()}. --caveats prints them all.",),))
    elif openings:
        conventions = "" if all(result.hardware for result in results) else ", and its own noise conventions"
        yield Paragraphs((), ((f"Each protocol has caveats of its own{conventions}: see --caveats.",),))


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
    header = ("Case", "Qubits", "Locations", "Fault distance", ("Leading term of ", _P_L, ", ", _X), "Coefficient")
    rows = []
    for result in results:
        qubits = "-" if result.qubits is None else str(result.qubits)
        rows.append((name_of(result), qubits, str(result.locations), *_verdict(result)))
    if not any(result.hardware for result in results):
        return Table((), "lrrrlr", header, tuple(rows))
    with_needs = tuple((*row, str(result.hardware or "")) for row, result in zip(rows, results, strict=True))
    return Table((), "lrrrlrl", (*header, "Hardware must have"), with_needs)


def _verdict(result: Result) -> tuple[Piece, Piece | Line, Piece]:
    """The fault distance, the leading term, and its coefficient as a decimal."""
    if (distance := result.fault_distance) is not None:
        coefficient = result.L[distance]
        rounded = decimal(Interval.around(coefficient).decimal(_TRUNCATED_DIGITS))
        if len(exact(coefficient).text) > _LONGEST_FRACTION:
            return str(distance), ("(long fraction) ", x_to_the(distance)), rounded
        return str(distance), term(coefficient, distance), rounded
    if result.no_error_reason:
        return "none", f"none: {result.no_error_reason}", ""
    least = result.fault_distance_at_least or len(result.L)
    return f"≥ {least}", f"none through order {least - 1}", ""


def _points(results: Sequence[Result]) -> Table:
    keep_rates = not any(result.zero_syndrome for result in results)
    acceptance = ("Acceptance ", symbol("A")) if keep_rates else symbol("A")
    header: list[Piece | Line] = [
        "Case",
        symbol("p"),
        acceptance,
        symbol("B"),
        _P_L,
        "Attempts per kept state",
        "Orders",
    ]
    rows = [[name_of(result), _strength(point), *_values(point)] for result in results for point in result.points]
    if all(result.zero_syndrome for result in results):
        for row in (header, *rows):
            del row[-2]
    return Table((), "l" * len(header), tuple(header), tuple(map(tuple, rows)))


def _strength(point: Point) -> Piece:
    return "as written" if point.as_written else decimal(probability(point.p))


def _where(point: Point) -> str:
    return "as written" if point.as_written else f"at p = {probability(point.p)}"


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
    if point.omitted_estimate is not None:
        kind = "an estimated" if point.settled else "a roughly estimated"
        label += (f"; leaves out {kind} ", decimal(point.omitted_estimate))
    if proved and _is_informative(proved):
        label += ("; proved ", _P_L, " in ", *interval(_outward(proved)))
    return (*((Math("~", r"\approx"), decimal(_shorten(value))) if value else "-" for value in values), label)


def _is_informative(ends: tuple[str, str]) -> bool:
    """Whether proved bounds are close enough to be worth showing unasked. The JSON has them all."""
    low, high = map(Decimal, ends)
    return high <= _WIDEST_BOUNDS * low


def _shorten(text: str, rounding: str | None = None) -> str:
    value = Context(prec=_TRUNCATED_DIGITS, rounding=rounding).create_decimal(text)
    return f"{value:e}" if 0 < abs(value) < 1e-4 else f"{value:g}"


def _outward(ends: tuple[str, str] | None) -> tuple[str, str] | None:
    return None if ends is None else (_shorten(ends[0], ROUND_FLOOR), _shorten(ends[1], ROUND_CEILING))


def _series(result: Result) -> Table:
    last = len(result.L) - 1
    title = (
        f"{name_of(result)}: series through ",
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
        (str(row.order), decimal(row.sum), decimal(row.relative_error), _proved(row.interval))
        for row in point.convergence
    )
    return Table((f"{name_of(result)}: truncated sums {_where(point)}",), "rlll", header, rows)


def _proved(ends: tuple[str, str]) -> Line:
    return interval(ends) if _is_informative(ends) else ("≥ ", decimal(ends[0]))


def _fractions(result: Result, point: Point) -> Paragraphs:
    values = vars(point.exact).items()
    lines = tuple((symbol(name), " = ", long_exact(value)) for name, value in values if value is not None)
    return Paragraphs((f"{name_of(result)}: exact values {_where(point)}",), lines)
