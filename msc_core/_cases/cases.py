"""A case: one named circuit, and the settings to compute it with."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from msc_core._base.errors import InputError, MscError
from msc_core._cases.messages import describe_crash
from msc_core._cases.settings import Settings
from msc_core._circuit.model import Circuit
from msc_core.protocol import CircuitFile, CircuitSource, Definition, NoiseModel


@dataclass(frozen=True)
class Case:
    """`source` is a circuit file, or a function that builds the circuit's source when it is first needed.

    `place` says where the case was asked for, and `packages` whose code builds it.
    """

    name: str
    source: Path | Callable[[], CircuitSource]
    settings: Settings = field(default_factory=Settings)
    noise: NoiseModel | None = None
    place: str = ""
    packages: tuple[str, ...] = ()

    @property
    def definition(self) -> Definition | None:
        """The stages, codes, citation and caveats, or None for a circuit that has none. May raise MscError."""
        source = self._built
        return source if isinstance(source, Definition) else None

    def circuit(self) -> Circuit:
        """The noisy circuit, with its lines numbered. May raise MscError."""
        source = self._built
        if isinstance(source, CircuitFile):
            return source.circuit(self.noise)
        with self._blaming():
            circuit = source.circuit(self.noise)
            if not isinstance(source, Definition):
                from msc_core._circuit.writer import numbered

                circuit = numbered(circuit)
        return replace(circuit, source=self.name)

    @cached_property
    def _built(self) -> CircuitSource:
        if isinstance(self.source, Path):
            return CircuitFile(self.source, self.settings.file_p)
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
