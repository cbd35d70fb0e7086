"""Write pins, a pattern and inverted results into a circuit. A new instruction has the line of the one it serves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from msc_core._circuit.census import qubits_of, results_of
from msc_core._circuit.gates import INVERSE, spec_of
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit, Instruction, Inverted, Product, Record, Target
from msc_core._circuit.primitives import Detector, Feedback, Measure, Observable
from msc_core._circuit.real_t.paths import Pin
from msc_core._circuit.real_t.proxy_webs import ProxyWebs
from msc_core._circuit.real_t.turns import Turn
from msc_core._exact.gf2 import bits
from msc_core._exact.linear import solve


def edited(circuit: Circuit, turns: Sequence[Turn], pins: Mapping[int, Pin], inverted: int, webs: ProxyWebs) -> Circuit:
    """The circuit with its feedback and its signs. An outcome that a pin flips takes in that pin's results."""
    turns_at: defaultdict[int, list[int]] = defaultdict(list)
    for number, turn in enumerate(turns):
        if turn.free:
            turns_at[turn.origin].append(number)
    toggled: defaultdict[int, set[int]] = defaultdict(set)
    for number, pin in pins.items():
        for outcome in webs.flipped[number]:
            toggled[webs.outcomes[outcome].origin] ^= set(pin.records)

    instructions: list[Instruction] = []
    records = 0
    for origin, instruction in enumerate(circuit.instructions):
        if origin in turns_at:
            numbers = turns_at[origin]
            instructions += _feedback(instruction, [pins[number] for number in numbers if number in pins], records)
            instructions += _signed(instruction, numbers, inverted)
        elif toggled.get(origin):
            instructions.append(_with_records(instruction, [Record(one - records) for one in sorted(toggled[origin])]))
        else:
            instructions.append(instruction)
        records += results_of(instruction)
    return replace(circuit, instructions=tuple(instructions))


def results_to_invert(circuit: Circuit, flipped: Collection[int]) -> set[int]:
    """Results whose inversion flips just these outcomes, numbered in time order, or none if there are no such results.

    A result that controls feedback must stay as it is.
    """
    if not flipped:
        return set()
    operations = lower(circuit).operations
    controls = {step.record for step in operations if isinstance(step, Feedback)}
    usable = {step.record for step in operations if isinstance(step, Measure) and step.paulis} - controls
    parities: dict[tuple[bool, int], int] = {}
    for step in operations:
        if isinstance(step, Detector | Observable):
            key = (True, step.observable) if isinstance(step, Observable) else (False, step.origin)
            # An observable takes its place in the order at its last part.
            parities[key] = parities.pop(key, 0) ^ sum(1 << record for record in step.records if record in usable)
    return set(bits(solve(list(parities.values()), [outcome in flipped for outcome in range(len(parities))]) or 0))


def with_inverted(circuit: Circuit, results: Collection[int]) -> Circuit:
    instructions = []
    records = 0
    for instruction in circuit.instructions:
        targets = list(instruction.targets)
        for offset in range(results_of(instruction)):
            if records + offset in results:
                position = offset * spec_of(instruction.name).arity
                targets[position] = _inverse(targets[position])
        records += results_of(instruction)
        instructions.append(replace(instruction, targets=tuple(targets)))
    return replace(circuit, instructions=tuple(instructions))


def _inverse(target: Target) -> Target:
    if isinstance(target, Product):
        return replace(target, inverted=not target.inverted)
    return Inverted(target) if isinstance(target, int) else qubits_of(target)[0]


def _feedback(instruction: Instruction, pins: Sequence[Pin], records: int) -> Iterator[Instruction]:
    gates = [
        (f"C{letter}", (Record(record - records), qubit))
        for pin in pins
        for record in pin.records
        for letter, qubit in pin.paulis
    ]
    return _gathered(instruction, gates)


def _signed(instruction: Instruction, numbers: Sequence[int], inverted: int) -> Iterator[Instruction]:
    names = [INVERSE[instruction.name] if inverted >> number & 1 else instruction.name for number in numbers]
    return _gathered(instruction, [(name, (target,)) for name, target in zip(names, instruction.targets, strict=True)])


def _gathered(place: Instruction, gates: Iterable[tuple[str, tuple[Target, ...]]]) -> Iterator[Instruction]:
    """One instruction for each name among some gates that commute, up to a phase."""
    by_name: defaultdict[str, list[Target]] = defaultdict(list)
    for name, targets in gates:
        by_name[name] += targets
    return (Instruction(name, tuple(targets), line=place.line, stage=place.stage) for name, targets in by_name.items())


def _with_records(instruction: Instruction, records: Sequence[Record]) -> Instruction:
    """A parity with these records added, modulo 2."""
    targets = list(instruction.targets)
    for record in records:
        if record in targets:
            targets.remove(record)
        else:
            targets.append(record)
    return replace(instruction, targets=tuple(targets))
