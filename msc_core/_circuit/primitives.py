"""The few operations that every instruction lowers to. `origin` indexes `Circuit.instructions`."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from msc_core._circuit.model import Circuit


class Gate(NamedTuple):
    """One of H, S, S_DAG, X, Y, Z, T and T_DAG on one qubit, or CX or CZ on two."""

    name: str
    qubits: tuple[int, ...]
    origin: int


class Measure(NamedTuple):
    """A noiseless measurement of a Pauli product on distinct qubits. The empty product gives 0, as MPAD does."""

    paulis: tuple[tuple[str, int], ...]
    inverted: bool
    record: int
    origin: int


class Reset(NamedTuple):
    """A reset to the +1 eigenstate of X, Y or Z."""

    basis: str
    qubit: int
    origin: int


class Feedback(NamedTuple):
    """A Pauli that is applied when a record is 1."""

    record: int
    pauli: str
    qubit: int
    origin: int


class Outcome(NamedTuple):
    """A fault of probability `strength`·p: one letter of IXYZ per qubit of its channel, and perhaps a record flip."""

    paulis: str
    flip: bool
    strength: Fraction


class Channel(NamedTuple):
    """One noise location. Its outcomes exclude each other. It follows the measurement whose `record` it may flip.

    If it is `fixed`, its strengths are probabilities.
    """

    qubits: tuple[int, ...]
    record: int | None
    outcomes: tuple[Outcome, ...]
    origin: int
    fixed: bool = False


class Detector(NamedTuple):
    """A parity of records that is post-selected on its noiseless value."""

    records: tuple[int, ...]
    origin: int


class Observable(NamedTuple):
    """Records, and Paulis at this point of the circuit, that are added to the observable numbered `observable`."""

    observable: int
    records: tuple[int, ...]
    origin: int
    paulis: tuple[tuple[str, int], ...] = ()


Primitive = Gate | Measure | Reset | Feedback | Channel | Detector | Observable


@dataclass(frozen=True)
class Program:
    """A lowered circuit. Qubits keep their indices and start in |0⟩. Records count from 0."""

    operations: tuple[Primitive, ...]
    circuit: Circuit

    def place(self, origin: int) -> str:
        """Where an operation came from, as ``file:line``."""
        return f"{self.circuit.source}:{self.circuit.instructions[origin].line}"
