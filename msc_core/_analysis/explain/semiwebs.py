"""Semiwebs: a Pauli on every wire, consistent at every gate but for a shift of some phases, its defects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import cast

from msc_core._analysis.explain.faults import Placed, effect_of
from msc_core._analysis.explain.paulis import Paulis, letter_of
from msc_core._analysis.explain.results import Defect
from msc_core._analysis.listing import Listing
from msc_core._base.errors import InputError
from msc_core._circuit.primitives import Channel, Feedback, Gate, Measure, Reset
from msc_core._engines.compiler import Compiled
from msc_core._exact import gf2
from msc_core._webs.walk import Walk

_SHIFTS = ("", "pi/2", "pi", "-pi/2")


@dataclass
class Trace:
    """A semiweb along the circuit.

    `start` is its Pauli as it enters the application `first`, and `after[i]` has a letter of IXYZ for each qubit of
    application i, as it leaves. `shifts` has each operation with a defect, and its size in quarter turns.
    """

    first: int = 0
    start: Paulis = field(default_factory=dict)
    after: dict[int, str] = field(default_factory=dict)
    shifts: dict[int, int] = field(default_factory=dict)

    def defects(self, listing: Listing) -> tuple[Defect, ...]:
        found = []
        for index, turns in sorted(self.shifts.items()):
            application, operation = listing.at_operation(index), listing.compiled.program.operations[index]
            gate = application.text
            if isinstance(operation, Gate) and len(application.operations) > 1:
                gate = f"{operation.name} {operation.qubits[0]} in {gate}"
            line = application.instruction.line
            found.append(Defect(line=line, gate=gate, stage=application.stage, shift=_SHIFTS[turns]))
        return tuple(found)


def non_web_detectors(compiled: Compiled) -> tuple[int, ...]:
    """The detectors that have no web free of X and Y at every T gate."""
    walk = free_walk(compiled)
    touched = 0
    for form in (*walk.constraints, *(gate.x for gate in walk.t_gates)):
        touched |= form
    return tuple(index for index in range(len(compiled.space.detectors)) if touched >> index & 1)


def free_walk(compiled: Compiled) -> Walk:
    variables = compiled.variables
    return Walk(compiled.program, variables, [1 << index for index in range(variables.count)]).run(with_noise=False)


def detector_semiweb(listing: Listing, detector: int) -> Trace:
    """A detector's closed semiweb. Wherever it can, it crosses a T gate as a Pauli web crosses an S gate."""
    compiled, count = listing.compiled, len(listing.space.detectors)
    if not isinstance(detector, int) or not 0 <= detector < count:
        hint = f"Detectors count from 0 to {count - 1}." if count else "It has no detectors."
        raise InputError(f"there is no detector {detector!r:.40}.", place=listing.circuit.source, hint=hint)
    variables = compiled.variables
    outcomes = [int(index == detector) for index in range(len(variables.outcomes))]

    # Bit 0 of a form is the constant 1, so an equation contradicts the others just when it reduces to 1.
    swaps = [2 << index for index in range(len(variables.t_gates))]
    unknown = Walk(compiled.program, variables, [*outcomes, *swaps]).run(with_noise=False)
    equations = gf2.Span(unknown.constraints)
    for gate in unknown.t_gates:
        if equations.reduce(gate.x ^ gate.b) != 1:
            equations.add(gate.x ^ gate.b)
    solution = 1
    for pivot, row in sorted(equations.rows.items()):
        solution |= gf2.dot(row, solution) << pivot

    trace = Trace()

    def observe(operation: int, walk: Walk) -> None:
        application = listing.at_operation(operation)
        if operation == application.operations[-1]:
            trace.after[listing.owners[operation]] = _letters(walk.x, walk.z, application.qubits)

    forms = [*outcomes, *(gf2.dot(swap, solution) for swap in swaps)]
    walk = Walk(compiled.program, variables, forms).run(with_noise=False, observe=observe)
    trace.start = _paulis(walk.x, walk.z)
    trace.shifts = {gate.operation: (2 * gate.b - gate.sign * gate.x) % 4 for gate in walk.t_gates if gate.x or gate.b}
    return trace


