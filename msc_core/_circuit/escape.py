"""Find a circuit's escape: the growth to a large code that follows the last check of the magic state.

A real escape is decoded. With every detector post-selected instead, P_L is its zero-syndrome limit, and A is no keep
rate. So whatever shows a result asks here whether its circuit has one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from msc_core._circuit.census import locations_of, qubits_of
from msc_core._circuit.gates import Kind, spec_of
from msc_core._circuit.model import Circuit, Instruction

# Stabiliser rounds need no one-qubit gate but these. Any other may be a T gate, or stand for one in a proxy.
_PLAIN = frozenset(("I", "X", "Y", "Z", "H"))


@dataclass(frozen=True)
class EscapePart:
    """The indices of the escape's instructions. It is `guessed` if the circuit names no stages."""

    instructions: Sequence[int]
    guessed: bool


def names_an_escape(stage: str) -> bool:
    """Whether a stage's name declares an escape. The name is all that a written circuit keeps of a stage.

    >>> [names_an_escape(name) for name in ("escape", "Escape_2", "escaped", "no_escape")]
    [True, True, False, False]
    """
    return stage.lower().replace(" ", "_").replace("-", "_").partition("_")[0] == "escape"


def find_escape(circuit: Circuit) -> EscapePart | None:
    """The stages that are named as an escape or, in a circuit that names none, the part that looks like one."""
    stages = {instruction.stage for instruction in circuit.instructions}
    if not any(stages):
        return _guess(circuit.instructions)
    escapes = set(filter(names_an_escape, stages))
    declared = tuple(index for index, instruction in enumerate(circuit.instructions) if instruction.stage in escapes)
    return EscapePart(declared, guessed=False) if declared else None


def _guess(instructions: Sequence[Instruction]) -> EscapePart | None:
    """The last noisy T layer must follow a detector, and the noisy gates after it must at least double the qubits."""
    end = len(instructions)
    while end and not locations_of(instructions[end - 1]):
        end -= 1
    last_check = next((index for index in reversed(range(end)) if _may_be_t(instructions[index])), 0)
    cultivation, rest = instructions[:last_check], instructions[last_check:end]
    if not any(instruction.name == "DETECTOR" for instruction in cultivation):
        return None
    cultivated = _entangled(cultivation)
    if not 0 < len(cultivated) <= len(_entangled(rest) - cultivated):
        return None
    ticks = (index for index in range(last_check, end) if instructions[index].name == "TICK")
    return EscapePart(range(next(ticks, last_check) + 1, end), guessed=True)


def _may_be_t(instruction: Instruction) -> bool:
    spec = spec_of(instruction.name)
    if spec.kind is Kind.UNITARY and spec.arity == 1:
        return instruction.name not in _PLAIN
    return spec.kind is Kind.PHASE or instruction.name in ("CH", "CCZ", "CCX")


def _entangled(instructions: Iterable[Instruction]) -> set[int]:
    qubits: set[int] = set()
    for instruction in instructions:
        spec = spec_of(instruction.name)
        if spec.kind is Kind.UNITARY and spec.arity > 1:
            qubits.update(qubit for target in instruction.targets for qubit in qubits_of(target))
    return qubits
