"""The triangular colour code on a square grid.

Each face is a brick around two ancillas, X on the left and Z on the right. Each ancilla touches three data sites::

        .  D  D  .
        D  X  Z  D
        .  D  D  .
"""

from __future__ import annotations

from collections.abc import Collection

from msc_core.protocol import Code, InputError, Site, pairs, sites

__all__ = ["Pair", "ancilla_pairs", "colour_code", "data_sites", "distance_of", "neighbours", "pairs", "sites"]

Pair = tuple[Site, Site]

# The pattern of the circuit that comes with Clifft and SymFT.
D5_T_DAGGER = ((0, 0), (3, 0), (4, 0), (4, 2), (7, 0), (8, 0))


def data_sites(distance: int) -> tuple[Site, ...]:
    """The data of the code of an odd distance: a triangle that stands on the x axis."""
    width = 2 * (distance - 1)
    grid = [(x, y) for x in range(width + 1) for y in range(width + 1)]
    return tuple((x, y) for x, y in grid if _in_data_row(x, y) and 2 * y <= min(3 * x, 3 * (width - x) + 1))


def colour_code(distance: int, *, t_dagger: Collection[Site] | None = None) -> Code:
    """The code of an odd distance, whose T pattern is T† on the given sites and T on the rest.

    By default the pattern is solved, so that every distance holds the state that T on all data checks at d=3.
    """
    if distance < 3 or distance % 2 == 0:
        raise InputError(f"there is no colour code of distance {distance}.", hint="Use an odd number from 3.")
    name, data = f"colour code, d={distance}", data_sites(distance)
    faces = [face for _, face in _bricks(data)]
    if t_dagger is None and distance == 5:
        t_dagger = D5_T_DAGGER
    if t_dagger is None:
        return Code.self_dual(name, faces, t_pattern="solve_dagger")
    return Code.self_dual(name, faces, t_pattern=dict.fromkeys(data, 1) | dict.fromkeys(t_dagger, -1))


def distance_of(code: Code) -> int | None:
    """The distance of one of these colour codes, or None for any other code."""
    distance = int(max(x for x, _ in code.data)) // 2 + 1
    return distance if distance >= 3 and code.data == data_sites(distance) else None


def ancilla_pairs(code: Code) -> list[Pair]:
    """The (X, Z) ancillas of each face of a colour code."""
    return [ancillas for ancillas, _ in _bricks(code.data)]


def neighbours(ancilla: Site) -> tuple[Site, Site, Site]:
    """Where an ancilla's data would be: below it, above it, and on the side away from its partner."""
    x, y = ancilla
    return (x, y - 1), (x, y + 1), (x - 1 if x % 2 else x + 1, y)


def _in_data_row(x: int, y: int) -> bool:
    return (y + (x + 1) // 2) % 2 == 0


def _bricks(data_list: Collection[Site]) -> list[tuple[Pair, list[Site]]]:
    data = set(data_list)
    size = int(max(x for x, _ in data))
    bricks = []
    for x in range(1, size, 2):
        for y in range(size):
            ancillas: Pair = ((x, y), (x + 1, y))
            face = sorted(site for ancilla in ancillas for site in neighbours(ancilla) if site in data)
            if len(face) >= 4:
                bricks.append((ancillas, face))
    return bricks
