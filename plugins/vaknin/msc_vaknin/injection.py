"""The stabiliser round, and the injection that starts with one. Every reset is part of a measurement."""

from __future__ import annotations

from msc_core.protocol import Builder, Injection, Measurement, Site, StabiliserRound, pairs, sites
from msc_vaknin.lattice import DATA, EDGE, X_ANCILLAS, Z_ANCILLAS, neighbours


def measure_faces(builder: Builder) -> dict[Site, Measurement]:
    """Measure every face, and reset its ancilla. The last layer is left open."""
    builder.gate("H", X_ANCILLAS)
    builder.tick()
    for side in range(4):
        reached = {ancilla: neighbours(ancilla)[side] for ancilla in X_ANCILLAS + Z_ANCILLAS}
        builder.gate("CX", [(ancilla, reached[ancilla]) for ancilla in X_ANCILLAS if reached[ancilla] in DATA])
        builder.gate("CX", [(reached[ancilla], ancilla) for ancilla in Z_ANCILLAS if reached[ancilla] in DATA])
        builder.tick()
    builder.gate("H", X_ANCILLAS)
    builder.tick()
    return builder.measure("Z", X_ANCILLAS + Z_ANCILLAS, reset=True)


class SurfaceRound(StabiliserRound):
    """One round on a code whose faces are all +1."""

    def emit(self, builder: Builder) -> None:
        for result in measure_faces(builder).values():
            builder.detector(result)


class RotatingInjection(Injection):
    """Prepares logical |0⟩ with one round, and rotates it by an eighth of a turn about X, then a quarter about Z."""

    def emit(self, builder: Builder) -> None:
        results = measure_faces(builder)
        for x, y in X_ANCILLAS:
            # Each X face has one site on the left or right edge, which is in no other X face.
            builder.feedback(results[x, y], "Z", [(0 if x < EDGE / 2 else EDGE, y)])
        for ancilla in Z_ANCILLAS:
            builder.detector(results[ancilla])
        builder.tick()

        on_x, on_z = sites("02"), sites("20")
        for gate, targets in (
            ("CX", pairs("02>04")),
            ("CX", pairs("02>00")),
            ("H", on_x),
            ("T", on_x),
            ("H", on_x),
            ("CX", pairs("02>00")),
            ("CX", pairs("02>04 00>20")),
            ("CX", pairs("40>20")),
            ("S", on_z),
            ("CX", pairs("40>20")),
            ("CX", pairs("00>20")),
        ):
            builder.gate(gate, targets)
            builder.tick()
