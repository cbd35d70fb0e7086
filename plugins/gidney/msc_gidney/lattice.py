"""The triangular colour code on a square grid, and a short notation for gates on it.

Each face is a brick around two ancillas, X on the left and Z on the right. Each ancilla touches three data sites::

        .  D  D  .
        D  X  Z  D
        .  D  D  .
"""

from __future__ import annotations

from collections.abc import Collection

from msc_core.protocol import Code, Site

Pair = tuple[Site, Site]


def sites(text: str) -> list[Site]:
    """Sites written as two digits, x then y.

    >>> sites("10 21")
    [(1, 0), (2, 1)]
    """
    return [(int(word[0]), int(word[1])) for word in text.split()]


def pairs(text: str) -> list[Pair]:
    """CX gates written as control>target.

    >>> pairs("10>20")
    [((1, 0), (2, 0))]
    """
    ends = sites(text.replace(">", " "))
    return list(zip(ends[::2], ends[1::2], strict=True))


def data_sites(distance: int) -> tuple[Site, ...]:
    """The data of the code of an odd distance: a triangle that stands on the x axis."""
    width = 2 * (distance - 1)
    grid = [(x, y) for x in range(width + 1) for y in range(width + 1)]
    return tuple((x, y) for x, y in grid if _in_data_row(x, y) and 2 * y <= min(3 * x, 3 * (width - x) + 1))


def colour_code(distance: int, *, t_dagger: Collection[Site] = ()) -> Code:
    """The code of an odd distance, whose T pattern is T† on the given sites and T on the rest."""
    data = data_sites(distance)
    faces = [face for _, face in _bricks(data)]
    pattern = dict.fromkeys(data, 1) | dict.fromkeys(t_dagger, -1)
    return Code.self_dual(f"colour code, d={distance}", faces, t_pattern=pattern)


def ancilla_pairs(code: Code) -> list[Pair]:
    """The (X, Z) ancillas of each face of a colour code."""
    return [ancillas for ancillas, _ in _bricks(code.data)]


def neighbours(ancilla: Site) -> tuple[Site, Site, Site]:
    """Where an ancilla's data would be: below it, above it, and on the side away from its partner."""
    x, y = ancilla
    return (x, y - 1), (x, y + 1), (x - 1 if x % 2 else x + 1, y)


def _in_data_row(x: int, y: int) -> bool:
    return (y + (x + 1) // 2) % 2 == 0


def _bricks(data: Collection[Site]) -> list[tuple[Pair, list[Site]]]:
    size = int(max(x for x, _ in data))
    bricks = []
    for x in range(1, size, 2):
        for y in range(size):
            ancillas: Pair = ((x, y), (x + 1, y))
            face = sorted(site for ancilla in ancillas for site in neighbours(ancilla) if site in data)
            if len(face) >= 4:
                bricks.append((ancillas, face))
    return bricks
