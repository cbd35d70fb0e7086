"""The page: one file with no script, which loads nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files

from matplotlib.figure import Figure

from msc_core._analysis.report.curves import ACCEPTANCE_SHARE, LOGICAL_SHARE
from msc_core._analysis.report.model import Content, Entry, Sample, Witness
from msc_core._analysis.report.samples import LIKELIHOOD_FACTOR, rate
from msc_core._base.version import __version__
from msc_core._base.words import counted, probability
from msc_core._exact.number import format_exact
from msc_core._present.explain.layout import pattern_table
from msc_core._present.explain.svg import to_svg
from msc_core._present.layout import result_blocks
from msc_core._present.report import html
from msc_core._present.report.code_figure import draw_code
from msc_core._present.report.comparison import comparison, rounded
from msc_core._present.report.html import Html, formula, join, prose, tag
from msc_core._present.report.plots import plot
from msc_core._present.report.style import render

_TITLE = "Exact logical error rates"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_CAPTIONS = {
    "logical_error": (
        "Logical error rate against noise strength",
        "Filled markers hold all fault orders, and solid lines interpolate between them. A dashed line is the series "
        f"truncated at the order in the legend, drawn while its last term is at most {LOGICAL_SHARE:.0%} of its sum. "
        "A dotted line is a series that has not settled that far, so omitted orders may matter greatly. It ends where "
        "the expected number of faults in a shot reaches half its order.",
    ),
    "acceptance": (
        "Acceptance against noise strength",
        "The share of shots that every detector accepts. A truncated series is dashed while its last term is at most "
        f"{ACCEPTANCE_SHARE:.0%} of its sum.",
    ),
    "attempts": (
        "Logical error rate against expected attempts per kept state",
        "Along each curve $p$ rises from the lower left. Attempts count whole runs, whatever their size and however "
        "early they could be abandoned.",
    ),
    "truncation": (
        "Relative error of the truncated series",
        "$S_K$ is the series of $P_L$ summed through order $K$. Markers set it against all orders.",
    ),
}
_SAMPLES_KEY = (
    f"Each interval holds the rates that are at most {LIKELIHOOD_FACTOR} times less likely than the best one, as in "
    "sinter's plots. With no error seen, only its upper end is given."
)


def page(content: Content) -> str:
    sections = {
        "errors": ("Left out", join(tag("p", *_lines(error), class_="error") for error in content.errors)),
        "comparison": ("Comparison", comparison(content) if content.entries else Html()),
        "plots": ("Plots", join(_plots(content))),
        "samples": ("Samples", _samples(content)),
        "codes": ("Codes", _codes(content)),
        "cases": ("Cases", join(_case(entry, number) for number, entry in enumerate(content.entries, start=1))),
    }
    shown = {name: section for name, section in sections.items() if section[1]}
    versions = ", ".join(sorted({result.version for result in content.results if result.version})) or __version__
    head = [
        Html(f'<meta charset="utf-8">\n<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">\n'),
        tag("title", f"{_TITLE}: {', '.join(result.name for result in content.results)}"[:120]),
        tag("style", Html(files(__package__).joinpath("page.css").read_text("utf-8"))),
    ]
    header = tag(
        "header",
        tag("h1", _TITLE),
        tag("p", f"{counted(len(content.entries), 'case')}, computed by msc-compare {versions}"),
        tag("nav", *(tag("a", title, href=f"#{name}") for name, (title, _) in shown.items())),
    )
    main = tag("main", *(tag("section", tag("h2", title), body, id=name) for name, (title, body) in shown.items()))
    return f"<!DOCTYPE html>\n{tag('html', tag('head', *head), tag('body', header, main), lang='en')}\n"


def _lines(text: str) -> Iterator[Html]:
    return (tag("span", part) for part in text.split("\n"))


def _drawing(figure: Figure, name: str, description: str) -> Html:
    return html.inline_svg(render(figure, "svg").decode(), name, description)


def _plots(content: Content) -> Iterator[Html]:
    figures = {name: figure for name in _CAPTIONS if (figure := plot(name, content))}
    for number, (name, figure) in enumerate(figures.items(), start=1):
        title, text = _CAPTIONS[name]
        caption = [tag("b", f"Figure {number}. {title}."), " ", prose(text)]
        if name != "truncation" and content.samples:
            caption.append(" Open markers are sampled.")
        if name != "truncation" and any(result.caveats for result in content.results):
            caption += [" The ", tag("a", "caveats", href="#caveats"), " apply."]
        yield tag("figure", _drawing(figure, name, title), tag("figcaption", *caption), id=name, class_="plot")
    if missing := [title for name, (title, _) in _CAPTIONS.items() if name not in figures]:
        yield tag("p", f"Not drawn, since these results hold too little: {'. '.join(missing)}.", class_="caption")


def _samples(content: Content) -> Html:
    rows = [(series.name, *_sample_cells(sample)) for series in content.samples for sample in series.points]
    if not rows:
        return Html()
    header = map(prose, ("Series", "$p$", "Shots", "Kept", "Errors", "$A$", "$P_L$", "Interval"))
    return join([html.table("lrrrrrrl", header, rows), tag("p", _SAMPLES_KEY, class_="caption")])


def _sample_cells(sample: Sample) -> Iterator[str]:
    yield formula(probability(sample.p))
    yield from (f"{count:,}" for count in (sample.shots, sample.kept, sample.errors))
    yield rounded(sample.kept / sample.shots if sample.shots else None, 4)
    if not sample.kept:
        yield from "––"
        return
    low, best, high = (rounded(value, 3) for value in rate(sample.errors, sample.kept))
    yield from (best, join([low, " to ", high])) if sample.errors else ("–", join(["at most ", high]))


def _codes(content: Content) -> Html:
    cards = []
    for number, (code, users) in enumerate(content.codes.items(), start=1):
        pattern = "no T pattern"
        if code.t_pattern is not None:
            pattern = f"{code.t_pattern.count(1)}\xa0T and {code.t_pattern.count(-1)}\xa0T†"
        facts = f"{len(code.sites)} data qubits, {len(code.x_faces)} X and {len(code.z_faces)} Z faces, {pattern}. "
        caption = tag("figcaption", tag("b", code.name), facts, tag("span", ", ".join(users), class_="who"))
        cards.append(tag("figure", caption, _drawing(draw_code(code), f"code-{number}", code.name)))
    if not cards:
        return Html()
    key = "A double check applies the inverse of the T pattern, measures $X$ on all data, and applies the pattern."
    return join([tag("p", prose(key), class_="caption"), tag("div", *cards, class_="cards")])


def _witness(witness: Witness, name: str) -> Html:
    pattern = witness.pattern
    title = f"Witness: {counted(len(pattern.faults), 'fault')}"
    accepted, wrong = format_exact(pattern.A), format_exact(pattern.B)
    outcome = prose(
        "A smallest pattern that is accepted with a logical error. With these faults and no others, a shot is accepted "
        f"with probability $A = {accepted}$, and accepted and wrong with $B = {wrong}$."
    )
    faults = html.block(pattern_table("", pattern))
    drawing = html.inline_svg(to_svg(witness.diagram), name, title)
    return tag("div", tag("h4", title), tag("p", outcome, class_="caption"), faults, drawing, class_="witness")


def _case(entry: Entry, number: int) -> Html:
    result = entry.result
    parts = [tag("h3", result.name)]
    if result.citation:
        parts.append(tag("p", html.citation(result.citation), class_="citation"))
    if remarks := (*result.caveats, *result.notes):
        parts.append(tag("ul", *(tag("li", text) for text in remarks)))
    if entry.witness:
        parts.append(_witness(entry.witness, f"witness-{number}"))
    _, *tables = result_blocks([replace(result, notes=(), caveats=())])
    origin = f"{result.relevant_locations} of {result.locations} noise locations are relevant."
    origin += f" Circuit hash: {result.circuit_hash}" if result.circuit_hash else ""
    summary = tag("summary", "Exact series and values" if tables else "Details")
    parts.append(tag("details", summary, *map(html.block, tables), tag("p", origin, class_="caption long")))
    return tag("article", *parts, id=f"case-{number}")
