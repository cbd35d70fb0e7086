"""A circuit drawing as plain data, which needs no circuit to be drawn again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

CONTROL, TARGET = "@", "+"

Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]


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

    @property
    def has_fault(self) -> bool:
        return any(glyph.style == "fault" for column in self.columns for glyph in column)


@dataclass(frozen=True)
class Diagram:
    """`wires` are the qubits that are drawn, from the top, and `sites` has their coordinates."""

    title: str
    caption: str
    wires: tuple[int, ...]
    layers: tuple[Layer, ...]
    sites: tuple[tuple[Coordinate, Coordinate] | None, ...] = ()

    def __post_init__(self) -> None:
        rows = range(len(self.wires))
        if len(self.sites) not in (0, len(rows)):
            raise ValueError("the sites of the drawing do not match its wires")
        for layer in self.layers:
            glyphs = [glyph for column in layer.columns for glyph in column]
            if (
                [len(letters) for letters in layer.paulis] != [len(rows)] * (len(layer.columns) + 1)
                or any(not glyph.rows or len(glyph.rows) != len(glyph.symbols) for glyph in glyphs)
                or any(row not in rows for glyph in glyphs for row in glyph.rows)
            ):
                raise ValueError("a layer of the drawing does not match its wires")
