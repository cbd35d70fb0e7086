"""Morphing: a Bell pair for each column turns the RP² code into a self-dual code, whose T layer is logical."""

from __future__ import annotations

from collections.abc import Iterable

from msc_core.protocol import Builder, Code, Growth, InputError, Site
from msc_rp2.lattice import Pair, radius, rp2_code, span
from msc_rp2.rounds import cx_layers

# The rows of the Bell pairs' two halves. Both distances use the same qubits, and an escape moves them further out.
BOTTOM, TOP = -3, 3

# Every column does the same. A gate is (the control's row, the target's row), and the first makes the Bell pair.
MORPH = {
    1: [[(BOTTOM, TOP)], [(BOTTOM, -1), (1, TOP)], [(-1, 1)]],
    2: [[(BOTTOM, TOP)], [(BOTTOM, -2), (TOP, -1)], [(2, BOTTOM), (1, TOP)], [(-2, 2), (-1, 1)]],
}

# At d=5 the columns x = -1 and x = 0 trade sites: one takes the rows ±1 of both, and the other the rows ±2.
# This gives the site that stands in for each of their places above the middle row. Below it is the mirror image.
TRADED: dict[int, dict[Site, Site]] = {
    1: {},
    2: {(-1, 2): (-1, 1), (-1, 1): (0, 1), (0, 2): (-1, 2), (0, 1): (0, 2)},
}

# Where the T pattern has T†. The authors apply one gate everywhere, and hold some Z faces at -1 instead. The two differ
# by a Pauli frame, which changes no result.
T_DAGGER = {
    1: ((-1, 0), (0, -1), (0, 1)),
    2: ((-2, 1), (-1, 2), (0, 1), (1, -1), (2, -2)),
}


def in_columns(reach: int, layers: Iterable[Iterable[tuple[int, int]]], top: int) -> list[list[Pair]]:
    """Layers of gates between rows, repeated in every column. The Bell pairs are in the rows ±`top`."""

    def site(x: int, y: int) -> Site:
        column, height = TRADED[reach].get((x, abs(y)), (x, top if abs(y) == TOP else abs(y)))
        return column, -height if y < 0 else height

    return [[(site(x, one), site(x, other)) for one, other in layer for x in span(reach)] for layer in layers]


def row(reach: int, y: int) -> list[Site]:
    return [(x, y) for x in span(reach)]


def top_row(morphed: Code) -> int:
    return int(max(y for _, y in morphed.data))


def morph_layers(morphed: Code) -> list[list[Pair]]:
    """The CX layers that lead to a morphed code."""
    reach = radius(morphed)
    return in_columns(reach, MORPH[reach], top_row(morphed))


def morphed_code(distance: int, *, top: int = TOP) -> Code:
    """The self-dual code: the X faces of the RP² code and of Bell pairs in the rows ±`top`, after the morph."""
    reach = distance // 2
    if reach not in MORPH:
        raise InputError(f"no morph is known at distance {distance}.", hint="Use distance 3 or 5.")
    faces = [set(face) for face in rp2_code(distance).x_faces] + [{site} for site in row(reach, -top)]
    for layer in in_columns(reach, MORPH[reach], top):
        for face in faces:
            face ^= {target for control, target in layer if control in face}
    pattern = {site: -1 if site in T_DAGGER[reach] else 1 for face in faces for site in face}
    return Code.self_dual(f"morphed RP² code, d={distance}", map(sorted, faces), t_pattern=pattern)


def measure_bell_pairs(builder: Builder, morphed: Code) -> None:
    """The last step of undoing a morph."""
    reach, top = radius(morphed), top_row(morphed)
    results = builder.measure("X", row(reach, -top)) | builder.measure("Z", row(reach, top))
    builder.derive_detectors(results.values())


class Morph(Growth):
    """From an RP² code to its self-dual form."""

    def emit(self, builder: Builder) -> None:
        reach, top = radius(self.after), top_row(self.after)
        builder.live = self.after.data
        builder.reset("X", row(reach, -top))
        builder.reset("Z", row(reach, top))
        builder.tick()
        cx_layers(builder, morph_layers(self.after))


class Unmorph(Growth):
    """The morph reversed, at the end of the protocol. It waits once, where a growth would reset its new qubits."""

    def emit(self, builder: Builder) -> None:
        *undo, leave, unpair = reversed(morph_layers(self.before))
        builder.live = self.before.data
        cx_layers(builder, [*undo, [], leave])
        builder.live = ()
        cx_layers(builder, [unpair])
        measure_bell_pairs(builder, self.before)
        builder.tick()