class Frame:
    """A Pauli pushed forwards. It crosses a T gate unchanged, by turning it into its inverse.

    `flipped` holds the records that it changes.
    """

    def __init__(self, listing: Listing, paulis: Mapping[int, str] | None = None, first: int = 0) -> None:
        self.listing = listing
        self.trace = Trace(first, dict(paulis or {}))
        self.flipped: set[int] = set()
        self._x: defaultdict[int, int] = defaultdict(int)
        self._z: defaultdict[int, int] = defaultdict(int)
        self._multiply(self.trace.start)

    @property
    def paulis(self) -> Paulis:
        return _paulis(self._x, self._z)

    def run(self, *, stop: int | None = None, faults: Iterable[Placed] = ()) -> Frame:
        """Go on to just before the application `stop`, and pick up the faults on the way."""
        listing = self.listing
        effects = {listing.space.locations[fault.location].operation: effect_of(listing, fault) for fault in faults}
        for index, application in list(enumerate(listing.applications))[self.trace.first : stop]:
            for position in application.operations:
                self._apply(position)
                if position in effects:
                    paulis, flip = effects[position]
                    self._multiply(paulis)
                    if flip:
                        self.flipped ^= {cast("int", cast("Channel", self._operation(position)).record)}
            self.trace.after[index] = _letters(self._x, self._z, application.qubits)
        return self

    def _operation(self, position: int) -> object:
        return self.listing.compiled.program.operations[position]

    def _multiply(self, paulis: Mapping[int, str]) -> None:
        for qubit, letter in paulis.items():
            self._x[qubit] ^= letter in "XY"
            self._z[qubit] ^= letter in "YZ"

    def _apply(self, position: int) -> None:
        operation, x, z = self._operation(position), self._x, self._z
        if isinstance(operation, Gate):
            first, last = operation.qubits[0], operation.qubits[-1]
            if operation.name == "H":
                x[first], z[first] = z[first], x[first]
            elif operation.name in ("S", "S_DAG"):
                z[first] ^= x[first]
            elif operation.name in ("T", "T_DAG") and x[first]:
                self.trace.shifts[position] = 3 if operation.name == "T" else 1
            elif operation.name == "CX":
                x[last] ^= x[first]
                z[first] ^= z[last]
            elif operation.name == "CZ":
                z[first] ^= x[last]
                z[last] ^= x[first]
        elif isinstance(operation, Measure):
            here = [(basis, letter_of(x[qubit], z[qubit])) for basis, qubit in operation.paulis]
            if sum(letter not in ("I", basis) for basis, letter in here) % 2:
                self.flipped.add(operation.record)
                self.trace.shifts[position] = 2
            elif len(here) == 1:  # The measured qubit is now an eigenstate of this Pauli.
                x[operation.paulis[0][1]] = z[operation.paulis[0][1]] = 0
        elif isinstance(operation, Reset):
            x[operation.qubit] = z[operation.qubit] = 0
        elif isinstance(operation, Feedback) and operation.record in self.flipped:
            self._multiply({operation.qubit: operation.pauli})


def _letters(x: Mapping[int, int], z: Mapping[int, int], qubits: Iterable[int]) -> str:
    return "".join(letter_of(x.get(qubit, 0), z.get(qubit, 0)) for qubit in qubits)


def _paulis(x: Mapping[int, int], z: Mapping[int, int]) -> Paulis:
    qubits = sorted(qubit for qubit in {*x, *z} if qubit >= 0)  # The others are the compiler's references.
    return {qubit: letter for qubit, letter in zip(qubits, _letters(x, z, qubits), strict=True) if letter != "I"}
