"""The patch that the colour code escapes into, and the eight CX layers that measure its faces.

The colour code sits in the left corner of a surface code, which is a diamond with its data where x + y is even. Bricks
of two ancillas, as in the colour code, fill the columns above it. A row of pentagons and triangles joins it below.
"""

from __future__ import annotations

from dataclasses import dataclass

from msc_core.protocol import Builder, Code, Site
from msc_gidney.lattice import Pair, ancilla_pairs, neighbours

LAYERS = 8
COMPASS = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}

# The neighbour that a lone ancilla meets in each layer.
SQUARE = {"X": "...SWE.N", "Z": "...SEW.N"}
TRIANGLE = "E.SW...."
PENTAGON = "E.NSW..."

# A brick's data, from its X ancilla. Its colour is its y modulo 3.
CORNERS = {"W": (-1, 0), "SW": (0, -1), "SE": (1, -1), "E": (2, 0), "NE": (1, 1), "NW": (0, 1)}
RED, BLUE, GREEN = range(3)


@dataclass
class Brick:
    """The data that two ancillas measure in X and in Z. `site` is that of the X ancilla."""

    site: Site
    x_face: set[Site]
    z_face: set[Site]

    @property
    def colour(self) -> int:
        return int(self.site[1]) % 3


class Patch:
    """The ancillas, CX layers and faces of the grafted code or, if `matchable`, of the code that it then becomes.

    `unmeasured` has the Z faces that still hold in the matchable code, but that nothing measures any more.
    """

    def __init__(self, small: Code, distance: int, *, matchable: bool) -> None:
        self.ancillas: dict[str, list[Site]] = {"X": [], "Z": []}
        self.faces: dict[str, list[list[Site]]] = {"X": [], "Z": []}
        self.layers: list[list[Pair]] = [[] for _ in range(LAYERS)]
        self.unmeasured: list[tuple[Site, ...]] = []
        self._small, self._distance = small, distance
        self._width = int(max(x for x, _ in small.data))

        bricks = {site: _colour_brick(site, small) for site, _ in ancilla_pairs(small)}
        self._red = {site for brick in bricks.values() if brick.colour == RED for site in brick.x_face}
        above = [new for brick in bricks.values() for new in self._graft(brick)]
        if matchable:
            self._make_matchable(bricks)
        for brick in (*bricks.values(), *above):
            self._add_brick(brick)
        self._add_seam()
        self._add_surface()

    @property
    def data(self) -> list[Site]:
        return sorted({site for faces in self.faces.values() for face in faces for site in face})

    def code(self) -> Code:
        """Logical Z is the colour code's side that has no red face, continued through data that start in |0⟩.

        So no random result changes its sign, and a T gate about it needs no feed-forward.
        """
        tip = 2 * (self._distance - 1)
        side = [site for site in self._small.data if site not in self._red]
        return Code(
            f"grafted surface code, d={self._distance}",
            data=self.data,
            x_faces=self.faces["X"],
            z_faces=[*self.faces["Z"], *self.unmeasured],
            logical_x=[(tip - step, -step) for step in range(self._distance)],
            logical_z=[*side, *((x, -1) for x in range(self._width + 1, tip, 2))],
        )

    def measure(self, builder: Builder, *, first: bool) -> None:
        """One round. In the `first` on this patch, the results of new faces are random."""
        for basis, ancillas in self.ancillas.items():
            builder.reset(basis, ancillas)
        builder.tick()
        for layer in self.layers:
            builder.gate("CX", layer)
            builder.tick()
        for basis, ancillas in self.ancillas.items():
            builder.derive_detectors(builder.measure(basis, ancillas).values(), skip_random=first)
        builder.tick()

    def _graft(self, brick: Brick) -> list[Brick]:
        """Extend a brick on the colour code's boundary over the new data. Returns the bricks that stand on it."""
        x, y = brick.site
        if len(brick.x_face) == len(CORNERS) or brick.colour == GREEN:
            return []
        if brick.colour == RED:
            brick.z_face |= _corners(brick.site, "SW")
            return []
        brick.x_face = _corners(brick.site, " ".join(CORNERS))
        *column, cap = [(x, y + 2 * step) for step in range(1, int(x) - self._width // 2 + 2)]
        trapezoids = [Brick(site, _corners(site, "SE E NE NW"), _corners(site, "W SW SE NW")) for site in column]
        return [*trapezoids, Brick(cap, set(), _corners(cap, "SW SE"))]

    def _make_matchable(self, bricks: dict[Site, Brick]) -> None:
        """Drop the red X faces. Each green Z face gives way to the edge that it shares with a blue one."""
        for (x, y), brick in bricks.items():
            if brick.colour == RED:
                brick.x_face = set()
            elif brick.colour == GREEN:
                if len(brick.z_face) == len(CORNERS):
                    self.unmeasured.append(tuple(sorted(brick.z_face)))
                else:
                    self._add_boundary_edge(brick.site)
                brick.z_face = _corners(brick.site, "SE E")
                bricks[x + 2, y - 1].z_face -= brick.z_face

    def _add_boundary_edge(self, relay: Site) -> None:
        """The other half of a green square gets an ancilla, which reaches its far site through the brick's own."""
        x, y = relay
        ancilla, near, far = (x, y + 1), (x + 1, y + 1), (x, y - 1)
        gates = [(relay, ancilla), (near, ancilla), (far, relay), (relay, ancilla), (far, relay)]
        for layer, gate in zip(self.layers[2:7], gates, strict=True):
            layer.append(gate)
        self._add_face("Z", ancilla, [far, near])

    def _add_brick(self, brick: Brick) -> None:
        """A superdense round: make a Bell pair, act on the X face, gather the Z face, and undo the pair."""
        x, y = brick.site
        bell = (brick.site, (x + 1, y))
        self.layers[0].append(bell)
        self.layers[-1].append(bell)
        for ancilla in bell:
            for step, site in enumerate(reversed(neighbours(ancilla))):
                if site in brick.x_face:
                    self.layers[1 + step].append((ancilla, site))
                if site in brick.z_face:
                    self.layers[4 + step].append((site, ancilla))
        # While the pentagon beside a red brick of the bottom row relays, that brick's east site stands for two.
        relayed = [(x + 2, -1)] if y == 0 else []
        self._add_face("X", bell[0], sorted(brick.x_face))
        self._add_face("Z", bell[1], sorted(brick.z_face) + relayed)

    def _add_seam(self) -> None:
        """The X faces below the colour code. A pentagon's west site relays to its fifth."""
        for x in range(4, self._width + 1, 4):
            relay, fifth = (x - 1, -1), (x - 1, 0)
            self._add_lone("X", (x - 2, -1), TRIANGLE)
            self._add_lone("X", (x, -1), PENTAGON).append(fifth)
            self.layers[2].append((relay, fifth))
            self.layers[5].append((relay, fifth))

    def _add_surface(self) -> None:
        """The faces of the surface code that the graft leaves alone."""
        tip = 2 * (self._distance - 1)
        for x in range(tip + 1):
            basis = "XZ"[x % 2]
            edge = min(x, tip - x) + 1
            inward = "E" if 2 * x < tip else "W"
            visits = dict.fromkeys(range(2 - edge, edge, 2), SQUARE[basis])
            if 2 * x != tip and (basis == "X") == (inward == "E"):
                visits[-edge] = "N" + inward
            elif 2 * x != tip:
                visits[edge] = "S" + inward
            for y, directions in visits.items():
                if x > self._width or y < -1 or x == 0:
                    self._add_lone(basis, (x, y), directions)

    def _add_lone(self, basis: str, ancilla: Site, directions: str) -> list[Site]:
        """An ancilla that measures its neighbours by itself. Returns its face."""
        face = []
        for layer, direction in zip(self.layers, directions, strict=False):
            if direction in COMPASS:
                site = _moved(ancilla, COMPASS[direction])
                layer.append((ancilla, site) if basis == "X" else (site, ancilla))
                face.append(site)
        self._add_face(basis, ancilla, face)
        return face

    def _add_face(self, basis: str, ancilla: Site, face: list[Site]) -> None:
        """An ancilla with an empty face only flags errors on its partner."""
        self.ancillas[basis].append(ancilla)
        if face:
            self.faces[basis].append(face)


def _colour_brick(site: Site, code: Code) -> Brick:
    face = _corners(site, " ".join(CORNERS)).intersection(code.data)
    return Brick(site, face, set(face))


def _corners(brick: Site, names: str) -> set[Site]:
    return {_moved(brick, CORNERS[name]) for name in names.split()}


def _moved(site: Site, offset: Site) -> Site:
    return site[0] + offset[0], site[1] + offset[1]
