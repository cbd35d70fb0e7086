"""Put a noise model on layers, be they a protocol's or those of a circuit that is already written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from msc_core._base.errors import InputError, MscError, did_you_mean
from msc_core._base.words import counted
from msc_core._circuit.census import count_locations, results_of
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit, Instruction, Inverted, Product, Record, Target
from msc_core._circuit.writer import numbered
from msc_core.protocol._code import Site, show_sites
from msc_core.protocol._derivation import predict_results
from msc_core.protocol._file_layers import FileLayers
from msc_core.protocol._layers import Layer, Operation, Parity
from msc_core.protocol._noise import Channel, Noise, NoiseModel


def assemble(layers: Sequence[Layer], qubits: Mapping[Site, int], noise: NoiseModel) -> Circuit:
    """The noisy circuit, with derived parities completed and its lines numbered."""
    writer = _Writer(qubits, noise, _predictions(layers, qubits))
    for site, index in sorted(qubits.items(), key=lambda item: item[1]):
        writer.instructions.append(Instruction("QUBIT_COORDS", (index,), _coordinates(site), stage=layers[0].stage))
    return numbered(writer.finish(layers, Circuit(())))


def with_noise(circuit: Circuit, noise: NoiseModel) -> Circuit:
    """A circuit under a noise model, in place of any noise that it has. Its instructions keep their lines."""
    bare = FileLayers(circuit)
    try:
        check_stages(noise, [one.stage for one in circuit.instructions if one.stage])
        noisy = _Writer(bare.qubits, noise, {}).finish(noise.convert(bare.layers), replace(circuit, notes=()))
    except MscError as error:
        line = error.place.removeprefix("line ")
        error.place = f"{circuit.source}:{line}" if line.isdigit() else error.place or circuit.source
        raise
    old = f", in place of the circuit's own {bare.replaced}" if bare.replaced else ""
    summary = f"The {noise.name} noise model gives {counted(count_locations(noisy), 'location')}{old}."
    kept = [note for note in circuit.notes if not note.startswith("p = ")]
    return replace(noisy, notes=(*kept, " ".join((summary, *bare.notes)), *noisy.notes))


def check_stages(noise: NoiseModel, stages: Iterable[str]) -> None:
    """Refuse a multiplier for a stage that is not there."""
    names = list(dict.fromkeys(stages))
    for name in noise.stages:
        if name not in names:
            listed = f"Its stages are {', '.join(names)}." if names else f"Start it with the comment # stage: {name}"
            raise InputError(
                f"the noise model multiplies the stage {name!r}, which this protocol does not have.",
                hint=did_you_mean(name, names) or listed,
            )


def _predictions(layers: Sequence[Layer], qubits: Mapping[Site, int]) -> dict[int, list[int]]:
    derived = [parity for layer in layers for parity in layer.parities if parity.derived]
    if not derived:
        return {}
    bare = _Writer(qubits, None, {})
    for layer in layers:
        bare.write_operations(layer)
    detected = {parity.measurements[0].index for parity in derived if parity.observable is None}
    observed = {parity.measurements[0].index for parity in derived} - detected
    return predict_results(lower(Circuit(tuple(bare.instructions))), detected, observed)


def _coordinates(site: Site) -> tuple[Fraction, ...]:
    return tuple(Fraction(str(value)) for value in site)


class _Run(NamedTuple):
    """What the operations that are written as one instruction have in common."""

    name: str
    noise: Noise
    multiplier: Fraction
    after_multiplier: Fraction
    line: int
    stage: str


class _Writer:
    def __init__(self, qubits: Mapping[Site, int], model: NoiseModel | None, predictions: dict[int, list[int]]) -> None:
        self.instructions: list[Instruction] = []
        self._strongest = Fraction(0)
        self._qubits = qubits
        self._model = model
        self._predictions = predictions
        self._results = 0
        self._line, self._stage = 0, ""

    def finish(self, layers: Sequence[Layer], blank: Circuit) -> Circuit:
        """Write the layers, and make them the instructions of `blank`, at a p that keeps every channel sound."""
        assert self._model is not None
        for time, layer in enumerate(layers):
            self._write_layer(replace(layer, qubits=self._qubits), time, self._model)
        p = blank.p
        while p * self._strongest > Fraction(1, 2):
            p /= 10
        own_p = self._model._own_p()
        if own_p is not None and own_p * self._strongest > 1:
            raise InputError("the noise model's multipliers take a probability past 1.", hint="Lower them.")
        return replace(blank, instructions=tuple(self.instructions), p=own_p or p, notes=self._model._notes())

    def _write_layer(self, layer: Layer, time: int, model: NoiseModel) -> None:
        self.write_operations(layer)
        self._line, self._stage = _origin(None, layer)
        for parity in layer.parities:
            self._write_parity(parity, time)
        self._write_channels(model._layer_noise(layer), [layer.idle], model.idle * model.stages.get(layer.stage, 1))
        self._write("TICK")

    def write_operations(self, layer: Layer) -> None:
        """Write each run of like operations as one instruction, between its channels."""
        for run, group in groupby(layer.operations, key=lambda operation: self._describe(operation, layer)):
            operations = list(group)
            supports = [operation.sites for operation in operations]
            self._line, self._stage = run.line, run.stage
            self._write_channels(run.noise.before, supports, run.multiplier)
            if run.name:
                flip = run.noise.result_flip * run.multiplier
                self._strongest = max(self._strongest, flip)
                targets = [target for operation in operations for target in self._targets(run.name, operation)]
                self._write(run.name, targets, (flip,) if flip else (), operations[0].source)
                self._results += sum(operation.kind == "measure" for operation in operations)
            else:
                for part in (part for operation in operations for part in operation.parts or (operation,)):
                    self._write_part(part)
            self._write_channels(run.noise.after, supports, run.after_multiplier)

    def _describe(self, operation: Operation, layer: Layer) -> _Run:
        name, model = _instruction_name(operation), self._model
        line, stage = _origin(operation, layer)
        if operation.noiseless or model is None:
            return _Run(name, Noise(), Fraction(0), Fraction(0), line, stage)
        by_stage = model.stages.get(stage, 1)
        noise = model.operation_noise(replace(operation, resets=False) if operation.resets else operation, layer)
        if operation.resets:
            after = model.operation_noise(replace(operation, kind="reset"), layer).after
            return _Run(
                name, replace(noise, after=after), model.measurement * by_stage, model.reset * by_stage, line, stage
            )
        if operation.kind == "gate":
            by_kind = (model.one_qubit, model.two_qubit, model.three_qubit)[min(len(operation.sites), 3) - 1]
        else:
            by_kind = model.reset if operation.kind == "reset" else model.measurement
        return _Run(name, noise, by_kind * by_stage, by_kind * by_stage, line, stage)

    def _write_part(self, part: Operation) -> None:
        if part.kind == "other" and part.source is not None:
            self.instructions.append(part.source)
            self._results += results_of(part.source)
        else:
            self._write(part.name, self._targets(part.name, part), source=part.source)

    def _targets(self, name: str, operation: Operation) -> list[Target]:
        qubits = [self._qubits[site] for site in operation.sites]
        if operation.control is not None:
            return [Record(operation.control.index - self._results), *qubits]
        if name == "MPP":
            return [Product(tuple(zip(operation.name, qubits, strict=True)), operation.inverted)]
        return [Inverted(qubit) if operation.inverted else qubit for qubit in qubits]

    def _write_channels(self, channels: Iterable[Channel], on: Sequence[Sequence[Site]], multiplier: Fraction) -> None:
        """Write each channel once for each group of sites in `on`."""
        for channel in channels:
            strengths = tuple(Fraction(strength) * multiplier for strength in channel.strengths)
            if any(strengths):
                self._strongest = max(self._strongest, sum(strengths, Fraction(0)))
                qubits = [self._qubits[site] for sites in on for site in channel.sites or sites]
                self._write(channel.name, qubits, strengths)

    def _write_parity(self, parity: Parity, time: int) -> None:
        results = [measurement.index for measurement in parity.measurements]
        sites = max(parity.measurements, key=lambda one: one.index).sites if results else ()
        if parity.derived:
            if results[0] in self._predictions:
                results = self._predictions[results[0]]
            elif parity.optional:
                return
            else:
                raise InputError(
                    f"the measurement of {show_sites(sites)} is random even without noise, so it cannot be"
                    f" {'post-selected' if parity.observable is None else 'the observable'}.",
                    place=f"stage {self._stage!r}",
                    hint="Check the gates before it. If it is meant to be random, derive no detector from it.",
                )
        records = [Record(result - self._results) for result in results]
        if parity.observable is None:
            self._write("DETECTOR", records, (*_coordinates(sites[0]), Fraction(time)) if sites else ())
        else:
            self._write("OBSERVABLE_INCLUDE", records, (Fraction(parity.observable),))

    def _write(
        self,
        name: str,
        targets: Iterable[Target] = (),
        args: tuple[Fraction, ...] = (),
        source: Instruction | None = None,
    ) -> None:
        line, tag = (self._line, "") if source is None else (source.line, source.tag)
        self.instructions.append(Instruction(name, tuple(targets), args, line, self._stage, tag))


def _origin(operation: Operation | None, layer: Layer) -> tuple[int, str]:
    """The line and the stage of an operation, or else those of its layer."""
    if operation is not None and operation.source is not None:
        return operation.source.line, operation.source.stage
    return (0 if layer.source is None else layer.source.line), layer.stage


def _instruction_name(operation: Operation) -> str:
    """Stim's name for an operation, or "" for one that is written as its parts or as its source."""
    if operation.parts or operation.kind == "other":
        return ""
    if operation.kind == "gate":
        return operation.name
    if operation.kind == "feedback":
        return f"C{operation.name}"
    if len(operation.sites) > 1 or (operation.source is not None and operation.source.name == "MPP"):
        return "MPP"
    family = "R" if operation.kind == "reset" else "MR" if operation.resets else "M"
    return family + operation.name.removesuffix("Z")
