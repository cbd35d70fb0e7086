"""A case: one named circuit, and the settings to compute it with."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from msc_core._base.errors import InputError, MscError
from msc_core._base.reading import plain_lines
from msc_core._base.words import probability
from msc_core._cases.messages import describe_crash
from msc_core._cases.settings import Settings
from msc_core._circuit.census import count_locations
from msc_core._circuit.model import Circuit
from msc_core.protocol import CircuitFile, CircuitSource, Definition, NoiseModel, UniformNoise

_MOST_FACTORS = 6


@dataclass(frozen=True)
class CircuitText:
    """A circuit file's content, given in place of its path."""

    text: str


@dataclass(frozen=True)
class Case:
    """`source` is a circuit file or its text, or a function that builds the circuit's source when it is first needed.

    `place` says where the case was asked for, and `packages` whose code builds it.
    """

    name: str
    source: Path | CircuitText | Callable[[], CircuitSource]
    settings: Settings = field(default_factory=Settings)
    noise: NoiseModel | None = None
    place: str = ""
    packages: tuple[str, ...] = ()

    @property
    def definition(self) -> Definition | None:
        """The stages, codes, citation and caveats, or None for a circuit that has none. May raise MscError."""
        source = self._built
        if not isinstance(source, Definition):
            return None
        return source.with_common_noise() if self.settings.common_noise else source

    def circuit(self, as_meant: Callable[[Circuit], Circuit] = lambda circuit: circuit) -> Circuit:
        """The noisy circuit, with its lines numbered and the transforms that the settings ask for. Raises MscError.

        `as_meant` corrects a circuit that is no definition, once any noise model has been put on it.
        """
        if (definition := self.definition) is not None:
            with self._blaming():
                circuit = self._postselected(replace(definition.circuit(self.noise), source=self.name))
        else:
            circuit = as_meant(self._with_noise(self._postselected(self._as_given())))
        if self.noise is not None:
            has_own_p = self.noise._own_p() is not None
        else:
            has_own_p = self._is_file and not self.settings.common_noise
        return _noting_rescaling(circuit, self.settings.p or ()) if has_own_p else circuit

    @property
    def _is_file(self) -> bool:
        return isinstance(self._built, CircuitText | CircuitFile)

    def _with_noise(self, circuit: Circuit) -> Circuit:
        """A source that is no file has applied the case's noise model itself."""
        from msc_core.protocol._assembly import with_noise

        if not self.settings.common_noise and (self.noise is None or not self._is_file):
            return circuit
        with self._blaming():
            return with_noise(circuit, self.noise or UniformNoise())

    def _as_given(self) -> Circuit:
        from msc_core._circuit.reader import parse_circuit, read_circuit
        from msc_core._circuit.writer import numbered

        source = self._built
        if isinstance(source, CircuitText):
            return parse_circuit(plain_lines(source.text), p=self.settings.file_p)
        if isinstance(source, CircuitFile):
            return read_circuit(source.path, p=self.settings.file_p or source.p)
        with self._blaming():
            return replace(numbered(source.circuit(self.noise)), source=self.name)

    def _postselected(self, circuit: Circuit) -> Circuit:
        return replace(circuit, postselect_random=True) if self.settings.postselect_random else circuit

    @cached_property
    def _built(self) -> CircuitSource | CircuitText:
        if isinstance(self.source, Path):
            return CircuitFile(self.source)
        if isinstance(self.source, CircuitText):
            return self.source
        with self._blaming():
            return self.source()

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        """Put this case in front of an error's place. A crash in a plugin's code is bad input too."""
        place = ": ".join(filter(None, (self.place, self.name)))
        try:
            yield
        except MscError as error:
            raise type(error)(
                error.cause, place=": ".join(filter(None, (place, error.place))), hint=error.hint
            ) from None
        except Exception as error:
            if not self.packages:
                raise
            suspects = " or ".join(map(repr, dict.fromkeys(self.packages)))
            cause = f"the package {suspects} failed to build the circuit: {describe_crash(error)}."
            raise InputError(cause, place=place) from error


def _noting_rescaling(circuit: Circuit, values: Sequence[Fraction]) -> Circuit:
    """Say by what factor each p differs from the strength at which a file or a calibration is written."""
    factors = [p / circuit.p for p in values if p != circuit.p]
    if not factors or not count_locations(circuit):
        return circuit
    spelt = [
        probability(factor) if factor.denominator < 10**6 else f"{float(factor):.6g}" for factor in sorted(factors)
    ]
    how = f"a factor of {spelt[0]}" if len(spelt) == 1 else f"factors of {', '.join(spelt)}"
    if len(spelt) > _MOST_FACTORS:
        how = f"factors from {spelt[0]} to {spelt[-1]}"
    note = f"--p rescales the noise, which is written at p = {probability(circuit.p)}, by {how}."
    return replace(circuit, notes=(*circuit.notes, note))


@dataclass
class Batch:
    """The cases that could be read, and an error for each thing that could not."""

    cases: list[Case] = field(default_factory=list)
    errors: list[MscError] = field(default_factory=list)
    _reported: set[str] = field(default_factory=set, init=False, repr=False)

    def report(self, error: MscError) -> None:
        """Keep an error, unless the rows of a sweep or an earlier target have already given it."""
        if str(error) not in self._reported:
            self._reported.add(str(error))
            self.errors.append(error)
