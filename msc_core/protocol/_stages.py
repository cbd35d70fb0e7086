"""The kinds of stage. Each names the code that it takes and the code that it leaves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from itertools import zip_longest

from msc_core.protocol._builder import Builder
from msc_core.protocol._code import Code


@dataclass(frozen=True)
class Stage(ABC):
    """A part of a protocol. Every location remembers the `name` of its stage, and stages may share a name.

    To give a stage more fields, make the subclass a frozen dataclass too.
    """

    name: str = field(kw_only=True)

    @property
    @abstractmethod
    def takes(self) -> Code | None:
        """The code that holds the state when this stage starts, or None if there is no state yet."""

    @property
    @abstractmethod
    def leaves(self) -> Code | None:
        """The code that holds the state when this stage ends, or None if it has been read out."""

    @abstractmethod
    def emit(self, builder: Builder) -> None:
        """Write the stage's noiseless layers and its detectors."""


@dataclass(frozen=True)
class _OnOneCode(Stage):
    code: Code

    @property
    def takes(self) -> Code | None:
        return self.code

    @property
    def leaves(self) -> Code | None:
        return self.code


@dataclass(frozen=True)
class Injection(_OnOneCode):
    """Prepares the magic state in `code`."""

    name: str = field(default="injection", kw_only=True)

    @property
    def takes(self) -> None:
        return None


@dataclass(frozen=True)
class StabiliserRound(_OnOneCode):
    """Measures the faces of `code`."""

    name: str = field(default="round", kw_only=True)


@dataclass(frozen=True)
class DoubleCheck(_OnOneCode):
    """Measures, twice, the logical operator of `code` that stabilises the magic state."""

    name: str = field(default="check", kw_only=True)


@dataclass(frozen=True)
class Growth(Stage):
    """Moves the state from the code `before` to the code `after`."""

    before: Code
    after: Code
    name: str = field(default="growth", kw_only=True)

    @property
    def takes(self) -> Code:
        return self.before

    @property
    def leaves(self) -> Code:
        return self.after


@dataclass(frozen=True)
class Readout(_OnOneCode):
    """Judges the state in `code`, and declares the observable."""

    name: str = field(default="readout", kw_only=True)

    @property
    def leaves(self) -> None:
        return None


@dataclass(frozen=True)
class NoiselessReadout(Readout):
    """Measures the magic state's stabiliser through the code's T pattern, and post-selects every face, without noise.

    The two commute on the code space, so `faces_first` changes no result, only which T gates the faces' detectors cross.
    """

    faces_first: bool = field(default=False, kw_only=True)

    def emit(self, builder: Builder) -> None:
        steps = (self._measure_faces, self._measure_logical)
        with builder.noiseless():
            for step in steps if self.faces_first else reversed(steps):
                step(builder)
                builder.tick()

    def _measure_logical(self, builder: Builder) -> None:
        builder.transversal_t(self.code, inverse=True)
        builder.tick()
        builder.derive_observable(builder.measure_product("X", self.code.data))
        if not self.faces_first:
            builder.tick()
            builder.transversal_t(self.code)

    def _measure_faces(self, builder: Builder) -> None:
        for faces in zip_longest(self.code.x_faces, self.code.z_faces):
            builder.derive_detectors(
                builder.measure_product(basis, face) for basis, face in zip("XZ", faces, strict=True) if face
            )
