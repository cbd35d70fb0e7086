"""The triangular colour code on a square grid, and the graph that gauges it.

Each face is a hexagon of data around a flag F. The sites marked e are the ancillas of the graph's edges::

        .  D  e  D  .
        D  e  F  e  D
        e  D  e  D  e

The corner (0, 0) stands in for (-1, 1), which saves a column.
"""

from __future__ import annotations

from typing import NamedTuple

from msc_core.protocol import Code, InputError, Site

LEFT, RIGHT = -1, 1
CORNER = (0, 0)


class Edge(NamedTuple):
    """An edge of the graph. Its ancilla is beside the site `centre`, and flagged there if that has a flag."""

    ancilla: Site
    centre: Site
    ends: tuple[Site, Site]


def colour_code(distance: int) -> Code:
    """The code of an odd distance. Its T pattern alternates around each face."""
    if distance < 3 or distance % 2 == 0:
        raise InputError(f"there is no colour code of distance {distance}.", hint="Use an odd number from 3.")
    reach = 3 * distance - 2
    triangle = [(x, y) for x in range(reach) for y in range(1, min(x + 3, reach - x) + 1)]
    data: set[Site] = {CORNER} | {(x, y) for x, y in triangle if (x + 3 * y) % 6 in (0, 2)}
    faces = [[site for site in _hexagon(centre) if site in data] for centre in _centres(data)]
    pattern = {site: 1 if site[0] % 3 == 0 and site != CORNER else -1 for site in data}
    return Code.self_dual(f"colour code, d={distance}", faces, t_pattern=pattern)


def distance_of(code: Code, stage: str) -> int:
    """The distance of one of these colour codes. Any other code is refused."""
    distance = round(((4 * len(code.data) - 1) / 3) ** 0.5) | 1
    if distance < 3 or code.data != colour_code(distance).data or code.t_pattern is None:
        raise InputError(
            f"the code {code.name!r} is not laid out for gauging.",
            place=f"stage {stage!r}",
            hint="Make it with msc_gauging.colour_code.",
        )
    return distance


def flags(code: Code) -> list[Site]:
    """The centre of each face."""
    return _centres(set(code.data))


def leading_side(centre: Site) -> int:
    """The side of a face that acts first. Neighbouring columns of faces lean opposite ways."""
    return RIGHT if centre[0] % 6 == 1 else LEFT


def corners(centre: Site, side: int) -> tuple[Site, Site, Site]:
    """The three corners on one side of a face: the upper, the outer and the lower."""
    x, y = centre
    return (x + side, y + 1), (x + 2 * side, y), (x + side, y - 1)


def spare_vertices(code: Code) -> list[Site]:
    """The vertices that hold no data, and close the faces on the boundary into cycles."""
    upper_and_lower = {site for centre in flags(code) for side in (LEFT, RIGHT) for site in corners(centre, side)[::2]}
    return sorted(upper_and_lower - set(code.data))


def edges(code: Code) -> list[Edge]:
    """The edges around each face. A face that lacks an outer corner closes straight from the upper to the lower."""
    vertices = {*code.data, *spare_vertices(code)}
    found = set()
    for centre in flags(code):
        x, y = centre
        for row in (y - 1, y + 1):
            found.add(Edge((x, row), (x, row + 1), ((x - 1, row), (x + 1, row))))
        for side in (LEFT, RIGHT):
            upper, outer, lower = corners(centre, side)
            found.add(Edge((x + side, y), centre, (upper, outer if outer in vertices else lower)))
            if outer in vertices:
                found.add(Edge((x + 2 * side, y - 1), (x + 3 * side, y - 1), (outer, lower)))
    return sorted(found)


def _hexagon(centre: Site) -> list[Site]:
    return [*corners(centre, LEFT), *reversed(corners(centre, RIGHT))]


def _centres(data: set[Site]) -> list[Site]:
    below_data = {(x + side, y - 1) for x, y in data for side in (LEFT, RIGHT)}
    candidates = sorted((x, y) for x, y in below_data if (x + 3 * y) % 6 == 4)
    return [centre for centre in candidates if len(data.intersection(_hexagon(centre))) >= 4]
