"""The unrotated surface code of distance 3. Data lie where x + y is even, and each face's ancilla at its centre."""

from __future__ import annotations

from msc_core.protocol import Code, Site

EDGE = 4

_GRID: list[Site] = [(x, y) for x in range(EDGE + 1) for y in range(EDGE + 1)]
DATA = [(x, y) for x, y in _GRID if (x + y) % 2 == 0]
X_ANCILLAS = [(x, y) for x, y in _GRID if x % 2 and not y % 2]
Z_ANCILLAS = [(x, y) for x, y in _GRID if y % 2 and not x % 2]


def neighbours(ancilla: Site) -> list[Site]:
    """The four sites round an ancilla, in the order in which a round meets them. Some lie off the patch."""
    x, y = ancilla
    return [(x + 1, y), (x, y + 1), (x, y - 1), (x - 1, y)]


def mirrored(site: Site) -> Site:
    """The reflection in the diagonal, which swaps the X and Z faces."""
    return site[1], site[0]


def _faces(ancillas: list[Site]) -> list[list[Site]]:
    return [[site for site in neighbours(ancilla) if site in DATA] for ancilla in ancillas]


SURFACE_CODE = Code(
    "unrotated surface code, d=3",
    data=DATA,
    x_faces=_faces(X_ANCILLAS),
    z_faces=_faces(Z_ANCILLAS),
    logical_x=[(x, y) for x, y in DATA if x == 0],
    logical_z=[(x, y) for x, y in DATA if y == 0],
    magic="H",
)
