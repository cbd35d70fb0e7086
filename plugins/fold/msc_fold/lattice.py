"""The rotated and unrotated surface codes on one patch.

A point of a patch is (u, v), with u to the right and v downwards. The rotated code has its data where both are even,
and the ancilla of each face where both are odd. The unrotated code has data on the inner ancillas too.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from msc_core.protocol import Code, InputError, Site

Point = tuple[int, int]

NW, NE, SW, SE = (-1, -1), (1, -1), (-1, 1), (1, 1)


@dataclass(frozen=True)
class Patch:
    """The d=3 or the d=5 patch. Both cover the same square, so that growth only fills the gaps between the d=3 data."""

    distance: int

    def __post_init__(self) -> None:
        if self.distance not in (3, 5):
            raise InputError(f"there is no patch of distance {self.distance}.", hint="Use distance 3 or 5.")

    @classmethod
    def of(cls, code: Code) -> Patch:
        """The patch that a rotated or unrotated code lies on."""
        return cls(len(code.logical_x))

    @property
    def edge(self) -> int:
        """The largest u and v of any data."""
        return 2 * self.distance - 2

    def site(self, u: int, v: int) -> Site:
        """Where a point lies. The outer ancillas of the d=3 patch borrow the nearest data sites of the d=5 patch."""
        if self.distance == 5:
            return u, v
        return min(max(2 * u, 0), 8), min(max(2 * v, 0), 8)

    def sites(self, points: Iterable[Point]) -> list[Site]:
        return [self.site(*point) for point in points]

    def holds(self, u: int, v: int) -> bool:
        return 0 <= u <= self.edge and 0 <= v <= self.edge

    def faces(self, *, inner_only: bool = False) -> dict[Point, str]:
        """The basis of each face of the rotated code. X faces close the top and bottom, and Z faces the sides."""
        odd = range(-1, self.edge + 2, 2)
        bases = {(u, v): "X" if (u - v) % 4 == 0 else "Z" for v in odd for u in odd}
        return {
            (u, v): basis
            for (u, v), basis in bases.items()
            if self.holds(u, v) or (not inner_only and (self.holds(u, 0) if basis == "X" else self.holds(0, v)))
        }

    def ancillas(self, basis: str = "XZ", *, inner_only: bool = False) -> list[Site]:
        return self.sites(point for point, kind in self.faces(inner_only=inner_only).items() if kind in basis)

    @cached_property
    def rotated(self) -> Code:
        even = range(0, self.edge + 1, 2)
        return self._code("rotated", [(u, v) for v in even for u in even], self.faces(), (NW, NE, SE, SW))

    @cached_property
    def unrotated(self) -> Code:
        """The code that the fold, the reflection in the diagonal u = v, maps to itself with X and Z swapped."""
        grid = [(u, v) for v in range(self.edge + 1) for u in range(self.edge + 1)]
        faces = {(u, v): "X" if u % 2 else "Z" for u, v in grid if (u + v) % 2}
        data = [point for point in grid if point not in faces]
        return self._code("unrotated", data, faces, ((0, -1), (1, 0), (0, 1), (-1, 0)))

    def _code(self, kind: str, data: list[Point], faces: dict[Point, str], steps: tuple[Point, ...]) -> Code:
        def supports(basis: str) -> list[list[Site]]:
            return [
                self.sites((u + du, v + dv) for du, dv in steps if self.holds(u + du, v + dv))
                for (u, v), face_basis in faces.items()
                if face_basis == basis
            ]

        even = range(0, self.edge + 1, 2)
        return Code(
            f"{kind} surface code, d={self.distance}",
            data=self.sites(data),
            x_faces=supports("X"),
            z_faces=supports("Z"),
            logical_x=self.sites((0, v) for v in even),
            logical_z=self.sites((u, 0) for u in even),
        )
