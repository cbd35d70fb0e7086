"""Circuit sources: a list of stages, or a file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import get_args

from msc_core._base.errors import InputError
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
    """A circuit file, with its own noise unless a model replaces that. `p` is the strength at which it is written."""

    path: Path
    p: Fraction | None = None

    def circuit(self, noise: NoiseModel | None = None) -> Circuit:
        from msc_core._circuit.reader import read_circuit
        from msc_core.protocol._assembly import with_noise

        circuit = read_circuit(self.path, p=self.p)
        return circuit if noise is None else with_noise(circuit, noise)


@dataclass(frozen=True)
class Definition(CircuitSource):
    """A protocol at fixed parameters: stages that fit each other, from an injection to a readout.

    `measurement_noise` is "result" (the reported bit flips, then the qubit depolarises) or "qubit" (the qubit flips
    first). Qubits are numbered in the order of their sites, except those that `numbering` gives an index.
    `caveats` are sentences that a reader of a comparison should see, and `conventions` are more of them, about noise
    conventions that common noise replaces. `provenance` says, if it is so, that the circuit is not its authors' own.
    With `all_idle`, every site is live in every layer that takes time, whatever the stages say. `noise` is the
    protocol's own model, for when none is given, and is uniform if None.
    """

    stages: Sequence[Stage]
    _: KW_ONLY
    measurement_noise: MeasurementNoise = "result"
    numbering: Mapping[Site, int] | None = None
    citation: str = ""
    caveats: Sequence[str] = ()
    conventions: Sequence[str] = ()
    provenance: str = ""
    all_idle: bool = False
    noise: NoiseModel | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stages", tuple(self.stages))
        caveats, conventions = _sentences(self.caveats), _sentences(self.conventions)
        object.__setattr__(self, "conventions", conventions)
        object.__setattr__(self, "caveats", (*caveats, *(text for text in conventions if text not in caveats)))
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
        layers = builder._finish()
        return _all_idle(layers) if self.all_idle else layers

    def with_common_noise(self) -> Definition:
        """The same stages under Gidney's conventions: every site idles, and a measurement flips its result."""
        caveats = [text for text in self.caveats if text not in self.conventions]
        return replace(self, measurement_noise="result", all_idle=True, noise=None, caveats=caveats, conventions=())

    def qubits(self) -> dict[Site, int]:
        """The index of each site in the circuit."""
        return self._number(self.layers())

    def circuit(self, noise: NoiseModel | None = None) -> Circuit:
        from msc_core.protocol._assembly import assemble, check_stages

        noise = noise or self.noise or UniformNoise()
        check_stages(noise, self.stage_names)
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


def _sentences(texts: Sequence[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _all_idle(layers: Sequence[Layer]) -> list[Layer]:
    """A layer takes time if a site idles in it or has a noisy operation."""
    sites = {site for layer in layers for operation in layer.operations for site in operation.sites}
    sites.update(site for layer in layers for site in layer.idle)
    result = []
    for layer in layers:
        busy = {site for operation in layer.operations if not operation.noiseless for site in operation.sites}
        result.append(replace(layer, idle=tuple(sorted(sites - busy))) if busy or layer.idle else layer)
    return result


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
