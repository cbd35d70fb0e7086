"""Circuits for simulators that know T but no larger non-Clifford gate."""

from __future__ import annotations

from dataclasses import replace

from msc_core._circuit.lowering import lower_instruction
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.primitives import Gate

_LARGER_GATES = ("CCZ", "CCX", "CH", "TPP", "TPP_DAG")


def portable(circuit: Circuit) -> Circuit:
    """The same circuit with T and T_DAG as its only non-Clifford gates. Each part keeps its gate's line and stage."""
    instructions: list[Instruction] = []
    for instruction in circuit.instructions:
        if instruction.name in _LARGER_GATES:
            gates = (step for step in lower_instruction(instruction, 0, 0) if isinstance(step, Gate))
            instructions += (replace(instruction, name=gate.name, targets=gate.qubits, tag="") for gate in gates)
        else:
            instructions.append(instruction)
    return replace(circuit, instructions=tuple(instructions))
