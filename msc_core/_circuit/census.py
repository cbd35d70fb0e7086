"""The size of a circuit."""

from __future__ import annotations

from msc_core._circuit.gates import Kind, spec_of
from msc_core._circuit.model import Alternatives, Circuit, Instruction, Inverted, Product, Target

_NO_QUBITS = (Kind.INERT, Kind.PAD, Kind.NOISE, Kind.CORRELATED, Kind.OBSERVABLE)


def count_qubits(circuit: Circuit) -> int:
    """How many qubits a gate, reset or measurement acts on. One that has only coordinates or noise does not count."""
    acting = (instruction for instruction in circuit.instructions if spec_of(instruction.name).kind not in _NO_QUBITS)
    return len({qubit for instruction in acting for target in instruction.targets for qubit in qubits_of(target)})


def qubits_of(target: Target) -> tuple[int, ...]:
    if isinstance(target, int):
        return (target,)
    if isinstance(target, Inverted):
        return (target.qubit,)
    if isinstance(target, Alternatives):
        return tuple(dict.fromkeys(qubit for product in target.products for _, qubit in product.paulis))
    return tuple(qubit for _, qubit in target.paulis) if isinstance(target, Product) else ()


def results_of(instruction: Instruction) -> int:
    """How many results an instruction adds to the record."""
    spec = spec_of(instruction.name)
    return len(instruction.targets) // spec.arity if spec.records else 0


def count_locations(circuit: Circuit) -> int:
    """How many noise locations there are: one for each target, pair or triple of a channel, and each noisy result."""
    return sum(map(locations_of, circuit.instructions))


def locations_of(instruction: Instruction) -> int:
    """The noise locations of one instruction. Noise that is fixed, or of strength zero, has none."""
    spec = spec_of(instruction.name)
    scaled = spec.noisy and any(instruction.args) and not instruction.fixed
    return len(instruction.targets) // spec.arity if scaled else 0
