"""One attempt in time: its layers, rounds and stages, and how many detectors have been read by the end of each."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from msc_core._circuit.escape import find_escape
from msc_core._circuit.gates import spec_of
from msc_core._circuit.model import Circuit, Record
from msc_core._circuit.schedule import Action, Moment, schedule


class Period(NamedTuple):
    """A layer, round or stage: the qubits that it is charged for, and the number of detectors read by its end."""

    stage: str
    qubits: int
    detectors: int


class Timeline:
    """It ends where an escape starts, since a decoder and not post-selection decides what is kept from there on.

    `stages` names each instruction's. `detectors` has their indices, in the order in which their values are known.
    `rounds` starts with round 1: round 0, the resets before the first gate, is free.
    """

    def __init__(self, circuit: Circuit, stages: Sequence[str]) -> None:
        escape = find_escape(circuit)
        end = len(circuit.instructions) if escape is None else escape.instructions[0]
        moments = schedule(circuit)
        whole = [action for moment in moments for action in moment.actions]
        self._actions = [action for action in whole if action.index < end]
        self._names = [stages[action.index] for action in self._actions]
        known = sorted((time, index) for index, time in enumerate(_detector_times(whole)) if time < len(self._actions))
        self._times = [time for time, _ in known]

        self.has_escape = escape is not None
        self.detectors = [index for _, index in known]
        self.qubits = len({qubit for action in self._actions if action.runs for qubit in action.qubits})
        self.rounds = self._rounds()
        self.escape_rounds = len(_round_starts(whole)) - len(self.rounds)
        self.stages = self._stages()
        self.layers = self._layers(moments, _first_and_last_uses(whole))

    def _layers(self, moments: Sequence[Moment], uses: Sequence[tuple[int, int]]) -> list[Period]:
        layers = []
        bounds = pairwise(accumulate((len(moment.actions) for moment in moments), initial=0))
        for moment, (start, stop) in zip(moments, bounds, strict=True):
            if moment.runs and start < len(self._actions):
                live = sum(first < stop and last >= start for first, last in uses)
                layers.append(self._period(start, stop, live))
        return layers

    def _rounds(self) -> list[Period]:
        starts = _round_starts(self._actions)
        rounds, done = [], 0
        touched: set[int] = set()
        for start, stop in pairwise([*starts, len(self._actions)]):
            touched.update(qubit for action in self._actions[done:stop] if action.runs for qubit in action.qubits)
            rounds.append(self._period(start, stop, len(touched)))
            done = stop
        return rounds

    def _stages(self) -> list[Period]:
        acting = [time for time, action in enumerate(self._actions) if action.qubits or action.role == "measure"]
        starts = [next(times) for _, times in groupby(acting, key=self._names.__getitem__)]
        return [self._period(start, stop) for start, stop in pairwise([*starts, len(self._actions)])]

    def _period(self, start: int, stop: int, qubits: int = 0) -> Period:
        return Period(self._names[start], qubits, bisect_left(self._times, stop))


def _round_starts(actions: Sequence[Action]) -> list[int]:
    """A round starts at the first gate after a reset or measurement."""
    running = [(time, action.role == "gate") for time, action in enumerate(actions) if action.runs]
    return [time for (_, after_a_gate), (time, is_gate) in pairwise(running) if is_gate and not after_a_gate]


def _first_and_last_uses(actions: Sequence[Action]) -> list[tuple[int, int]]:
    uses: dict[int, tuple[int, int]] = {}
    for time, action in enumerate(actions):
        if action.role != "noise":
            for qubit in action.qubits:
                first, _ = uses.get(qubit, (time, time))
                uses[qubit] = first, time
    return list(uses.values())


def _detector_times(actions: Sequence[Action]) -> list[int]:
    """A detector is known with the last of its results, wherever the circuit declares it."""
    recorded: list[int] = []
    times = []
    for time, action in enumerate(actions):
        instruction, spec = action.instruction, spec_of(action.instruction.name)
        if spec.records:
            recorded += [time] * (len(instruction.targets) // spec.arity)
        elif instruction.name == "DETECTOR":
            lookbacks = [target.lookback for target in instruction.targets if isinstance(target, Record)]
            times.append(recorded[max(lookbacks)] if lookbacks else time)
    return times
