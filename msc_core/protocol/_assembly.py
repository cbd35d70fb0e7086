"""Turn layers and a noise model into a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from msc_core._base.errors import InputError
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit, Instruction, Inverted, Product, Record, Target
from msc_core._circuit.writer import numbered
from msc_core.protocol._code import Site, show_sites
from msc_core.protocol._derivation import predict_results
from msc_core.protocol._layers import Layer, Operation, Parity
from msc_core.protocol._noise import Channel, Noise, NoiseModel


def assemble(layers: Sequence[Layer], qubits: Mapping[Site, int], noise: NoiseModel) -> Circuit:
    """The noisy circuit, with derived parities completed and its lines numbered."""
    writer = _Writer(qubits, noise, _predictions(layers, qubits))
    for site, index in sorted(qubits.items(), key=lambda item: item[1]):
        writer.instructions.append(Instruction("QUBIT_COORDS", (index,), _coordinates(site), stage=layers[0].stage))
    for time, layer in enumerate(layers):
        writer.write_layer(layer, time)
    p = Fraction(1, 1000)
    while p * writer.strongest > Fraction(1, 2):
        p /= 10
    return numbered(Circuit(tuple(writer.instructions), p=p))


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


class _Writer:
    def __init__(self, qubits: Mapping[Site, int], model: NoiseModel | None, predictions: dict[int, list[int]]) -> None:
        self.instructions: list[Instruction] = []
        self.strongest = Fraction(0)
        self._qubits = qubits
        self._model = model
        self._predictions = predictions
        self._results = 0
        self._stage = ""

    def write_layer(self, layer: Layer, time: int) -> None:
        self.write_operations(layer)
        for parity in layer.parities:
            self._write_parity(parity, time)
        if self._model is not None and layer.idle:
            self._write_channels(self._model.idle_noise(layer), layer.idle, self._multiplier(self._model, None))
        self._write("TICK")

    def write_operations(self, layer: Layer) -> None:
        """Write each run of like operations as one instruction, between its channels."""
        self._stage = layer.stage
        for (name, noise, multiplier), run in groupby(layer.operations, key=lambda step: self._describe(step, layer)):
            operations = list(run)
            sites = [site for operation in operations for site in operation.sites]
            self._write_channels(noise.before, sites, multiplier)
            if name:
                flip = noise.result_flip * multiplier
                self.strongest = max(self.strongest, flip)
                targets = [target for operation in operations for target in self._targets(operation)]
                self._write(name, targets, (flip,) if flip else ())
            for part in (part for operation in operations for part in operation.parts):
                self._write(part.name, self._targets(part))
            self._results += sum(operation.kind == "measure" for operation in operations)
            self._write_channels(noise.after, sites, multiplier)

    def _describe(self, operation: Operation, layer: Layer) -> tuple[str, Noise, Fraction]:
        name = _instruction_name(operation)
        if operation.noiseless or self._model is None:
            return name, Noise(), Fraction(0)
        return name, self._model.operation_noise(operation, layer), self._multiplier(self._model, operation)

    def _multiplier(self, model: NoiseModel, operation: Operation | None) -> Fraction:
        if operation is None:
            by_kind = model.idle
        elif operation.kind == "gate":
            by_kind = (model.one_qubit, model.two_qubit, model.three_qubit)[len(operation.sites) - 1]
        else:
            by_kind = model.reset if operation.kind == "reset" else model.measurement
        return by_kind * model.stages.get(self._stage, 1)

    def _targets(self, operation: Operation) -> list[Target]:
        qubits = [self._qubits[site] for site in operation.sites]
        if operation.control is not None:
            return [Record(operation.control.index - self._results), *qubits]
        if operation.kind == "measure" and len(qubits) > 1:
            return [Product(tuple(zip(operation.name, qubits, strict=True)), operation.inverted)]
        return [Inverted(qubit) if operation.inverted else qubit for qubit in qubits]

    def _write_channels(self, channels: Iterable[Channel], sites: Sequence[Site], multiplier: Fraction) -> None:
        for channel in channels:
            strengths = tuple(Fraction(strength) * multiplier for strength in channel.strengths)
            if any(strengths):
                self.strongest = max(self.strongest, sum(strengths, Fraction(0)))
                self._write(channel.name, [self._qubits[site] for site in sites], strengths)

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

    def _write(self, name: str, targets: Iterable[Target] = (), args: tuple[Fraction, ...] = ()) -> None:
        self.instructions.append(Instruction(name, tuple(targets), args, stage=self._stage))


def _instruction_name(operation: Operation) -> str:
    """Stim's name for an operation, or "" for a native gate, which is written as its parts."""
    if operation.kind == "gate":
        return "" if operation.parts else operation.name
    if operation.kind == "feedback":
        return f"C{operation.name}"
    if len(operation.sites) > 1:
        return "MPP"
    return ("R" if operation.kind == "reset" else "M") + operation.name.removesuffix("Z")
