"""A circuit's operations, one by one, in the time steps that hardware would take.

A TICK ends a step. So does a second operation on one qubit, which is what cuts a circuit without TICKs into steps.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal

from msc_core._circuit.census import qubits_of
from msc_core._circuit.gates import Kind, groups, spec_of
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.span import PAULIS, is_feedback, running_span

NOISELESS_TAG = "noiseless"

Role = Literal["gate", "reset", "measure", "feedback", "noise", "other"]

_ROLES: dict[Kind, Role] = {
    Kind.UNITARY: "gate",
    Kind.PHASE: "gate",
    Kind.RESET: "reset",
    Kind.MEASURE: "measure",
    Kind.MEASURE_PRODUCT: "measure",
}
_IDLE_CHANNELS = ("DEPOLARIZE1", "PAULI_CHANNEL_1")


@dataclass(frozen=True, slots=True)
class Action:
    """One gate, reset, measurement or feedback of the circuit's instruction `index`, or all of any other instruction.

    `instruction` has this action's targets alone. A gate that the circuit spells as several has them as its `parts`.
    An action `runs` if hardware spends a step on it.
    """

    role: Role
    instruction: Instruction
    index: int
    qubits: tuple[int, ...]
    runs: bool = False
    parts: tuple[Action, ...] = ()


@dataclass
class Moment:
    """What happens in one time step. One that does not `run` belongs to the perfect preparation or readout."""

    actions: list[Action] = field(default_factory=list)
    runs: bool = False

    @property
    def ticked(self) -> bool:
        """Whether the circuit ends it with a TICK."""
        return self.actions[-1].instruction.name == "TICK"


def schedule(circuit: Circuit) -> list[Moment]:
    """Every instruction of a circuit, in order, cut into actions and moments."""
    span = running_span(circuit)
    actions = [action for index, one in enumerate(circuit.instructions) for action in _actions(one, index, span)]
    has_ticks = any(instruction.name == "TICK" for instruction in circuit.instructions)
    actions = _fused(actions, _spelt_in_one_line(actions))
    if has_ticks:
        actions = _with_free_paulis(_fused(actions, _sharing_a_channel(actions)))
    moments = list(_cut(actions, span, has_ticks))
    for moment in moments:
        inside = any(action.index in span for action in moment.actions)
        exempt = any(action.instruction.tag == NOISELESS_TAG for action in moment.actions)
        moment.runs = any(action.runs for action in moment.actions) or (inside and not exempt)
    return moments


def _actions(instruction: Instruction, index: int, span: range) -> Iterator[Action]:
    spec = spec_of(instruction.name)
    if spec.kind not in _ROLES or not instruction.targets:
        # The targets of MPAD are bits, and a qubit with coordinates alone is not in use.
        on_qubits = spec.kind is not Kind.PAD and instruction.name not in ("QUBIT_COORDS", "I_ERROR", "II_ERROR")
        is_channel = spec.noisy and spec.kind not in (*_ROLES, Kind.PAD) and not instruction.fixed
        yield Action("noise" if is_channel else "other", instruction, index, _qubits(instruction) if on_qubits else ())
        return
    runs = index in span and instruction.tag != NOISELESS_TAG
    for group in groups(instruction.targets, spec.arity):
        one = replace(instruction, targets=group)
        if is_feedback(group):
            yield Action("feedback", one, index, _qubits(one))
        else:
            yield Action(_ROLES[spec.kind], one, index, _qubits(one), runs)


def _qubits(instruction: Instruction) -> tuple[int, ...]:
    return tuple(dict.fromkeys(qubit for target in instruction.targets for qubit in qubits_of(target)))


def _spelt_in_one_line(actions: Sequence[Action]) -> dict[int, Hashable]:
    """The gate that each action is part of, where the reader has spelt one rotation as several gates."""
    gates: dict[int, Hashable] = {}
    for line, run in groupby(range(len(actions)), key=lambda position: actions[position].instruction.line):
        positions = list(run)
        statement = [actions[position] for position in positions]
        several = len({action.instruction.name for action in statement}) > 1
        if not (line and several and all(action.role == "gate" and action.runs for action in statement)):
            continue
        joined: dict[int, frozenset[int]] = {}
        for action in statement:
            together = frozenset(action.qubits).union(*(joined.get(qubit, ()) for qubit in action.qubits))
            joined |= dict.fromkeys(together, together)
        gates |= {position: (positions[0], joined[actions[position].qubits[0]]) for position in positions}
    return gates


def _sharing_a_channel(actions: Sequence[Action]) -> dict[int, Hashable]:
    """The channel that comes next on all the qubits of a gate, before any TICK. Gates with one channel are one gate."""
    gates: dict[int, Hashable] = {}
    upcoming: dict[int, Hashable] = {}
    for position, action in reversed(list(enumerate(actions))):
        spec = spec_of(action.instruction.name)
        if action.instruction.name == "TICK":
            upcoming = {}
        elif action.role == "noise" and spec.kind is Kind.NOISE:
            for group in groups(action.instruction.targets, spec.arity):
                upcoming |= {qubit: (position, group) for target in group for qubit in qubits_of(target)}
        else:
            channels = {upcoming.get(qubit) for qubit in action.qubits}
            if action.role == "gate" and action.runs and len(channels) == 1 and None not in channels:
                gates[position] = channels.pop()
            else:
                upcoming |= dict.fromkeys(action.qubits)
    return gates


def _fused(actions: Sequence[Action], gates: dict[int, Hashable]) -> list[Action]:
    """The actions, with the parts of each gate joined where the last one stood."""
    members = defaultdict(list)
    for position in sorted(gates):
        members[gates[position]].append(position)
    result = dict(enumerate(actions))
    for *earlier, last in members.values():
        if earlier:
            parts = [part for position in (*earlier, last) for part in actions[position].parts or [actions[position]]]
            qubits = tuple(dict.fromkeys(qubit for part in parts for qubit in part.qubits))
            result[last] = replace(actions[last], qubits=qubits, parts=tuple(parts))
        for position in earlier:
            del result[position]
    return list(result.values())


def _with_free_paulis(actions: Sequence[Action]) -> list[Action]:
    """A Pauli gate takes no time beside another operation on its qubit, since it only changes the frame."""
    result: list[Action] = []
    for _, run in groupby(actions, key=lambda action: action.instruction.name == "TICK"):
        layer = list(run)
        busy = {qubit for action in layer if action.runs and not _is_pauli(action) for qubit in action.qubits}
        for action in layer:
            if action.runs and _is_pauli(action):
                action = replace(action, runs=action.qubits[0] not in busy)
                busy.update(action.qubits)
            result.append(action)
    return result


def _is_pauli(action: Action) -> bool:
    return action.instruction.name in PAULIS and not action.parts


def _cut(actions: Sequence[Action], span: range, has_ticks: bool) -> Iterator[Moment]:
    moment: list[Action] = []
    busy: set[int] = set()
    was_inside: bool | None = None
    for index, run in groupby(actions, key=lambda action: action.index):
        line = list(run)
        wanted = {qubit for action in line if action.runs for qubit in action.qubits}
        for action in line:
            crosses_an_end = bool(action.qubits) and was_inside == (index not in span)
            if crosses_an_end or not busy.isdisjoint(wanted) or (action.runs and not busy.isdisjoint(action.qubits)):
                yield Moment(moment)
                moment, busy = [], set()
            wanted = set()  # A line starts a moment as a whole, and is cut again only if it names a qubit twice.
            moment.append(action)
            if action.qubits:
                was_inside = index in span
            # Without TICKs, idle noise is the one sign that a qubit has sat out a step.
            if action.runs or (busy and not has_ticks and action.instruction.name in _IDLE_CHANNELS):
                busy.update(action.qubits)
            if action.instruction.name == "TICK":
                yield Moment(moment)
                moment, busy, was_inside = [], set(), None
    if moment:
        yield Moment(moment)
