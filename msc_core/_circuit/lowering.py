"""From a circuit's many instructions to the few primitives that the compiler knows."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from msc_core._base.errors import InputError
from msc_core._circuit.census import qubits_of
from msc_core._circuit.chains import errors_of
from msc_core._circuit.channels import channel_outcomes
from msc_core._circuit.decompositions import NATIVE, decompose, rotation
from msc_core._circuit.gates import FEEDBACK, PHASES, Kind, Spec, groups, spec_of
from msc_core._circuit.model import Circuit, Instruction, Inverted, Product, Record, Target
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.primitives import (
    Channel,
    Detector,
    Feedback,
    Gate,
    Measure,
    Observable,
    Outcome,
    Primitive,
    Program,
    Reset,
)
from msc_core._circuit.validation import check_instruction


def lower(circuit: Circuit) -> Program:
    """The circuit in primitives. An instruction that makes no sense raises InputError by its line."""
    operations: list[Primitive] = []
    records = 0
    # The passes of a REPEAT block share their instructions, and one that is sound on the first pass stays so.
    added: dict[int, int] = {}
    for origin, instruction in enumerate(circuit.instructions):
        if id(instruction) not in added:
            try:
                added[id(instruction)] = check_instruction(instruction, records)
            except InputError as error:
                raise InputError(error.cause, place=f"{circuit.source}:{instruction.line}", hint=error.hint) from None
        operations += lower_instruction(instruction, records, origin)
        records += added[id(instruction)]
    return Program(tuple(operations), circuit)


def lower_instruction(instruction: Instruction, records: int, origin: int) -> Iterator[Primitive]:
    """The primitives of a valid instruction that follows `records` measurement results."""
    spec = spec_of(instruction.name)
    qubits = cast("tuple[int, ...]", instruction.targets)
    products = cast("tuple[Product, ...]", instruction.targets)
    if spec.kind is Kind.UNITARY:
        yield from _unitary(instruction, spec, records, origin)
    elif spec.kind is Kind.NOISE:
        if outcomes := channel_outcomes(instruction.name, instruction.args):
            yield from (
                Channel(group, None, outcomes, origin, instruction.fixed) for group in groups(qubits, spec.arity)
            )
    elif spec.records:
        yield from _measurements(instruction, spec, records, origin)
    elif spec.kind is Kind.RESET:
        yield from (Reset(spec.basis, qubit, origin) for qubit in qubits)
    elif spec.kind is Kind.DETECTOR:
        yield Detector(_parity(instruction, records), origin)
    elif spec.kind is Kind.OBSERVABLE:
        paulis = tuple(pauli for target in products if isinstance(target, Product) for pauli in target.paulis)
        yield Observable(int(instruction.args[0]), _parity(instruction, records), origin, paulis)
    elif spec.kind is Kind.PHASE:
        for paulis, phase in map(multiply_out, products):
            eighths = -PHASES[instruction.name] if phase else PHASES[instruction.name]
            yield from (Gate(name, on, origin) for name, on in rotation(paulis, eighths))
    elif spec.kind is Kind.CORRELATED and instruction.targets and any(instruction.args):
        yield _correlated(instruction, origin)


def _correlated(instruction: Instruction, origin: int) -> Channel:
    errors = [{qubit: letter for letter, qubit in multiply_out(error)[0]} for error in errors_of(instruction)]
    qubits = tuple(
        qubit for qubit in dict.fromkeys(qubits_of(instruction.targets[0])) if any(qubit in e for e in errors)
    )
    strengths: dict[str, Fraction] = {}
    for error, strength in zip(errors, instruction.args, strict=True):
        word = "".join(error.get(qubit, "I") for qubit in qubits)
        strengths[word] = strengths.get(word, 0) + strength
    outcomes = tuple(Outcome(word, False, strength) for word, strength in strengths.items() if strength)
    return Channel(qubits, None, outcomes, origin, instruction.fixed)


def _unitary(instruction: Instruction, spec: Spec, records: int, origin: int) -> Iterator[Primitive]:
    name = instruction.name
    for group in groups(instruction.targets, spec.arity):
        qubits = cast("tuple[int, ...]", group)
        if isinstance(group[0], Record) or isinstance(group[-1], Record):
            yield from _controlled_by_record(name, group, records, origin)
        elif name in NATIVE:
            yield Gate(name, qubits, origin)
        else:
            yield from (Gate(step, tuple(qubits[i] for i in on), origin) for step, on in decompose(name))


def _controlled_by_record(name: str, group: tuple[Target, ...], records: int, origin: int) -> Iterator[Primitive]:
    """A larger gate's steps use its control only to control Paulis, and for phases, which on a record are global."""
    side = 0 if isinstance(group[0], Record) else 1
    group = group[::-1] if side else group
    record, qubits = records + cast("Record", group[0]).lookback, cast("tuple[int, ...]", group)
    if isinstance(group[1], Record):
        return
    if (name, side) in FEEDBACK:
        yield Feedback(record, FEEDBACK[name, side], qubits[1], origin)
        return
    for step, on in decompose(name):
        if 0 not in on:
            yield Gate(step, tuple(qubits[i] for i in on), origin)
        elif len(on) == 2:
            yield Feedback(record, FEEDBACK[step, 0], qubits[on[1]], origin)


def _measurements(instruction: Instruction, spec: Spec, records: int, origin: int) -> Iterator[Primitive]:
    """A herald is a padded 0 that its channel's faults flip."""
    outcomes = channel_outcomes(instruction.name, instruction.args)
    for record, group in enumerate(groups(instruction.targets, spec.arity), records):
        qubits = cast("tuple[int, ...]", tuple(t.qubit if isinstance(t, Inverted) else t for t in group))
        if isinstance(group[0], Product):
            paulis, phase = multiply_out(group[0])
            yield Measure(paulis, phase == 2, record, origin)
        elif spec.kind is Kind.MEASURE:
            inverted = sum(isinstance(target, Inverted) for target in group) % 2 == 1
            yield Measure(tuple((spec.basis, qubit) for qubit in qubits), inverted, record, origin)
        else:
            yield Measure((), spec.kind is Kind.PAD and group[0] == 1, record, origin)
        if outcomes:
            yield Channel(qubits if spec.kind is Kind.HERALD else (), record, outcomes, origin, instruction.fixed)
        if spec.resets:
            yield Reset(spec.basis, qubits[0], origin)


def _parity(instruction: Instruction, records: int) -> tuple[int, ...]:
    """The records that the instruction names an odd number of times, in order."""
    odd: set[int] = set()
    for target in instruction.targets:
        if isinstance(target, Record):
            odd ^= {records + target.lookback}
    return tuple(sorted(odd))
