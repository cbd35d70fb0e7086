"""The backward walk that carries a Hermitian Pauli operator through a circuit.

The operator's bits x_q and z_q are linear forms in one variable per detector, per observable and per T gate, in
that order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import xor
from typing import NamedTuple

from msc_core._circuit.primitives import Channel, Detector, Feedback, Gate, Measure, Observable, Program, Reset
from msc_core._webs.space import Location, TGate


class Variables:
    """Which operations of a program own the walk's variables."""

    def __init__(self, program: Program) -> None:
        self.detectors: list[int] = []
        self.t_gates: list[int] = []
        last_mention: dict[int, int] = {}
        for index, operation in enumerate(program.operations):
            if isinstance(operation, Detector):
                self.detectors.append(index)
            elif isinstance(operation, Observable):
                last_mention[operation.observable] = index
            elif isinstance(operation, Gate) and operation.name in ("T", "T_DAG"):
                self.t_gates.append(index)
        self.observables = dict(sorted(last_mention.items()))
        self.outcomes = [*self.detectors, *self.observables.values()]
        self.count = len(self.outcomes) + len(self.t_gates)


class Walk:
    """One walk, in which variable i is the form `forms[i]`.

    `x` and `z` hold the operator at the current point. The lists fill from the circuit's end towards its start.
    """

    def __init__(self, program: Program, variables: Variables, forms: Sequence[int]) -> None:
        self.x: defaultdict[int, int] = defaultdict(int)
        self.z: defaultdict[int, int] = defaultdict(int)
        self.constraints: list[int] = []
        self.sign_terms: list[tuple[int, ...]] = []
        self.t_gates: list[TGate] = []
        self.locations: list[Location] = []
        self._program = program
        self._channels: dict[int, _ChannelKind] = {}
        self._records: defaultdict[int, int] = defaultdict(int)
        self._observables = dict(zip(variables.observables, forms[len(variables.detectors) :], strict=False))
        self._owned = dict(zip([*variables.outcomes, *variables.t_gates], forms, strict=True))

    def run(self, *, with_noise: bool = True, observe: Callable[[int, Walk], None] | None = None) -> Walk:
        """Walk to the start. `observe(index, walk)` sees the operator just after each operation."""
        operations = self._program.operations
        for index in range(len(operations) - 1, -1, -1):
            if observe is not None:
                observe(index, self)
            operation = operations[index]
            if isinstance(operation, Channel):
                if with_noise:
                    self._channel(operation, index)
            elif isinstance(operation, Gate):
                if len(operation.qubits) == 2:
                    self._two_qubit_gate(operation.name, *operation.qubits)
                else:
                    self._one_qubit_gate(operation.name, operation.qubits[0], index)
            elif isinstance(operation, Measure):
                self._measure(operation)
            elif isinstance(operation, Reset):
                self.constraints.append(self.anticommutes(operation.basis, operation.qubit))
                self.x[operation.qubit] = self.z[operation.qubit] = 0
            elif isinstance(operation, Feedback):
                self._records[operation.record] ^= self.anticommutes(operation.pauli, operation.qubit)
            else:
                form = (
                    self._owned[index] if isinstance(operation, Detector) else self._observables[operation.observable]
                )
                for record in operation.records:
                    self._records[record] ^= form
        self.constraints.extend(self.x.values())
        return self

    def anticommutes(self, pauli: str, qubit: int) -> int:
        """The form that says whether the operator anticommutes with a Pauli here."""
        if pauli == "X":
            return self.z[qubit]
        if pauli == "Z":
            return self.x[qubit]
        return self.x[qubit] ^ self.z[qubit] if pauli == "Y" else 0

    def _sign(self, *forms: int) -> None:
        if all(forms):
            self.sign_terms.append(forms)

    def _one_qubit_gate(self, name: str, qubit: int, index: int) -> None:
        x, z = self.x[qubit], self.z[qubit]
        if name == "H":
            self._sign(x, z)
            self.x[qubit], self.z[qubit] = z, x
        elif name in ("S", "S_DAG"):
            self._sign(x, z ^ x if name == "S" else z)
            self.z[qubit] = z ^ x
        elif name in ("T", "T_DAG"):
            b = self._owned[index]
            self._sign(x, b, z ^ b if name == "T" else z)
            self.z[qubit] = z ^ b
            self.t_gates.append(TGate(x, b, 1 if name == "T" else -1, index))
        else:
            self._sign(self.anticommutes(name, qubit))

    def _two_qubit_gate(self, name: str, first: int, second: int) -> None:
        x, z = self.x, self.z
        if name == "CX":
            self._sign(x[first], z[second], x[first] ^ x[second] ^ z[first])
            x[second] ^= x[first]
            z[first] ^= z[second]
        else:
            self._sign(x[first], x[second], z[first] ^ z[second])
            z[first] ^= x[second]
            z[second] ^= x[first]

    def _measure(self, measure: Measure) -> None:
        # The operator is multiplied by the measured product if the record's form is 1. Each anticommuting qubit gives
        # ±i. They come in an even number, and each pair of them gives −1.
        record = self._records.pop(measure.record, 0)
        if measure.inverted:
            self._sign(record)
        clashes = 0
        for pauli, qubit in measure.paulis:
            x, z = self.x[qubit], self.z[qubit]
            clash = self.anticommutes(pauli, qubit)
            self._sign(record, clash, clashes ^ (x if pauli == "X" else z if pauli == "Y" else x ^ z))
            clashes ^= clash
            if pauli != "Z":
                self.x[qubit] = x ^ record
            if pauli != "X":
                self.z[qubit] = z ^ record
        self.constraints.append(clashes)

    def _channel(self, channel: Channel, index: int) -> None:
        # Equal channels share their outcomes, and the program keeps those alive, so an id names a kind of channel.
        kind = self._channels.get(id(channel.outcomes))
        if kind is None:
            kind = self._channels[id(channel.outcomes)] = _kind_of(channel)
        letters, flips, strengths, nothing = kind
        labels = nothing
        for qubit, column in zip(channel.qubits, letters, strict=True):
            x, z = self.x[qubit], self.z[qubit]
            if x or z:
                added = map((0, z, x ^ z, x).__getitem__, column)
                labels = tuple(added if labels is nothing else map(xor, labels, added))
        if channel.record is not None:
            labels = tuple(map(xor, labels, map((0, self._records[channel.record]).__getitem__, flips)))
        self.locations.append(Location(labels, strengths, index))


class _ChannelKind(NamedTuple):
    """A channel's outcomes by column. A letter is an index into IXYZ."""

    letters: list[list[int]]
    flips: list[bool]
    strengths: tuple[Fraction, ...]
    zero_labels: tuple[int, ...]


def _kind_of(channel: Channel) -> _ChannelKind:
    outcomes = channel.outcomes
    return _ChannelKind(
        [["IXYZ".index(outcome.paulis[column]) for outcome in outcomes] for column in range(len(channel.qubits))],
        [outcome.flip for outcome in outcomes],
        tuple(outcome.strength for outcome in outcomes),
        (0,) * len(outcomes),
    )
