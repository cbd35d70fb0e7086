"""The table of what an escape adds."""

from __future__ import annotations

from collections.abc import Iterator

from msc_core._analysis.explain.escape import EscapeEffect, EscapeSums
from msc_core._base.words import counted, probability
from msc_core._present.document import Block, Line, Paragraphs, Table, decimal, exact, symbol, x_to_the


def escape_blocks(effect: EscapeEffect) -> Iterator[Block]:
    where = f"lines {effect.first_line}-{effect.last_line}, {counted(effect.locations, 'location')}"
    rows = tuple(
        (str(order), exact(whole), exact(rest), exact(whole - rest))
        for order, (whole, rest) in enumerate(zip(effect.L, effect.L_noiseless, strict=True))
        if whole != 0 or rest != 0
    )
    header = (symbol("k"), symbol("L_k"), "With the escape noiseless", "Added by the escape")
    yield Table((f"What the escape adds in the zero-syndrome limit ({where})",), "rlll", header, rows)
    if effect.sums:
        title = ("Those series, truncated after ", x_to_the(len(effect.L) - 1))
        yield Paragraphs(title, tuple(map(_sums, effect.sums)))


def _sums(sums: EscapeSums) -> Line:
    share = "" if sums.share is None else f" The escape causes {100 * float(sums.share):.3g}% of it."
    return (
        f"At p = {probability(sums.p)}, ",
        symbol("P_L"),
        " is ",
        decimal(sums.P_L),
        ", and ",
        decimal(sums.P_L_noiseless),
        f" with the escape noiseless.{share}",
    )
