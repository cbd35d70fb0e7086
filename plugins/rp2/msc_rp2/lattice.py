"""The surface code on the projective plane: a square of data around (0, 0), whose opposite edges join with a twist.

A face is named by its centre, which is also the site of its ancilla. The faces along the left and bottom edges reach
across the seam, and each of the two bottom corners joins a data site to its antipode.
"""

from __future__ import annotations

from msc_core.protocol import Code, InputError, Site

Pair = tuple[Site, Site]

SW, SE, NW, NE = (-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)


def radius(code: Code) -> int:
    """The largest x of a code's data: 1 at distance 3, and 2 at distance 5."""
    return int(max(x for x, _ in code.data))


def span(reach: int) -> range:
    """The coordinates from -reach to reach."""
    return range(-reach, reach + 1)


def face_centres(reach: int, basis: str) -> list[Site]:
    """The centres of the X faces or of the Z faces, which alternate like a chessboard's squares."""
    corners = [*((x, y) for x in span(reach) for y in span(reach)), (reach + 1, -reach)]
    return [(x - 0.5, y - 0.5) for x, y in corners if "XZ"[(x + y) % 2] == basis]


def corner(centre: Site, direction: Site, reach: int) -> Site | None:
    """The data site at one corner of a face, across the seam if need be, or None if the face has no such corner."""
    x, y = round(centre[0] + direction[0]), round(centre[1] + direction[1])
    if min(map(abs, centre)) > reach:
        if abs(x) != abs(y):
            return None
        return (x, y) if abs(x) == reach else (reach if x < 0 else -reach, reach)
    if x < -reach:
        return reach, -y
    return (-x, reach) if y < -reach else (x, y)


def rp2_code(distance: int) -> Code:
    """The code of an odd distance. One X face and one Z face are redundant."""
    if distance < 3 or distance % 2 == 0:
        raise InputError(f"there is no RP² code of distance {distance}.", hint="Use an odd distance from 3 up.")
    reach = distance // 2

    def faces(basis: str) -> list[list[Site]]:
        return [
            [site for direction in (SW, SE, NE, NW) if (site := corner(centre, direction, reach))]
            for centre in face_centres(reach, basis)
        ]

    return Code(
        f"RP² code, d={distance}",
        data=[(x, y) for x in span(reach) for y in span(reach)],
        x_faces=faces("X"),
        z_faces=faces("Z"),
        logical_x=[(x, 0) for x in span(reach)],
        logical_z=[(0, y) for y in span(reach)],
    )


def ring_pairs(reach: int) -> list[Pair]:
    """The outermost data, as antipodal pairs: the control and the target of the CX that makes each a Bell pair."""
    side = reach if reach % 2 == 0 else -reach
    controls = [*((x, -reach) for x in span(reach)), *((side, y) for y in span(reach - 1))]
    return [((x, y), (-x, -y)) for x, y in controls]
