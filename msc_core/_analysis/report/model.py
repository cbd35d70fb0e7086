"""All that a report shows. It is plain data, so it can be saved and drawn again without its plugins."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Literal

from gmpy2 import mpq
from pydantic import BeforeValidator, Field, PlainSerializer

from msc_core._analysis.costs import Cost
from msc_core._analysis.explain.diagram import Coordinate, Diagram
from msc_core._analysis.explain.results import Pattern
from msc_core._analysis.heat import Heat
from msc_core._analysis.results import Result, _Probability
from msc_core.protocol import Code

USUAL_P = mpq(1, 1000)

# Saved as text, since many JSON readers round integers past 2^53.
_Count = Annotated[int, Field(ge=0, lt=10**80), BeforeValidator(str), PlainSerializer(str)]


@dataclass(frozen=True, kw_only=True)
class CodeLayout:
    """A code in the plane. A face lists indices into `sites`, and `t_pattern` has +1 (T) or −1 (T†) for each site."""

    name: str
    sites: tuple[tuple[Coordinate, Coordinate], ...]
    x_faces: tuple[tuple[int, ...], ...]
    z_faces: tuple[tuple[int, ...], ...]
    t_pattern: tuple[Literal[1, -1], ...] | None = None

    def __post_init__(self) -> None:
        faces, count = (*self.x_faces, *self.z_faces), len(self.sites)
        if not count or not all(face and min(face) >= 0 and max(face) < count for face in faces):
            raise ValueError("a code needs sites, and each face must name some of them")
        if self.t_pattern is not None and len(self.t_pattern) != count:
            raise ValueError("the T pattern must have one sign for each site")

    @classmethod
    def of(cls, code: Code) -> CodeLayout:
        sites = sorted(code.data)
        index = {site: position for position, site in enumerate(sites)}
        x_faces, z_faces = (
            tuple(sorted(tuple(sorted(index[site] for site in face)) for face in faces))
            for faces in (code.x_faces, code.z_faces)
        )
        signs = code.t_pattern
        return cls(
            name=code.name,
            sites=tuple((float(x), float(y)) for x, y in sites),
            x_faces=x_faces,
            z_faces=z_faces,
            t_pattern=None if signs is None else tuple(1 if signs[site] > 0 else -1 for site in sites),
        )


@dataclass(frozen=True, kw_only=True)
class Witness:
    """`lattice` has every qubit, in just the layers of the faults."""

    pattern: Pattern
    diagram: Diagram
    lattice: Diagram | None = None


@dataclass(frozen=True, kw_only=True)
class Sample:
    p: _Probability
    shots: _Count
    errors: _Count
    discards: _Count

    def __post_init__(self) -> None:
        if self.errors > self.kept:
            raise ValueError("errors and discards add up to more than shots")

    @property
    def kept(self) -> int:
        return self.shots - self.discards


@dataclass(frozen=True, kw_only=True)
class SampleSeries:
    """Samples that differ only in p. `variant` tells apart the series that share a `label`."""

    label: str
    variant: str = ""
    points: tuple[Sample, ...]

    @property
    def name(self) -> str:
        return f"{self.label}: {self.variant}" if self.variant else self.label


@dataclass(frozen=True, kw_only=True)
class Common:
    """A case under common noise."""

    result: Result
    cost: Cost


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What a case has beside its result. A circuit file has no codes, and a plain saved result has none of this."""

    codes: tuple[CodeLayout, ...] = ()
    witness: Witness | None = None
    heat: Heat | None = None
    common: Common | None = None


@dataclass(frozen=True, kw_only=True)
class Entry(Extras):
    result: Result


@dataclass(frozen=True, kw_only=True)
class Content:
    """`p` is where the user wants the cases compared, and `errors` say what had to be left out."""

    entries: tuple[Entry, ...] = ()
    samples: tuple[SampleSeries, ...] = ()
    p: mpq | None = None
    errors: tuple[str, ...] = ()

    @property
    def results(self) -> tuple[Result, ...]:
        return tuple(entry.result for entry in self.entries)

    @property
    def table_p(self) -> mpq:
        """The user's p, or else the one that most results have a point at, the usual one if there is a tie."""
        if self.p is not None:
            return self.p
        counts = Counter(point.p for result in self.results for point in result.points if point.p)
        return max((USUAL_P, *counts), key=counts.__getitem__)

    @property
    def codes(self) -> dict[CodeLayout, list[str]]:
        """Each distinct code, and the cases that pass through it."""
        users: dict[CodeLayout, list[str]] = {}
        for entry in self.entries:
            for code in entry.codes:
                users.setdefault(code, []).append(entry.result.name)
        return users
