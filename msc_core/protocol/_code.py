"""A CSS code with one logical qubit, laid out in the plane. It validates itself."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations, product
from types import MappingProxyType
from typing import Literal, NoReturn, get_args

from msc_core._base.errors import InputError
from msc_core._exact.gf2 import Span, dot
from msc_core._exact.linear import solve

Site = tuple[float, float]
"""A qubit, named by its (x, y) position."""

Face = tuple[Site, ...]
Magic = Literal["T", "H"]
TPattern = Mapping[Site, int] | Literal["solve", "solve_dagger"] | None


def show_sites(sites: Iterable[Site]) -> str:
    """Sites as they appear in a message."""
    return " ".join(f"({x:g}, {y:g})" for x, y in sites)


class Code:
    """Data sites, the faces that stabilise them, logical operators and, if it has one, a T pattern.

    Faces may be redundant. `t_pattern` gives each data site +1 for T or -1 for T†. With D that layer and X the product
    of X on all data, a double check measures D X D†: it applies D†, measures X, and applies D again.
    `t_pattern="solve"` finds a layer for which D X D† is logical ±(X + Y)/√2, and "solve_dagger" one for ±(X - Y)/√2.

    `magic` is the type of the state that the code holds: "T", an eigenstate of D X D† or else of logical (X + Y)/√2,
    or "H", an eigenstate of logical (X + Z)/√2.
    """

    magic: Magic = "T"

    def __init__(
        self,
        name: str,
        *,
        data: Iterable[Site],
        x_faces: Iterable[Iterable[Site]],
        z_faces: Iterable[Iterable[Site]],
        logical_x: Iterable[Site],
        logical_z: Iterable[Site],
        t_pattern: TPattern = None,
        magic: Magic = "T",
    ) -> None:
        self.name = name
        self.data: Face = tuple(data)
        self.x_faces: tuple[Face, ...] = tuple(map(tuple, x_faces))
        self.z_faces: tuple[Face, ...] = tuple(map(tuple, z_faces))
        self.logical_x: Face = tuple(logical_x)
        self.logical_z: Face = tuple(logical_z)
        self.magic = magic
        self._check_supports()
        self._position = {site: position for position, site in enumerate(self.data)}
        self._check_algebra()
        if magic not in get_args(Magic):
            self._refuse(f"{magic!r} is not a type of magic state.", 'Use "T" or "H".')
        self._t_pattern = None if t_pattern is None else self._valid_t_pattern(t_pattern)

    @classmethod
    def self_dual(
        cls, name: str, faces: Iterable[Iterable[Site]], *, t_pattern: TPattern = None, magic: Magic = "T"
    ) -> Code:
        """The code with an X and a Z check on every face, whose logical operators act on all its data."""
        listed = [tuple(face) for face in faces]
        data = sorted({site for face in listed for site in face})
        return cls(
            name,
            data=data,
            x_faces=listed,
            z_faces=listed,
            logical_x=data,
            logical_z=data,
            t_pattern=t_pattern,
            magic=magic,
        )

    @property
    def t_pattern(self) -> Mapping[Site, int] | None:
        """+1 where the layer D has T and -1 where it has T†, or None for a code without such a layer."""
        return None if self._t_pattern is None else MappingProxyType(self._t_pattern)

    @property
    def injected_gate(self) -> str:
        """The gate, "T" or "T_DAG", that turns logical |+⟩ into the state of T type that this code holds."""
        if self._t_pattern is None:
            return "T"
        return "T" if sum(self._t_pattern[site] for site in self.logical_x) % 4 == 1 else "T_DAG"

    def difference(self, other: Code) -> str:
        """What tells two codes apart, or "" if nothing but their names and the order of their faces does."""
        if strays := sorted(set(self.data) ^ set(other.data)):
            return f"only one has data at {show_sites(strays[:4])}"
        for basis, ours, theirs in (("X", self.x_faces, other.x_faces), ("Z", self.z_faces, other.z_faces)):
            if not self._rank(ours) == self._rank(theirs) == self._rank(ours + theirs):
                return f"their {basis} faces differ"
        if self.magic != other.magic:
            return "they hold magic states of different types"
        return "" if self._t_pattern == other._t_pattern else "their T patterns differ"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and not self.difference(other)

    def __hash__(self) -> int:
        return hash(frozenset(self.data))

    def __repr__(self) -> str:
        return f"<Code {self.name!r} on {len(self.data)} sites>"

    def _refuse(self, cause: str, hint: str = "") -> NoReturn:
        raise InputError(cause, place=f"code {self.name!r}", hint=hint)

    def _check_supports(self) -> None:
        for site in self.data:
            if not (isinstance(site, tuple) and len(site) == 2 and all(isinstance(c, int | float) for c in site)):
                self._refuse(f"{site!r} is not a site.", "A site is a tuple of two numbers, (x, y).")
        data = set(self.data)
        for support in (self.data, *self.x_faces, *self.z_faces, self.logical_x, self.logical_z):
            if not support:
                self._refuse("the data, a face or a logical operator has no sites.")
            if strays := [site for site in support if site not in data]:
                self._refuse(f"a face or logical operator acts on {strays[0]!r}, which is not a data site.")
            if len(set(support)) < len(support):
                self._refuse(f"{show_sites(support)} names a site twice.")

    def _check_algebra(self) -> None:
        x_operators = [("X face", face, self._mask(face)) for face in self.x_faces]
        z_operators = [("Z face", face, self._mask(face)) for face in self.z_faces]
        x_operators.append(("logical X", self.logical_x, self._mask(self.logical_x)))
        z_operators.append(("logical Z", self.logical_z, self._mask(self.logical_z)))
        for (x_name, x_sites, x_mask), (z_name, z_sites, z_mask) in product(x_operators, z_operators):
            if (x_name, z_name) == ("logical X", "logical Z"):
                if not dot(x_mask, z_mask):
                    self._refuse("logical X and logical Z commute.", "They must share an odd number of sites.")
            elif dot(x_mask, z_mask):
                self._refuse(
                    f"the {x_name} on {show_sites(x_sites)} anticommutes with the {z_name} on {show_sites(z_sites)}.",
                    "They must share an even number of sites.",
                )
        logical_qubits = len(self.data) - self._rank(self.x_faces) - self._rank(self.z_faces)
        if logical_qubits != 1:
            self._refuse(f"its faces leave {logical_qubits} logical qubits, not 1.", "Is a face missing?")

    def _valid_t_pattern(self, given: Mapping[Site, int] | str) -> dict[Site, int]:
        """D X D† is X times a layer of S and S†, up to a phase, so both of those must preserve the code."""
        if self.magic != "T":
            self._refuse("a T pattern checks a state of T type, but this code holds one of H type.", "Leave one out.")
        if isinstance(given, str) and given not in ("solve", "solve_dagger"):
            self._refuse(f"{given!r} is not a T pattern.", 'Give +1 or -1 for each data site, or "solve".')
        x_operators = [self._mask(support) for support in (*self.x_faces, self.logical_x)]
        if (
            any(len(face) % 2 for face in (*self.x_faces, *self.z_faces))
            or not len(self.logical_x) % 2
            or any(dot(*pair) for pair in combinations(x_operators, 2))
        ):
            self._refuse(
                "no T pattern is logical on this code, since X or S on all its data is not a logical gate.",
                "Faces need even weight, logical X odd weight, and X faces even overlaps with it and each other.",
            )
        pattern = self._solved_t_pattern(1 if given == "solve" else -1) if isinstance(given, str) else dict(given)
        if set(pattern) != set(self.data) or not set(pattern.values()) <= {1, -1}:
            self._refuse("the T pattern must give +1 (T) or -1 (T†) for each data site, and for no other.")
        for face in self.x_faces:
            if (weight := sum(pattern[site] for site in face)) % 4:
                self._refuse(
                    f"the T pattern is not logical: the face {show_sites(face)} has signed weight {weight} (its T sites"
                    " minus its T† sites), which is not a multiple of 4, so the check would not preserve that face.",
                    'Every face\'s signed weight must be a multiple of 4. The pattern "solve" finds such a layer.',
                )
        return pattern

    def _solved_t_pattern(self, sign: int) -> dict[Site, int]:
        """Each T† takes 2 from a signed weight, which must be 0 on each X face and `sign` on logical X, modulo 4."""
        excess = [*map(len, self.x_faces), len(self.logical_x) - sign]
        supports = [self._mask(support) for support in (*self.x_faces, self.logical_x)]
        daggers = solve(supports, [weight // 2 % 2 for weight in excess])
        assert daggers is not None  # Half the weight is linear on supports whose overlaps are even.
        return {site: -1 if daggers >> position & 1 else 1 for site, position in self._position.items()}

    def _mask(self, support: Iterable[Site]) -> int:
        return sum(1 << self._position[site] for site in support)

    def _rank(self, faces: Iterable[Face]) -> int:
        return len(Span(map(self._mask, faces)))
