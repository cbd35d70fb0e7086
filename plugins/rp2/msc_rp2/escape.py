"""The escape: a ring of Bell pairs cuts the RP² code open, and product states fill a surface code around it."""

from __future__ import annotations

from dataclasses import dataclass

from msc_core.protocol import Builder, Code, Escape, InputError, Site
from msc_rp2.growth import grow
from msc_rp2.lattice import Pair, radius, span
from msc_rp2.morph import top_row
from msc_rp2.rounds import VISITS, Round

# The Bell pairs are the data at this radius. At least one ring of product states must lie outside them.
RING = 2
SMALLEST_ESCAPE = 2 * (RING + 1) + 1
# Deriving the detectors takes minutes at this size, and grows steeply.
LARGEST_ESCAPE = 51


def planar_code(distance: int) -> Code:
    """The rotated surface code of an odd distance around (0, 0). Its inner faces are those of the RP² code."""
    reach = distance // 2
    faces = {basis: [list(filter(None, sites)) for sites in _visits(reach, basis).values()] for basis in "XZ"}
    return Code(
        f"surface code, d={distance}",
        data=[(x, y) for x in span(reach) for y in span(reach)],
        x_faces=faces["X"],
        z_faces=faces["Z"],
        logical_x=[(x, 0) for x in span(reach)],
        logical_z=[(0, y) for y in span(reach)],
    )


@dataclass(frozen=True)
class RingEscape(Escape):
    """From the morphed d=3 code to a surface code, whose faces are then measured `rounds` times."""

    rounds: int = 4

    def emit(self, builder: Builder) -> None:
        reach = radius(self.after)
        if radius(self.before) != 1 or not RING < reach < top_row(self.before) or self.rounds < 1:
            raise InputError(
                f"the ring escape goes from d=3 to d={SMALLEST_ESCAPE} or more, in at least one round, and the"
                " morph's Bell pairs must lie outside the surface code.",
                place=f"stage {self.name!r}",
            )
        faces = Round({basis: _visits(reach, basis) for basis in "XZ"}, corrections={})
        controls = [*((-RING, y) for y in span(RING)), *((x, -RING) for x in span(RING - 1))]
        ring: list[Pair] = [((x, y), (-x, -y)) for x, y in controls]
        beyond = {site: _start_basis(site) for site in self.after.data if max(map(abs, site)) > RING}
        grow(builder, self, faces, ring, beyond=beyond, rounds=self.rounds)


def _start_basis(site: Site) -> str:
    """Logical Z grows up and down through |0⟩, and logical X to the sides through |+⟩. Each takes one diagonal."""
    x, y = site
    return "Z" if abs(y) > abs(x) or x == y else "X"


def _visits(reach: int, basis: str) -> dict[Site, list[Site | None]]:
    """The corners of each face in order, by its centre. The two-site X faces are at the sides."""
    inner, outer = range(1 - reach, reach + 1), range(-reach, reach + 2)
    columns, rows = (outer, inner) if basis == "X" else (inner, outer)
    visits: dict[Site, list[Site | None]] = {}
    for x, y in ((x - 0.5, y - 0.5) for x in columns for y in rows if "XZ"[(x + y) % 2] == basis):
        corners = [(round(x + dx), round(y + dy)) for dx, dy in VISITS[basis]]
        visits[x, y] = [site if max(map(abs, site)) <= reach else None for site in corners]
    return visits
