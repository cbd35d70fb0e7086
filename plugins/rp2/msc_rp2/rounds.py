"""The stabiliser round: one ancilla for each face, and layers of CX gates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from msc_core.protocol import Builder, Site
from msc_rp2.lattice import NE, NW, SE, SW, Pair, corner, face_centres

# The order in which a face's corners are visited, away from the seams.
VISITS = {"X": (SW, NW, SE, NE), "Z": (SW, SE, NW, NE)}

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
    """The parts of a round. Only `run` ends layers, so growth can interleave them.

    `visits` gives, by basis and ancilla, the data site that the ancilla meets in each layer, or None.
    """

    def __init__(
        self, visits: Mapping[str, Mapping[Site, Sequence[Site | None]]], corrections: Mapping[Site, Site]
    ) -> None:
        self._centres = {basis: list(visits[basis]) for basis in "ZX"}
        self._corrections = corrections
        self.ancillas = [*visits["Z"], *visits["X"]]
        self.layers: list[list[Pair]] = [[] for _ in visits["Z"][self.ancillas[0]]]
        for basis in "ZX":
            for ancilla, sites in visits[basis].items():
                for layer, site in zip(self.layers, sites, strict=True):
                    if site:
                        layer.append((ancilla, site) if basis == "X" else (site, ancilla))

    def run(self, builder: Builder, *, first: bool = False) -> None:
        self.reset(builder)
        builder.tick()
        cx_layers(builder, self.layers)
        self.measure(builder, first=first)
        builder.tick()

    def reset(self, builder: Builder) -> None:
        for basis, centres in self._centres.items():
            builder.reset(basis, centres)

    def measure(self, builder: Builder, *, first: bool = False) -> None:
        """Measure the ancillas. The `first` round on new data is partly random, and makes the corrections."""
        results = builder.measure("Z", self._centres["Z"]) | builder.measure("X", self._centres["X"])
        builder.derive_detectors(results.values(), skip_random=first)
        if first:
            for ancilla, site in self._corrections.items():
                builder.feedback(results[ancilla], "X", [site])


def rp2_round(reach: int) -> Round:
    """The round on the RP² code of radius `reach`."""

    def sites(ancilla: Site, basis: str) -> list[Site | None]:
        return [direction and corner(ancilla, direction, reach) for direction in _directions(ancilla, basis, reach)]

    visits = {basis: {ancilla: sites(ancilla, basis) for ancilla in face_centres(reach, basis)} for basis in "ZX"}
    return Round(visits, CORRECTIONS[reach])


def _directions(ancilla: Site, basis: str, reach: int) -> list[Site | None]:
    """The corner that an ancilla visits in each layer. A face on a seam starts with the corners across it."""
    x, y = ancilla
    left, bottom = x < -reach, y < -reach
    if x > reach:
        return [None, None, None, NW, SE]
    if left and bottom:
        return [SW, None, NE, None, None]
    directions: list[Site | None] = list(VISITS[basis])
    if left or bottom:
        directions = [NW, SW, NE, SE] if left else [SE, SW, NE, NW]
    directions.insert(int(RESTS[reach][round(reach - y - 0.5)][round(reach + x + 0.5)]), None)
    return directions


def cx_layers(builder: Builder, layers: list[list[Pair]]) -> None:
    """Write layers of CX gates, and end each."""
    for layer in layers:
        builder.gate("CX", layer)
        builder.tick()
