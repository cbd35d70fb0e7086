"""The stabiliser round: one ancilla for each face, and five layers of CX gates."""

from __future__ import annotations

from msc_core.protocol import Builder, Site
from msc_rp2.lattice import NE, NW, SE, SW, Pair, corner, face_centres

# An ancilla visits its four corners in five layers, so it rests in one. The digits say which, laid out like the faces.
# The dot is a two-site face.
RESTS = {
    1: ("241",
        "433",
        ".13"),
    2: ("24141",
        "34331",
        "24444",
        "44433",
        ".1323"),
}  # fmt: skip

# On a new ring of Bell pairs, some Z faces are random. Each of these that reports 1 is answered by X on a site of the
# ring, which leaves every Z face at +1, as the T layer needs.
CORRECTIONS: dict[int, dict[Site, Site]] = {
    1: {(-0.5, 0.5): (-1, 0), (0.5, -0.5): (1, 0)},
    2: {
        (-1.5, -0.5): (-2, 0),
        (1.5, 0.5): (2, 0),
        (-0.5, -1.5): (0, -2),
        (0.5, 1.5): (0, 2),
        (-1.5, 1.5): (-2, 2),
        (1.5, -1.5): (2, -2),
    },
}


class Round:
    """The parts of a round on the code of radius `reach`. Only `run` ends layers, so growth can interleave them."""

    def __init__(self, reach: int) -> None:
        self.reach = reach
        self.centres = {basis: face_centres(reach, basis) for basis in "ZX"}
        self.ancillas = [*self.centres["Z"], *self.centres["X"]]
        self.layers: list[list[Pair]] = [[] for _ in range(5)]
        for basis, centres in self.centres.items():
            for ancilla in centres:
                for layer, direction in zip(self.layers, self._visits(ancilla, basis), strict=True):
                    if direction and (site := corner(ancilla, direction, reach)):
                        layer.append((ancilla, site) if basis == "X" else (site, ancilla))

    def run(self, builder: Builder, *, first: bool = False) -> None:
        self.reset(builder)
        builder.tick()
        cx_layers(builder, self.layers)
        self.measure(builder, first=first)
        builder.tick()

    def reset(self, builder: Builder) -> None:
        for basis, centres in self.centres.items():
            builder.reset(basis, centres)

    def measure(self, builder: Builder, *, first: bool = False) -> None:
        """Measure the ancillas. The `first` round on a new ring is partly random, and corrects the Z faces."""
        results = builder.measure("Z", self.centres["Z"]) | builder.measure("X", self.centres["X"])
        builder.derive_detectors(results.values(), skip_random=first)
        if first:
            for ancilla, site in CORRECTIONS[self.reach].items():
                builder.feedback(results[ancilla], "X", [site])

    def _visits(self, ancilla: Site, basis: str) -> list[Site | None]:
        """The corner that an ancilla visits in each layer. A face on a seam starts with the corners across it."""
        x, y = ancilla
        left, bottom = x < -self.reach, y < -self.reach
        if x > self.reach:
            return [None, None, None, NW, SE]
        if left and bottom:
            return [SW, None, NE, None, None]
        visits: list[Site | None]
        if left or bottom:
            visits = [NW, SW, NE, SE] if left else [SE, SW, NE, NW]
        else:
            visits = [SW, NW, SE, NE] if basis == "X" else [SW, SE, NW, NE]
        visits.insert(int(RESTS[self.reach][round(self.reach - y - 0.5)][round(self.reach + x + 0.5)]), None)
        return visits


def cx_layers(builder: Builder, layers: list[list[Pair]]) -> None:
    """Write layers of CX gates, and end each."""
    for layer in layers:
        builder.gate("CX", layer)
        builder.tick()
