"""Which part of a circuit to draw round some faults or a semiweb, and where each gate goes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from msc_core._analysis.explain.diagram import CONTROL, TARGET, Diagram, Glyph, Layer
from msc_core._analysis.explain.faults import Placed, describe, effect_of, locate
from msc_core._analysis.explain.results import Pattern
from msc_core._analysis.explain.semiwebs import Frame, Trace
from msc_core._analysis.listing import Application, Listing
from msc_core._analysis.stages import MEASURING
from msc_core._circuit.gates import FEEDBACK, Kind, spec_of
from msc_core._circuit.model import Product
from msc_core._circuit.real_t.turns import NON_CLIFFORD

# Round each fault, this many layers with gates are drawn on either side; a shorter gap than `_BRIDGE` is drawn too.
_MARGIN, _BRIDGE = 2, 8
_WIRES = 16
_TURNS = ("", "+π/2", "π", "−π/2")
_SYMBOLS = {
    "CX": (CONTROL, TARGET),
    "CZ": (CONTROL, CONTROL),
    "CY": (CONTROL, "Y"),
    "CH": (CONTROL, "H"),
    "CS": (CONTROL, "S"),
    "CS_DAG": (CONTROL, "S†"),
    "CCZ": (CONTROL, CONTROL, CONTROL),
    "CCX": (CONTROL, CONTROL, TARGET),
    "SWAP": ("×", "×"),
}


def draw(
    listing: Listing,
    title: str,
    *,
    pattern: Pattern | None = None,
    trace: Trace | None = None,
    every_qubit: bool = False,
) -> Diagram:
    """A semiweb wherever it runs, or else the layers round a pattern's faults, with the error that they spread."""
    faults = locate(listing, [fault.name for fault in pattern.faults]) if pattern else []
    at = {listing.owners[listing.space.locations[fault.location].operation]: fault for fault in faults}
    wires = {qubit for index in at for qubit in listing.applications[index].qubits}
    layers = _round(listing, [listing.applications[index].layer for index in at])
    if trace is None:
        trace = Frame(listing).run(faults=faults).trace
        wires = _with_neighbours(listing, layers, wires, trace)
        caption = "Colours show the error, pushed forwards. A star marks a phase that it shifts."
    else:
        touched = _touched(listing, trace)
        wires |= {qubit for index in touched for qubit in listing.applications[index].qubits} | trace.start.keys()
        layers |= {listing.applications[index].layer for index in touched}
        if not layers:
            layers = {listing.applications[trace.first].layer}
        layers |= _bridges(layers)
        caption = "Colours show the semiweb. A star marks a defect, with the shift of its phase."
    order = tuple(listing.sites if every_qubit else sorted(wires))
    packed = tuple(_Packer(listing, order, trace, at).layers(layers))
    return Diagram(title, caption, order, packed, tuple(map(listing.sites.get, order)))


def _round(listing: Listing, centres: Sequence[int]) -> set[int]:
    busy = sorted({application.layer for application in listing.applications if application.acts}.union(centres))
    spots = [busy.index(centre) for centre in centres]
    layers = {layer for spot in spots for layer in busy[max(spot - _MARGIN, 0) : spot + _MARGIN + 1]}
    return layers | _bridges(layers)


def _bridges(layers: set[int]) -> set[int]:
    gaps = [range(low + 1, high) for low, high in pairwise(sorted(layers))]
    return {layer for gap in gaps if len(gap) < _BRIDGE for layer in gap}


def _touched(listing: Listing, trace: Trace) -> list[int]:
    """The gates that a semiweb enters or leaves."""
    live, found = set(trace.start), []
    for index, letters in sorted(trace.after.items()):
        application = listing.applications[index]
        leaving = {qubit for qubit, letter in zip(application.qubits, letters, strict=True) if letter != "I"}
        if application.acts and (leaving or live.intersection(application.qubits)):
            found.append(index)
        live = live.difference(application.qubits) | leaving
    return found


def _with_neighbours(listing: Listing, layers: set[int], wires: set[int], trace: Trace) -> set[int]:
    """Add the wires that the error reaches, and then those that share gates with them, while there is room."""
    shown = [application for application in listing.applications if application.acts and application.layer in layers]
    reached = [index for index in _touched(listing, trace) if listing.applications[index].layer in layers]
    wires = set(wires)
    for index in reached:
        for qubit, letter in zip(listing.applications[index].qubits, trace.after[index], strict=True):
            if letter != "I" and len(wires) < 2 * _WIRES:
                wires.add(qubit)
    while True:
        near = [q for gate in shown if wires.intersection(gate.qubits) for q in gate.qubits if q not in wires]
        if not near or len(wires) >= _WIRES:
            return wires
        wires.update(list(dict.fromkeys(near))[: _WIRES - len(wires)])


