"""Tables and paragraphs spelt as plain text, Markdown, LaTeX or HTML."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable
from html import escape

from msc_core._base.words import display_width, one_line
from msc_core._present.document import Block, Line, Math, Piece, Table, pieces

Spelling = Callable[[Piece | Line], str]

_WRAPPER = textwrap.TextWrapper(
    100, initial_indent="  ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
)
_MARKDOWN_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# An underscore between two letters or digits is never emphasis.
_MARKDOWN_SPECIAL = re.compile(r"[&<>\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {char: "{" + char + "}" for char in "[]*`"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"≥": r"$\ge$", "≤": r"$\le$", "·": r"$\cdot$", "√": r"$\surd$", "−": "$-$", "π": r"$\pi$", "⟩": r"$\rangle$"}
    | {power: f"$^{digit}$" for digit, power in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
)


def escape_markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(lambda match: _MARKDOWN_ENTITIES.get(match[0], "\\" + match[0]), one_line(text))


def escape_latex(text: str) -> str:
    r"""
    >>> print(escape_latex("a_b&c% --help"))
    a\_b\&c\% -{}-help
    """
    return re.sub(r"-(?=-)", "-{}", one_line(text).translate(_LATEX))


def _plain(cell: Piece | Line) -> str:
    return "".join(piece.text if isinstance(piece, Math) else one_line(piece) for piece in pieces(cell))


def _markdown(cell: Piece | Line) -> str:
    return "".join(escape_markdown(piece.text if isinstance(piece, Math) else piece) for piece in pieces(cell))


def _latex(cell: Piece | Line) -> str:
    return "".join(f"${piece.latex}$" if isinstance(piece, Math) else escape_latex(piece) for piece in pieces(cell))


def html_formula(text: str) -> str:
    """One of our own formulae, with its subscripts, powers of ten and roots set properly.

    >>> html_formula("P_L = 1.5e-7")
    '<i>P</i><sub>L</sub> = 1.5 × 10<sup>−7</sup>'
    """
    marked = re.sub(r"(?<![A-Za-z_])[A-Za-z](?=_)|(?<![\w.])[A-Zkpx](?![A-Za-z])", r"<i>\g<0></i>", escape(text))
    marked = re.sub(r"_([kK])", r"<sub><i>\1</i></sub>", marked)
    marked = re.sub(r"_([ABL])", r"<sub>\1</sub>", marked)
    marked = re.sub(r"(?<=\d)[eE]\+?(-?)0*(\d+)", r" × 10<sup>\1\2</sup>", marked)
    return marked.replace("*sqrt(2)", "·√2").replace("-", "−").replace("~", "≈ ")


def html_line(cell: Piece | Line) -> str:
    return "".join(
        html_formula(part.text) if isinstance(part, Math) else escape(one_line(part)) for part in pieces(cell)
    )


def as_plain(blocks: Iterable[Block]) -> str:
    return _join(blocks, _plain_lines)


def as_markdown(blocks: Iterable[Block]) -> str:
    return _join(blocks, _markdown_lines)


def as_latex(blocks: Iterable[Block]) -> str:
    """A fragment that needs no package."""
    return _join(blocks, _latex_lines)


def as_html(blocks: Iterable[Block]) -> str:
    """A fragment that needs no style sheet. Its classes keep Jupyter from typesetting a name such as $x$."""
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{_join(blocks, _html_lines)}</div>\n'


def _join(blocks: Iterable[Block], lines: Callable[[Block], list[str]]) -> str:
    return "\n".join("".join(line.rstrip() + "\n" for line in lines(block)) for block in blocks)


def _plain_lines(block: Block) -> list[str]:
    title = [_plain(block.title)] if block.title else []
    if not isinstance(block, Table):
        return title + [part for line in block.lines for part in _wrapped(line)]
    (header, *rows), widths = _padded(block, _plain)
    return title + ["  ".join(row) for row in (header, ["-" * min(width, 100) for width in widths], *rows)]


def _wrapped(line: Line) -> list[str]:
    """Prose is wrapped. A formula stays on one line, so that it can be copied."""
    if any(isinstance(piece, Math) for piece in line):
        return [f"  {_plain(line)}"]
    return _WRAPPER.wrap(_plain(line))


def _markdown_lines(block: Block) -> list[str]:
    title = [f"**{_markdown(block.title)}**", ""] if block.title else []
    if not isinstance(block, Table):
        return title + [f"- {_markdown(line)}" for line in block.lines]
    (header, *rows), widths = _padded(block, _markdown)
    rule = [
        "-" * max(width - 1, 1) + (":" if side == "r" else "-")
        for side, width in zip(block.alignment, widths, strict=True)
    ]
    return title + [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]


def _latex_lines(block: Block) -> list[str]:
    title = [rf"\noindent\textbf{{{_latex(block.title)}}}", ""] if block.title else []
    if not isinstance(block, Table):
        return title + [rf"{{\raggedright {_latex(line)}\par}}" for line in block.lines]
    header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (block.header, *block.rows))
    return [
        *title,
        rf"\begin{{tabular}}{{{block.alignment}}}",
        r"\hline",
        header,
        r"\hline",
        *rows,
        r"\hline",
        r"\end{tabular}",
    ]


def _html_lines(block: Block) -> list[str]:
    title = [f"<h4>{html_line(block.title)}</h4>"] if any(block.title) else []
    if not isinstance(block, Table):
        return title + [f'<p style="overflow-wrap:anywhere">{html_line(line)}</p>' for line in block.lines]
    sides = ["right" if side == "r" else "left" for side in block.alignment]

    def row(tag: str, cells: Iterable[Piece | Line]) -> str:
        pairs = zip(sides, map(html_line, cells), strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs) + "</tr>"

    head = f'<div style="overflow-x:auto"><table><thead>{row("th", block.header)}</thead><tbody>'
    return [*title, head, *(row("td", cells) for cells in block.rows), "</tbody></table></div>"]


def _padded(table: Table, spell: Spelling) -> tuple[list[list[str]], list[int]]:
    """The header and the rows with every column of one width, and those widths."""
    rows = [[spell(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(display_width, column)) for column in zip(*rows, strict=True)]

    def pad(cell: str, side: str, width: int) -> str:
        space = " " * (width - display_width(cell))
        return space + cell if side == "r" else cell + space

    return [[pad(*parts) for parts in zip(row, table.alignment, widths, strict=True)] for row in rows], widths
