"""HTML in which a plain string is always text: only `Html` is markup."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape

from msc_core._base.words import one_line
from msc_core._present.document import Block, Line, Math, Piece, Table, pieces

_REFERENCE = re.compile(r"(arXiv:\d{4}\.\d{4,5}(?:v\d+)?)")


class Html(str):
    """Markup that is safe to put in a page as it is."""


def join(parts: Iterable[str], separator: str = "") -> Html:
    return Html(separator.join(part if isinstance(part, Html) else escape(one_line(part)) for part in parts))


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    """
    >>> tag("a", "1 < 2", tag("b", "!"), class_="x", aria_label='"')
    '<a class="x" aria-label="&quot;">1 &lt; 2<b>!</b></a>'
    """
    written = "".join(f' {key.rstrip("_").replace("_", "-")}="{join([value])}"' for key, value in attributes.items())
    end = "\n" if name in ("section", "figure", "details", "tr", "p", "li", "div") else ""
    return Html(f"<{name}{written}>{join(children)}</{name}>{end}")


def formula(text: str) -> Html:
    """One of our own formulae, with its subscripts, powers of ten and roots set properly.

    >>> formula("P_L = 1.5e-7")
    '<i>P</i><sub>L</sub> = 1.5 × 10<sup>−7</sup>'
    """
    marked = re.sub(r"(?<![A-Za-z_])[A-Za-z](?=_)|(?<![\w.])[A-Zkpx](?![A-Za-z])", r"<i>\g<0></i>", escape(text))
    marked = re.sub(r"_([kK])", r"<sub><i>\1</i></sub>", marked).replace("_L", "<sub>L</sub>")
    marked = re.sub(r"(?<=\d)[eE]\+?(-?)0*(\d+)", r" × 10<sup>\1\2</sup>", marked)
    return Html(marked.replace("*sqrt(2)", "·√2").replace("-", "−").replace("~", "≈ "))


def prose(text: str) -> Html:
    """Our own sentence, in which $...$ is a formula."""
    return join(formula(part) if index % 2 else part for index, part in enumerate(text.split("$")))


def line(cell: Piece | Line) -> Html:
    return join(formula(piece.text) if isinstance(piece, Math) else piece for piece in pieces(cell))


def citation(text: str) -> Html:
    """A citation with its arXiv numbers linked."""
    parts = enumerate(_REFERENCE.split(text))
    return join(tag("a", part, href=f"https://arxiv.org/abs/{part[6:]}") if i % 2 else part for i, part in parts)


def table(alignment: str, header: Iterable[Piece | Line], rows: Iterable[Iterable[Piece | Line]]) -> Html:
    def row(name: str, cells: Iterable[Piece | Line]) -> Html:
        return tag("tr", *(tag(name, line(cell), class_=side) for cell, side in zip(cells, alignment, strict=True)))

    body = tag("tbody", *(row("td", cells) for cells in rows))
    return tag("div", tag("table", tag("thead", row("th", header)), body), class_="scroll")


def block(content: Block) -> Html:
    title = [tag("h4", line(content.title))] if any(content.title) else []
    if isinstance(content, Table):
        return join([*title, table(content.alignment, content.header, content.rows)])
    return join([*title, *(tag("p", line(text), class_="long") for text in content.lines)])


def inline_svg(document: str, name: str, description: str) -> Html:
    """A drawing of ours as an element of a page, with `name` before its ids so that they stay unique."""

    def rename(element: re.Match[str]) -> str:
        bare = re.sub(r' (xmlns(:\w+)?|role)="[^"]*"', "", element[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{name}-", bare)

    drawing = re.sub(r"<[^<>]*>", rename, document[document.index("<svg") :])
    drawing = re.sub(r'<style type="text/css">\*\{.*?</style>', "", drawing)
    return Html(f'<svg role="img" aria-label="{join([description])}"{drawing.removeprefix("<svg")}')
