"""Circuits for simulators that know T but no larger non-Clifford gate."""

from __future__ import annotations

from dataclasses import replace

from msc_core._circuit.lowering import lower_instruction
from msc_core._circuit.model import Circuit, Instruction, Record
from msc_core._circuit.primitives import Feedback, Gate

_LARGER_GATES = ("CCZ", "CCX", "CH", "CS", "CS_DAG", "TPP", "TPP_DAG")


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
