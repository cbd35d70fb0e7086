"""The kinds of stage. Each names the code that it takes and the code that it leaves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from itertools import zip_longest

from msc_core.protocol._builder import Builder
from msc_core.protocol._code import Code, Site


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
    """Measures the magic state's stabiliser and post-selects every face, without noise.

    That stabiliser is D X D† for a code with a T pattern D, logical (X + Z)/√2 for a code of H type, and logical
    (X + Y)/√2 for any other. It commutes with the faces on the code space, so `faces_first` changes no result, only
    which T gates the faces' detectors cross.

    No Pauli frame is followed into a code of H type, since S cannot stand for T in a controlled H. Feed-forward must
    have fixed its faces.
    """

    faces_first: bool = field(default=False, kw_only=True)

    def checks(self) -> list[tuple[str, tuple[Site, ...]]]:
        """The basis and face of each detector, in order."""
        pairs = zip_longest(self.code.x_faces, self.code.z_faces)
        return [(basis, face) for pair in pairs for basis, face in zip("XZ", pair, strict=True) if face]

    def emit(self, builder: Builder) -> None:
        with builder.noiseless():
            if self.faces_first:
                self._measure_faces(builder)
            self._turn(builder, inverse=True)
            declare = builder.observable if self.code.magic == "H" else builder.derive_observable
            declare(builder.measure_product(*self._axis()))
            builder.tick()
            if not self.faces_first:
                self._turn(builder, inverse=False)
                self._measure_faces(builder)

    def _axis(self) -> tuple[str, tuple[Site, ...]]:
        """The Pauli product that `_turn` takes to the magic state's stabiliser."""
        if self.code.magic == "H":
            return "Z", self.code.logical_z
        return "X", self.code.logical_x if self.code.t_pattern is None else self.code.data

    def _turn(self, builder: Builder, *, inverse: bool) -> None:
        """An eighth of a turn of the logical qubit: about Z for T type, and about Y for H type."""
        t_gate = "T_DAG" if inverse else "T"
        if self.code.t_pattern is not None:
            builder.transversal_t(self.code, inverse=inverse)
        elif self.code.magic == "H":
            _rotate(builder, "SQRT_X", "X", self.code.logical_x)
            _rotate(builder, t_gate, "Z", self.code.logical_z)
            _rotate(builder, "SQRT_X_DAG", "X", self.code.logical_x)
        else:
            _rotate(builder, t_gate, "Z", self.code.logical_z)
        builder.tick()

    def _measure_faces(self, builder: Builder) -> None:
        results = [builder.measure_product(basis, face) for basis, face in self.checks()]
        if self.code.magic == "H":
            for result in results:
                builder.detector(result)
        else:
            builder.derive_detectors(results)
        builder.tick()


def _rotate(builder: Builder, gate: str, basis: str, support: tuple[Site, ...]) -> None:
    """Apply a one-qubit rotation about X or Z to the product of that Pauli on a support."""
    pivot, *rest = support
    gather = [(site, pivot) if basis == "Z" else (pivot, site) for site in rest]
    builder.gate("CX", gather)
    builder.gate(gate, [pivot])
    builder.gate("CX", gather)
