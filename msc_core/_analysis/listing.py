"""A compiled circuit gate by gate: what each line does to each qubit, in which layer and in which stage."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from msc_core._analysis.stages import ACTING, MEASURING, layer_numbers, stage_names
from msc_core._circuit.census import qubits_of
from msc_core._circuit.coordinates import qubit_coordinates
from msc_core._circuit.gates import Kind, groups, spec_of
from msc_core._circuit.lowering import lower_instruction
from msc_core._circuit.model import Instruction, Record
from msc_core._circuit.writer import format_target
from msc_core._engines.compiler import Compiled

Site = tuple[float, float]

_WHOLE = (Kind.DETECTOR, Kind.OBSERVABLE, Kind.INERT)


class Application(NamedTuple):
    """`Circuit.instructions[origin]` on one group of its targets. It lowers to a range of the program's operations."""

    instruction: Instruction
    origin: int
    kind: Kind
    qubits: tuple[int, ...]
    layer: int
    stage: str
    operations: range

    @property
    def acts(self) -> bool:
        """Whether it is a gate, a reset or a measurement."""
        return self.kind in ACTING

    @property
    def is_feedback(self) -> bool:
        return self.kind is Kind.UNITARY and any(isinstance(target, Record) for target in self.instruction.targets)

    @property
    def text(self) -> str:
        return " ".join([self.instruction.name, *map(format_target, self.instruction.targets)])


class Listing:
    """`stages` has each instruction's stage. They are `inferred` if the circuit names none."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.circuit = compiled.circuit
        self.space = compiled.space
        self.inferred = not any(instruction.stage for instruction in self.circuit.instructions)
        self.stages = stage_names(self.circuit) if self.inferred else [i.stage for i in self.circuit.instructions]
        self.applications = list(self._applications())

    def _applications(self) -> Iterator[Application]:
        start = 0
        for origin, (whole, layer) in enumerate(
            zip(self.circuit.instructions, layer_numbers(self.circuit), strict=True)
        ):
            spec = spec_of(whole.name)
            for targets in [whole.targets] if spec.kind in _WHOLE else groups(whole.targets, spec.arity):
                part = replace(whole, targets=targets)
                qubits = () if spec.kind in (*_WHOLE, Kind.PAD) else (q for t in targets for q in qubits_of(t))
                operations = range(start, start + sum(1 for _ in lower_instruction(part, 0, origin)))
                stage = self.stages[origin] or "unnamed"
                yield Application(part, origin, spec.kind, tuple(dict.fromkeys(qubits)), layer, stage, operations)
                start = operations.stop

    @cached_property
    def owners(self) -> list[int]:
        """For each of the program's operations, the index of its application."""
        return [index for index, application in enumerate(self.applications) for _ in application.operations]

    def at_operation(self, operation: int) -> Application:
        return self.applications[self.owners[operation]]

    def at_location(self, location: int) -> Application:
        return self.at_operation(self.space.locations[location].operation)

    def gate_at(self, location: int) -> Application | None:
        """The gate in its layer that a location follows, or the measurement that it precedes, or None if it idles."""
        index = self.owners[self.space.locations[location].operation]
        noise = self.applications[index]
        if noise.kind in (*MEASURING, Kind.PAD):
            return noise
        before = self._neighbours(noise, range(index - 1, -1, -1))
        if spec_of(noise.instruction.name).basis and not any(gate.kind is Kind.RESET for gate in before[:1]):
            after = self._neighbours(noise, range(index + 1, len(self.applications)))
            if after and after[0].kind in MEASURING:
                return after[0]
        on_all = [gate for gate in before if set(noise.qubits) <= set(gate.qubits)]
        return next(iter(on_all or before), None)

    def _neighbours(self, noise: Application, indices: range) -> list[Application]:
        """The operations on a location's qubits, nearest first, up to other noise on them or the layer's edge."""
        found = []
        for other in map(self.applications.__getitem__, indices):
            if other.layer != noise.layer:
                break
            if set(other.qubits) & set(noise.qubits) and not other.is_feedback:
                if not other.acts:
                    break
                found.append(other)
        return found

    @cached_property
    def by_stage(self) -> dict[str, list[Application]]:
        """Each stage's applications, with the stages in order."""
        stages = defaultdict(list)
        for application in self.applications:
            if application.operations:
                stages[application.stage].append(application)
        return dict(stages)

    @cached_property
    def locations_by_line(self) -> dict[int, list[int]]:
        lines = defaultdict(list)
        for location in range(len(self.space.locations)):
            lines[self.at_location(location).instruction.line].append(location)
        return dict(lines)

    @cached_property
    def sites(self) -> dict[int, Site | None]:
        """Each qubit that is used, in order, with the first two of its QUBIT_COORDS if it has any."""
        used = sorted({qubit for application in self.applications for qubit in application.qubits})
        given = {qubit: (*map(float, at), 0.0) for qubit, at in qubit_coordinates(self.circuit).items()}
        return {qubit: (given[qubit][0], given[qubit][1]) if qubit in given else None for qubit in used}
