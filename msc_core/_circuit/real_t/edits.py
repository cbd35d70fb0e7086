"""Write pins and a pattern into a circuit. Each new instruction has the line of the one that it serves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from msc_core._circuit.gates import spec_of
from msc_core._circuit.model import Circuit, Instruction, Record, Target
from msc_core._circuit.real_t.paths import Pin
from msc_core._circuit.real_t.pattern import Pattern
from msc_core._circuit.real_t.proxy_webs import ProxyWebs
from msc_core._circuit.real_t.turns import Turn

_INVERSE = {"T": "T_DAG", "T_DAG": "T", "TPP": "TPP_DAG", "TPP_DAG": "TPP"}


def edited(
    circuit: Circuit, turns: Sequence[Turn], pins: Mapping[int, Pin], pattern: Pattern, webs: ProxyWebs
) -> Circuit:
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
            instructions += _signed(instruction, {number: turns[number] for number in numbers}, pattern)
        elif toggled.get(origin):
            instructions.append(_with_records(instruction, [Record(one - records) for one in sorted(toggled[origin])]))
        else:
            instructions.append(instruction)
        spec = spec_of(instruction.name)
        records += len(instruction.targets) // spec.arity if spec.records else 0
    return replace(circuit, instructions=tuple(instructions))


def _feedback(instruction: Instruction, pins: Sequence[Pin], records: int) -> Iterator[Instruction]:
    gates = [
        (f"C{letter}", (Record(record - records), qubit))
        for pin in pins
        for record in pin.records
        for letter, qubit in pin.paulis
    ]
    return _gathered(instruction, gates)


def _signed(instruction: Instruction, turns: Mapping[int, Turn], pattern: Pattern) -> Iterator[Instruction]:
    gates: list[tuple[str, tuple[Target, ...]]] = [
        (letter, (qubit,))
        for number, turn in turns.items()
        if pattern.negated >> number & 1
        for letter, qubit in turn.axis
    ]
    for number, target in zip(turns, instruction.targets, strict=True):
        gates.append((_INVERSE[instruction.name] if pattern.inverted >> number & 1 else instruction.name, (target,)))
    return _gathered(instruction, gates)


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
