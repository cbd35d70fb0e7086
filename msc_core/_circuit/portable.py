"""The same circuit, for simulators that read less than we do."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from msc_core._circuit.gates import INVERSE, Kind, groups, spec_of
from msc_core._circuit.lowering import lower_instruction
from msc_core._circuit.model import Circuit, Instruction, Product, Record, Target
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.primitives import Feedback, Gate

_TURNS = ("TPP", "TPP_DAG")
_LARGER_GATES = ("CCZ", "CCX", "CH", "CS", "CS_DAG", *_TURNS)
_FEEDBACK = {"CX": ("CX",), "XCZ": ("CX",), "CZ": ("CZ",), "CY": ("CX", "CZ"), "YCZ": ("CX", "CZ")}


def portable(circuit: Circuit) -> Circuit:
    """The same circuit with T and T_DAG as its only non-Clifford gates. Each part keeps its gate's line and stage."""
    instructions: list[Instruction] = []
    for instruction in circuit.instructions:
        if instruction.name not in _LARGER_GATES:
            instructions.append(instruction)
            continue
        for step in lower_instruction(instruction, 0, 0):
            if isinstance(step, Gate):
                instructions.append(replace(instruction, name=step.name, targets=step.qubits, tag=""))
            elif isinstance(step, Feedback):
                targets = (Record(step.record), step.qubit)
                instructions.append(replace(instruction, name=f"C{step.pauli}", targets=targets, tag=""))
    return replace(circuit, instructions=tuple(instructions))


def plainly_spelt(circuit: Circuit) -> Circuit:
    """The circuit with no tag but on noise, no gate without targets, and feedback and TPP as Clifft reads them."""
    return replace(circuit, instructions=tuple(part for whole in circuit.instructions for part in _plain_parts(whole)))


def _plain_parts(instruction: Instruction) -> Iterator[Instruction]:
    spec, name, targets = spec_of(instruction.name), instruction.name, instruction.targets
    if instruction.tag and not spec.noisy:
        instruction = replace(instruction, tag="")
    if name in _TURNS:
        for product in targets:
            assert isinstance(product, Product)
            axis, phase = multiply_out(product)
            yield replace(instruction, name=INVERSE[name] if phase else name, targets=(Product(axis),))
    elif name in _FEEDBACK and _has_record(targets[1::2] if name in ("CX", "CZ") else targets):
        for pair in groups(targets, 2):
            if not _has_record(pair):
                yield replace(instruction, targets=pair)
                continue
            record_first = pair if isinstance(pair[0], Record) else pair[::-1]
            yield from (replace(instruction, name=gate, targets=record_first) for gate in _FEEDBACK[name])
    elif targets or spec.kind in (Kind.INERT, Kind.DETECTOR, Kind.OBSERVABLE):
        yield instruction


def _has_record(targets: tuple[Target, ...]) -> bool:
    return any(isinstance(target, Record) for target in targets)
