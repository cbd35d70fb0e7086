"""Which tables show an explanation or a response."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from msc_core._analysis.explain.results import Findings, Pattern, Proxy, Semiweb, Slope, StageBudget
from msc_core._analysis.results import Result
from msc_core._base.words import counted, probability
from msc_core._exact.interval import Interval
from msc_core._exact.number import format_exact
from msc_core._present.document import Block, Line, Paragraphs, Piece, Table, decimal, long_exact, symbol, term
from msc_core._present.explain.escape import escape_blocks
from msc_core._present.layout import notes_of, remarks, result_blocks

if TYPE_CHECKING:
    from msc_core._analysis.explain.tables import Response, ResponseTable, Setting

_DIGITS = 6


def explanation_blocks(found: Findings) -> Iterator[Block]:
    results = [result for result in (found.result, found.proxy and found.proxy.result) if result]
    yield from islice(result_blocks(results), 1)
    for pattern in (found.witness, found.pattern):
        if pattern is not None:
            title = pattern_title(pattern, is_witness=pattern is found.witness)
            yield pattern_table(title[0].upper() + title[1:], pattern)
    if found.budget:
        yield _budget(found.budget, found.budget_slope, inferred=found.stages_inferred)
    if found.escape is not None:
        yield from escape_blocks(found.escape)
    if found.semiweb is not None:
        yield _semiweb(found.semiweb)
    if found.result is not None:
        listed = ", ".join(map(str, found.non_web_detectors)) or "none"
        title = f"Detectors that are not Pauli webs: {len(found.non_web_detectors)} of {found.detectors}"
        yield Paragraphs((title,), ((listed,),))
        if found.result.points:
            yield from islice(result_blocks(results), 1, 2)
    if found.result is not None and found.proxy is not None:
        yield _proxy(found.result, found.proxy)
    yield from remarks("Notes", [*((result.name, notes_of(result)) for result in results), (found.name, found.notes)])


def pattern_title(pattern: Pattern, *, is_witness: bool) -> str:
    faults = f"{'witness' if is_witness else 'pattern'} of {counted(len(pattern.faults), 'fault')}"
    return f"{faults}, with A = {format_exact(pattern.A)} and B = {format_exact(pattern.B)}"


def pattern_table(title: str, pattern: Pattern) -> Table:
    rows = tuple((f.stage, str(f.line), f.gate, f.noise, f.pauli, f.name) for f in pattern.faults)
    return Table((title,), "lrllll", ("Stage", "Line", "Gate", "Noise", "Pauli", "Name"), rows)


def semiweb_title(semiweb: Semiweb) -> str:
    subject = f"detector {semiweb.detector}"
    if semiweb.detector is None:
        subject = f"{semiweb.incoming} coming into {semiweb.stage}"
    return f"semiweb of {subject}, with {counted(len(semiweb.defects), 'defect')}"


def _semiweb(semiweb: Semiweb) -> Block:
    title = f"The {semiweb_title(semiweb)}" + (f"; it leaves as {semiweb.outgoing}" if semiweb.outgoing else "")
    if not semiweb.defects:
        return Paragraphs((title,), (("It is a Pauli web.",),))
    rows = tuple((defect.stage, str(defect.line), defect.gate, defect.shift) for defect in semiweb.defects)
    return Table((title,), "lrlr", ("Stage", "Line", "Gate", "Phase shift"), rows)


def _budget(entries: Sequence[StageBudget], slope: Slope | None, *, inferred: bool) -> Table:
    title = "Error budget"
    if slope is not None:
        title += f" at p = {probability(slope.p)}, with "
        title += "all orders" if slope.order is None else f"shares truncated at order {slope.order}"
    title += " (the circuit names no stages, so these are inferred)" * inferred
    share = ("Share of ", symbol("P_L"))
    header = ("Stage", "Lines", "Locations", "Relevant", share, "Of all", "Leading term with this stage noiseless")
    rows = tuple(
        (
            e.stage,
            f"{e.first_line}-{e.last_line}",
            str(e.locations),
            str(e.relevant_locations),
            *_share(e, slope),
            _effect(e),
        )
        for e in entries
    )
    return Table((title,), "llrrrrl", header, rows)


def _share(entry: StageBudget, slope: Slope | None) -> tuple[str, str]:
    if entry.share is None or slope is None:
        return "-", "-"
    share, total = float(entry.share), float(slope.total or 0)
    return f"{share:.4g}", f"{share / total:.1%}" if total > 0 else "-"


def _effect(entry: StageBudget) -> Piece | Line:
    if entry.vanishes:
        return "no logical error at any order"
    if entry.fault_distance is None or entry.leading_coefficient is None:
        return f"distance ≥ {entry.fault_distance_at_least or 1}"
    rounded = decimal(Interval.around(entry.leading_coefficient).decimal(_DIGITS))
    return (term(entry.leading_coefficient, entry.fault_distance), " (", rounded, f"), distance {entry.fault_distance}")


def _proxy(real: Result, proxy: Proxy) -> Paragraphs:
    built = "Each T is an S and each CCZ the identity, and every detector and observable is deterministic."
    if proxy.dropped_lines:
        lines = ", ".join(map(str, proxy.dropped_lines))
        built += f" The T gates on lines {lines} only change a basis to Y, so they are left out."
    ratios: list[Line] = [
        (f"At p = {probability(point.p)} the real ", symbol("P_L"), f" is {ratio} times the proxy's.")
        for point, ratio in zip(real.points, proxy.ratios, strict=True)
        if ratio is not None
    ]
    return Paragraphs(("S proxy",), ((built,), *ratios))


def response_blocks(response: Response) -> Iterator[Block]:
    yield _labels(response)
    header = ("Incoming", "alpha", "beta", symbol("F_A"), symbol("F_B"))
    row = (response.incoming, str(response.alpha), str(response.beta), decimal(response.F_A), decimal(response.F_B))
    yield Table((), "lrrll", header, (row,))
    if response.exact is not None:
        lines = tuple((symbol(name), " = ", long_exact(value)) for name, value in vars(response.exact).items())
        yield Paragraphs(("Exact values",), lines)


def table_blocks(table: ResponseTable, *, entries: bool) -> Iterator[Block]:
    yield _labels(table)
    size = f"{table.F_A.shape[0]} x {table.F_A.shape[1]} entries, each within {table.absolute_error:g}"
    if entries:
        rows = tuple((str(alpha), str(beta), *values) for alpha, beta, *values in table.entries())
        yield Table((f"{size}. Those not listed round to 0.",), "rrll", ("alpha", "beta", "F_A", "F_B"), rows)
    else:
        yield Paragraphs((f"{size}.",), ())


def _labels(setting: Setting) -> Table:
    title = f"{setting.name}: response of {setting.stage} at p = {probability(setting.p)}, with s = {setting.sign:+}"
    if setting.faults:
        title += f" and the faults {' '.join(fault.name for fault in setting.faults)}"
    parts = (("alpha", "X", setting.labels.alpha_checks), ("beta", "Z", setting.labels.beta_checks))
    rows = tuple(
        (label, str(bit), f"{letter} on {' '.join(map(str, check))}")
        for label, letter, checks in parts
        for bit, check in enumerate(checks)
    )
    return Table((title,), "lrl", ("Label", "Bit", "Parity of the incoming Pauli's"), rows)
