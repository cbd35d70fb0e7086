"""The Pauli web of each detector and observable, with S in place of every T gate."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msc_core._circuit.primitives import Detector, Feedback, Gate, Measure, Observable, Reset
from msc_core._circuit.real_t.turns import Step, Turn
from msc_core._circuit.stabilisers import Paulis, anticommuting, conjugate
from msc_core._exact import gf2


@dataclass(frozen=True)
class ProxyWebs:
    """`outcomes` holds each detector, and the last part of each observable, in time order.

    The webs of the `random` outcomes do not close. Bit g of an outcome's entry in `crossings` says that its web
    anticommutes with turn g. `flipped` has the outcomes that each probe flips. `clashes` has, for an outcome whose web
    anticommutes with a measurement or reset, the index of the last such step. `start` has, for each qubit that a web
    reaches at the start, the outcomes with X there and those with Z.
    """

    outcomes: list[Detector | Observable]
    random: list[int]
    crossings: list[int]
    flipped: dict[int, list[int]]
    clashes: dict[int, int]
    start: dict[int, tuple[int, int]]

    def name(self, outcome: int) -> str:
        step = self.outcomes[outcome]
        if isinstance(step, Observable):
            return f"observable {step.observable}"
        return f"detector {sum(isinstance(earlier, Detector) for earlier in self.outcomes[:outcome])}"


def trace_webs(steps: Sequence[Step], probes: Mapping[int, Paulis] | None = None) -> ProxyWebs:
    """Walk backward with one bit for each outcome. A probe is a Pauli just before the turn of its key."""
    x: defaultdict[int, int] = defaultdict(int)
    z: defaultdict[int, int] = defaultdict(int)
    records: defaultdict[int, int] = defaultdict(int)
    last_part = {step.observable: index for index, step in enumerate(steps) if isinstance(step, Observable)}
    places = sorted([*last_part.values(), *(index for index, step in enumerate(steps) if isinstance(step, Detector))])
    outcome_at = {index: outcome for outcome, index in enumerate(places)}
    turns = sum(isinstance(step, Turn) for step in steps)
    crossed = [0] * turns
    flipped = {}
    clashes: dict[int, int] = {}

    def close(paulis: Paulis, index: int) -> None:
        for outcome in gf2.bits(anticommuting(paulis, x, z)):
            clashes.setdefault(outcome, index)

    def multiply(paulis: Paulis, webs: int) -> None:
        for letter, qubit in paulis:
            x[qubit] ^= webs if letter != "Z" else 0
            z[qubit] ^= webs if letter != "X" else 0

    for index in reversed(range(len(steps))):
        step = steps[index]
        if isinstance(step, Gate):
            conjugate(step, x, z)
        elif isinstance(step, Turn):
            turns -= 1
            crossed[turns] = anticommuting(step.axis, x, z)
            multiply(step.axis, crossed[turns])
            if probes and turns in probes:
                flipped[turns] = list(gf2.bits(anticommuting(probes[turns], x, z)))
        elif isinstance(step, Measure):
            close(step.paulis, index)
            multiply(step.paulis, records.pop(step.record, 0))
        elif isinstance(step, Reset):
            close([(step.basis, step.qubit)], index)
            x[step.qubit] = z[step.qubit] = 0
        elif isinstance(step, Feedback):
            records[step.record] ^= anticommuting([(step.pauli, step.qubit)], x, z)
        elif isinstance(step, Detector | Observable):
            web = 1 << outcome_at[last_part[step.observable] if isinstance(step, Observable) else index]
            multiply(getattr(step, "paulis", ()), web)
            for record in step.records:
                records[record] ^= web
    start = {qubit: (x[qubit], z[qubit]) for qubit in {*x, *z} if x[qubit] or z[qubit]}
    random = sorted({*clashes, *(outcome for webs in x.values() for outcome in gf2.bits(webs))})
    outcomes = [step for index in places if isinstance(step := steps[index], Detector | Observable)]
    return ProxyWebs(outcomes, random, gf2.transpose(crossed, len(outcomes)), flipped, clashes, start)
