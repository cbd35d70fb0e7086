"""Circuit sources: a list of stages, or a file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from pathlib import Path
from typing import get_args

from msc_core._base.errors import InputError, RefusedError, did_you_mean
from msc_core._circuit.model import Circuit
from msc_core.protocol._builder import Builder
from msc_core.protocol._code import Code, Site, show_sites
from msc_core.protocol._layers import Layer, MeasurementNoise
from msc_core.protocol._noise import NoiseModel, UniformNoise
from msc_core.protocol._stages import Stage


class CircuitSource(ABC):
    """Anything that yields a noisy circuit."""

    @abstractmethod
    def circuit(self, noise: NoiseModel | None = None) -> Circuit:
        """The circuit under a noise model, or under its own if that is None."""


@dataclass(frozen=True)
class CircuitFile(CircuitSource):
    """A circuit file, which brings its own noise. `p` is the strength at which it is written, inferred if None."""

    path: Path
    p: Fraction | None = None

    def circuit(self, noise: NoiseModel | None = None) -> Circuit:
        from msc_core._circuit.reader import read_circuit

        if noise is not None:
            raise RefusedError(
                "a noise model cannot be applied to a circuit file, which does not say what idles when.",
                place=str(self.path),
                hint="Edit the noise in the file, or define the protocol by its stages.",
            )
        return read_circuit(self.path, p=self.p)


@dataclass(frozen=True)
class Definition(CircuitSource):
    """A protocol at fixed parameters: stages that fit each other, from an injection to a readout.

    `measurement_noise` is "result" (the reported bit flips, then the qubit depolarises) or "qubit" (the qubit flips
    first). Qubits are numbered in the order of their sites, except those that `numbering` gives an index.
    `caveats` are sentences that a reader of a comparison should see.
    """

    stages: Sequence[Stage]
    _: KW_ONLY
    measurement_noise: MeasurementNoise = "result"
    numbering: Mapping[Site, int] | None = None
    citation: str = ""
    caveats: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "stages", tuple(self.stages))
        object.__setattr__(self, "caveats", (self.caveats,) if isinstance(self.caveats, str) else tuple(self.caveats))
        if self.measurement_noise not in get_args(MeasurementNoise):
            raise InputError(f"unknown measurement noise {self.measurement_noise!r}.", hint='Use "result" or "qubit".')
        indices = list((self.numbering or {}).values())
        if len(set(indices)) < len(indices) or any(index < 0 for index in indices):
            raise InputError("the numbering must give each site an index of its own, from 0 up.")
        _check_neighbours(self.stages)

    @property
    def codes(self) -> tuple[Code, ...]:
        """The distinct codes that the state passes through, in order."""
        return tuple(dict.fromkeys(stage.leaves for stage in self.stages if stage.leaves is not None))

    @property
    def stage_names(self) -> tuple[str, ...]:
        """The distinct names of the stages, in order."""
        return tuple(dict.fromkeys(stage.name for stage in self.stages))

    def layers(self) -> list[Layer]:
        """The noiseless layers of all stages."""
        builder = Builder(self.measurement_noise)
        for stage in self.stages:
            with builder._in_stage(stage.name):
                stage.emit(builder)
        return builder._finish()

    def qubits(self) -> dict[Site, int]:
        """The index of each site in the circuit."""
        return self._number(self.layers())

    def circuit(self, noise: NoiseModel | None = None) -> Circuit:
        from msc_core.protocol._assembly import assemble

        noise = UniformNoise() if noise is None else noise
        for name in noise.stages:
            if name not in self.stage_names:
                raise InputError(
                    f"the noise model multiplies the stage {name!r}, which this protocol does not have.",
                    hint=did_you_mean(name, self.stage_names) or f"Its stages are {', '.join(self.stage_names)}.",
                )
        layers = noise.convert(self.layers())
        return assemble(layers, self._number(layers), noise)

    def _number(self, layers: Sequence[Layer]) -> dict[Site, int]:
        sites = {site for layer in layers for operation in layer.operations for site in operation.sites}
        for code in self.codes:
            if unused := sorted(set(code.data) - sites):
                raise InputError(f"no stage acts on its data at {show_sites(unused)}.", place=f"code {code.name!r}")
        sites.update(site for layer in layers for site in layer.idle)
        given = {site: index for site, index in (self.numbering or {}).items() if site in sites}
        rest = enumerate(sorted(sites - given.keys()), start=max(given.values(), default=-1) + 1)
        return given | {site: index for index, site in rest}


def _check_neighbours(stages: Sequence[Stage]) -> None:
    if not stages:
        raise InputError("a protocol needs stages.", hint="Start with an injection and end with a readout.")
    previous: Stage | None = None
    for stage in stages:
        if not isinstance(stage, Stage):
            raise InputError(f"{stage!r} is not a stage.", hint="List instances of subclasses of Stage.")
        if not stage.name or not stage.name.isprintable() or stage.name != stage.name.strip():
            raise InputError(f"{stage.name!r} cannot name a stage.", hint="Use a short word.")
        if cause := _mismatch(previous, stage):
            raise InputError(cause, place=f"stage {stage.name!r}", hint="Each stage takes the code that the last left.")
        previous = stage
    if stages[-1].leaves is not None:
        raise InputError("nothing reads out the state.", place=f"stage {stages[-1].name!r}", hint="End with a readout.")


def _mismatch(previous: Stage | None, stage: Stage) -> str:
    takes = stage.takes
    if previous is None:
        return "" if takes is None else f"it takes the code {takes.name!r}, but no injection comes before it."
    if (left := previous.leaves) is None:
        return f"it follows the readout {previous.name!r}."
    if takes is None:
        return f"it injects a state, but the stage {previous.name!r} has already left one."
    if difference := left.difference(takes):
        return f"it takes the code {takes.name!r}, but the stage {previous.name!r} leaves {left.name!r}: {difference}."
    return ""
