"""The page: one file with no script, which loads nothing. Its words and its structure are in page.html."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

import jinja2
from markupsafe import Markup, escape

from msc_core._analysis.report.curves import LOGICAL_SHARE
from msc_core._analysis.report.model import Content
from msc_core._analysis.report.samples import LIKELIHOOD_FACTOR
from msc_core._base.version import __version__
from msc_core._base.words import counted, one_line
from msc_core._base.writing import file_stem
from msc_core._exact.number import format_exact
from msc_core._present.explain.layout import pattern_table
from msc_core._present.figures.circuit import circuit_view, lattice_view
from msc_core._present.figures.code import draw_code
from msc_core._present.figures.costs import pareto_chart, survival_plot
from msc_core._present.figures.curves import curve_plots
from msc_core._present.figures.heat import heat_map
from msc_core._present.figures.style import Figure, inline_svg
from msc_core._present.layout import ZERO_SYNDROME, name_of, remarks
from msc_core._present.markup import as_html, html_formula
from msc_core._present.report import tables


def page(content: Content) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: one_line(value) if type(value) is str else value,
    )
    templates.filters |= {
        "blocks": lambda blocks: Markup(as_html(blocks)),
        "svg": lambda figure, name, description: Markup(inline_svg(figure, name, description)),
        "prose": _prose,
        "cited": _cited,
    }
    helpers = (circuit_view, counted, draw_code, heat_map, lattice_view, name_of, pattern_table, tables.details)
    templates.globals |= {helper.__name__: helper for helper in helpers}
    return templates.get_template("page.html").render(
        content=content,
        versions=", ".join(sorted({result.version for result in content.results if result.version})) or __version__,
        figures=dict(plots(content)),
        common=tables.common_noise(content),
        comparison=tables.comparison(content),
        samples=tables.samples(content),
        caveats=list(remarks("", [(result.name, result.caveats) for result in content.results])),
        exact=format_exact,
        zero_syndrome=ZERO_SYNDROME,
        logical_share=LOGICAL_SHARE,
        likelihood_factor=LIKELIHOOD_FACTOR,
    )


def plots(content: Content) -> Iterator[tuple[str, Figure]]:
    """The plots that compare the cases, in the page's order, without those that would be empty."""
    costs = [("pareto", pareto_chart(content)), ("survival", survival_plot(content))]
    return ((name, figure) for name, figure in chain(costs, curve_plots(content)) if figure)


def figures(content: Content) -> Iterator[tuple[str, Figure]]:
    """Every figure of the page, under a name that suits a file."""
    yield from plots(content)
    for number, code in enumerate(content.codes, start=1):
        yield file_stem(f"code-{number}-{code.name}"), draw_code(code)
    for number, entry in enumerate(content.entries, start=1):
        case = f"{number}-{entry.result.name}"
        if entry.witness:
            yield file_stem(f"witness-{case}"), circuit_view(entry.witness.diagram)
        if entry.witness and entry.witness.lattice:
            yield file_stem(f"lattice-{case}"), lattice_view(entry.witness.lattice)
        if entry.heat:
            yield file_stem(f"heat-{case}"), heat_map(entry.heat, name_of(entry.result))


def _prose(sentence: Markup) -> Markup:
    """Our own sentence, in which $...$ is a formula."""
    return Markup(re.sub(r"\$(.*?)\$", lambda formula: html_formula(formula[1]), str(sentence)))


def _cited(citation: str) -> Markup:
    """A citation with its arXiv numbers linked."""
    link = r'<a href="https://arxiv.org/abs/\1">\g<0></a>'
    return Markup(re.sub(r"arXiv:(\d{4}\.\d{4,5}(?:v\d+)?)", link, str(escape(one_line(citation)))))