class _Packer:
    """Packs each layer's gates into columns, so that no two overlap and each wire keeps its order."""

    def __init__(self, listing: Listing, wires: Sequence[int], trace: Trace, faults: dict[int, Placed]) -> None:
        self._listing = listing
        self._rows = {qubit: row for row, qubit in enumerate(wires)}
        self._trace = trace
        self._faults = faults
        self._letters = ["I"] * len(wires)

    def layers(self, wanted: set[int]) -> Iterable[Layer]:
        members = defaultdict(list)
        for index, application in enumerate(self._listing.applications):
            members[application.layer].append(index)
        skipped = None
        for number, indices in members.items():
            if self._trace.first in indices:
                self._set(self._trace.start.items())
            layer = self._layer(indices, skipped or 0) if number in wanted else None
            for index in indices:
                self._set(self._leaving(index))
            if layer is not None:
                yield layer
                skipped = 0
            elif skipped is not None and number not in wanted:
                skipped += 1

    def _leaving(self, index: int) -> Iterable[tuple[int, str]]:
        return zip(self._listing.applications[index].qubits, self._trace.after.get(index, ""), strict=False)

    def _set(self, paulis: Iterable[tuple[int, str]]) -> None:
        for qubit, letter in paulis:
            if qubit in self._rows:
                self._letters[self._rows[qubit]] = letter

    def _layer(self, indices: Sequence[int], skipped: int) -> Layer | None:
        columns: list[list[Glyph]] = []
        covered: list[set[int]] = []
        changes: list[list[tuple[int, str]]] = []
        free_from: defaultdict[int, int] = defaultdict(int)
        entering, first = "".join(self._letters), None
        for index in indices:
            for glyph in self._glyphs(index):
                first = first or self._listing.applications[index]
                span = set(range(min(glyph.rows), max(glyph.rows) + 1))
                column = max(free_from[row] for row in glyph.rows)
                while column < len(columns) and span & covered[column]:
                    column += 1
                if column == len(columns):
                    columns, covered, changes = [*columns, []], [*covered, set()], [*changes, []]
                columns[column].append(glyph)
                covered[column] |= span
                changes[column] += self._leaving(index)
                free_from.update(dict.fromkeys(glyph.rows, column + 1))
            self._set(self._leaving(index))
        if first is None:
            return None
        self._letters, paulis = list(entering), [entering]
        for change in changes:
            self._set(change)
            paulis.append("".join(self._letters))
        return Layer(first.instruction.line, first.stage, skipped, tuple(map(tuple, columns)), tuple(paulis))

    def _glyphs(self, index: int) -> Iterable[Glyph]:
        application = self._listing.applications[index]
        marks = dict(_symbols(application)) if application.acts else {}
        if drawn := [(self._rows[qubit], symbol) for qubit, symbol in marks.items() if qubit in self._rows]:
            rows, symbols = zip(*drawn, strict=True)
            shifts = [_TURNS[self._trace.shifts[at]] for at in application.operations if at in self._trace.shifts]
            letters = {*self._trace.after.get(index, ""), *(self._letters[row] for row in rows)}
            magic = application.instruction.name in NON_CLIFFORD
            hidden = [str(qubit) for qubit in application.qubits if qubit not in self._rows]
            yield Glyph(
                rows,
                symbols,
                "magic" if magic else "gate" if self._faults or letters != {"I"} else "faint",
                f"line {application.instruction.line}: {application.text}",
                ",".join(hidden) if len(hidden) < 3 else "…",
                f"×{len(shifts)}" if len(shifts) > 1 else "".join(shifts),
            )
        if index in self._faults and self._rows:
            fault = describe(self._listing, self._faults[index])
            paulis = effect_of(self._listing, self._faults[index])[0]
            marks = {self._rows[qubit]: f"{letter}{qubit}" for qubit, letter in paulis.items()}
            marks = marks or {self._rows[application.qubits[0]] if application.qubits else 0: "flip"}
            yield Glyph(tuple(marks), tuple(marks.values()), "fault", f"fault {fault.name}: {fault.gate}")


def _symbols(application: Application) -> list[tuple[int, str]]:
    instruction, qubits = application.instruction, application.qubits
    name = re.sub(r"^SQRT_", "√", instruction.name).replace("_DAG", "†")
    if application.is_feedback:
        controlled = FEEDBACK.get((name, int(instruction.targets[0] in qubits)), name[1:])
        return [(qubit, f"{controlled}?") for qubit in qubits]
    if isinstance(product := next(iter(instruction.targets), None), Product):
        head = "M" if application.kind in MEASURING else name.replace("PP", "")
        return [(qubit, f"{head}{letter}") for qubit, letter in {q: p for p, q in product.paulis}.items()]
    if application.kind is Kind.RESET:
        return [(qubit, {"X": "|+⟩", "Y": "|i⟩", "Z": "|0⟩"}[spec_of(instruction.name).basis]) for qubit in qubits]
    if application.kind is Kind.MEASURE:
        spec = spec_of(instruction.name)
        return [(qubit, f"M{'R' * spec.resets}{spec.basis}") for qubit in qubits]
    return list(zip(qubits, _SYMBOLS.get(instruction.name, [name] * len(qubits)), strict=True))
