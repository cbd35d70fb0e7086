"""A circuit as Clifford primitives and *turns*: its T gates, each about one Pauli product."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from msc_core._circuit.gates import HALVED
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit, Instruction, Product
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.primitives import Gate, Primitive
from msc_core._circuit.stabilisers import Paulis

DOUBLED = {half: whole for whole, half in HALVED.items()}
NON_CLIFFORD = frozenset((*DOUBLED, "CCZ", "CCX", "CH", "CS", "CS_DAG"))
REAL_TAG = "real"


class Turn(NamedTuple):
    """A T gate about `axis`, or a T† gate if `sign` is −1. Only one that is `free` may be changed."""

    axis: Paulis
    sign: int
    origin: int
    free: bool


Step = Primitive | Turn


def stands_for_t(instruction: Instruction) -> bool:
    """Whether, in a circuit with no T gates, this is an S gate that no tag calls real."""
    return instruction.name in HALVED and bool(instruction.targets) and instruction.tag.strip().lower() != REAL_TAG


def with_t_for_s(circuit: Circuit) -> Circuit:
    """The circuit with the letters swapped, and nothing else mended."""
    instructions = (
        replace(one, name=HALVED[one.name], tag="") if stands_for_t(one) else one for one in circuit.instructions
    )
    return replace(circuit, instructions=tuple(instructions))


def with_simple_layers(circuit: Circuit) -> Circuit:
    """The same circuit, in which each T instruction is on distinct qubits and each TPP about one product."""
    return replace(circuit, instructions=tuple(part for whole in circuit.instructions for part in _parts(whole)))


def _parts(instruction: Instruction) -> Iterator[Instruction]:
    targets = instruction.targets
    if instruction.name in DOUBLED and (instruction.name.startswith("TPP") or len(set(targets)) < len(targets)):
        yield from (replace(instruction, targets=(target,)) for target in targets)
    else:
        yield instruction


def steps_of(circuit: Circuit, free: Collection[int] = ()) -> list[Step]:
    """The steps of a circuit that has simple layers. `free` holds the indices of the instructions that may change."""
    steps: list[Step] = []
    for origin, operations in groupby(lower(circuit).operations, key=lambda operation: operation.origin):
        instruction = circuit.instructions[origin]
        if instruction.name.startswith("TPP"):
            product = instruction.targets[0]
            assert isinstance(product, Product)
            axis, phase = multiply_out(product)
            sign = -1 if instruction.name.endswith("_DAG") != bool(phase) else 1
            steps.append(Turn(axis, sign, origin, origin in free))
            continue
        for operation in operations:
            if isinstance(operation, Gate) and operation.name in ("T", "T_DAG"):
                sign = 1 if operation.name == "T" else -1
                steps.append(Turn((("Z", operation.qubits[0]),), sign, origin, origin in free))
            else:
                steps.append(operation)
    return steps
