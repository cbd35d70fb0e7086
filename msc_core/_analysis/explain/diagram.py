"""A circuit drawing as plain data, which needs no circuit to be drawn again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

CONTROL, TARGET = "@", "+"


@dataclass(frozen=True)
class Glyph:
    """A gate or a fault: a symbol on each of some `rows`, which count the diagram's wires from the top.

    `elsewhere` names the qubits of the gate that are not drawn, and `defect` is the shift of its phase, if any.
    """

    rows: tuple[int, ...]
    symbols: tuple[str, ...]
    style: Literal["gate", "faint", "magic", "fault"] = "gate"
    tip: str = ""
    elsewhere: str = ""
    defect: str = ""


@dataclass(frozen=True)
class Layer:
    """Columns of glyphs. `paulis` has a letter of IXYZ for each wire: before the first column, and after each.

    `skipped` counts the layers that are left out before this one.
    """

    line: int
    stage: str
    skipped: int
    columns: tuple[tuple[Glyph, ...], ...]
    paulis: tuple[str, ...]


@dataclass(frozen=True)
class Diagram:
    """`wires` are the qubits that are drawn, from the top."""

    title: str
    caption: str
    wires: tuple[int, ...]
    layers: tuple[Layer, ...]

    def __post_init__(self) -> None:
        rows = range(len(self.wires))
        for layer in self.layers:
            glyphs = [glyph for column in layer.columns for glyph in column]
            if (
                [len(letters) for letters in layer.paulis] != [len(rows)] * (len(layer.columns) + 1)
                or any(not glyph.rows or len(glyph.rows) != len(glyph.symbols) for glyph in glyphs)
                or any(row not in rows for glyph in glyphs for row in glyph.rows)
            ):
                raise ValueError("a layer of the drawing does not match its wires")
