"""Follow stabilisers through a circuit with S in place of T, and know which results decide the sign of each.

Each stabiliser carries its *history*, a bit mask over the events in time order that its web touches: results, resets,
and T gates that it crosses with an X part. The constant part of a sign is not followed.
"""

from __future__ import annotations

from collections.abc import Sequence

from msc_core._circuit.primitives import Feedback, Gate, Measure, Primitive, Reset
from msc_core._exact.gf2 import Span, bits, kernel, lowest_bit, transpose

Paulis = Sequence[tuple[str, int]]


def conjugate(gate: Gate, x: dict[int, int], z: dict[int, int]) -> None:
    """Carry the X and Z bits of some Paulis through a gate, in either direction, with S in place of T."""
    first, last = gate.qubits[0], gate.qubits[-1]
    if gate.name == "H":
        x[first], z[first] = z[first], x[first]
    elif gate.name in ("S", "S_DAG", "T", "T_DAG"):
        z[first] ^= x[first]
    elif gate.name == "CX":
        x[last] ^= x[first]
        z[first] ^= z[last]
    elif gate.name == "CZ":
        z[first] ^= x[last]
        z[last] ^= x[first]


def anticommuting(paulis: Paulis, x: dict[int, int], z: dict[int, int]) -> int:
    """Which of the Paulis with these X and Z bits anticommute with a product."""
    which = 0
    for letter, qubit in paulis:
        which ^= (z[qubit] if letter != "Z" else 0) ^ (x[qubit] if letter != "X" else 0)
    return which


def product_of(choice: int, qubits: Sequence[int]) -> Paulis:
    """The product that has Z on qubit i if bit i is set, and X if bit `len(qubits) + i` is."""
    codes = ((choice >> index & 1) + 2 * (choice >> len(qubits) + index & 1) for index in range(len(qubits)))
    return tuple(("IZXY"[code], qubit) for code, qubit in zip(codes, qubits, strict=True) if code)


class Histories:
    """Stabilisers (even rows) and their destabilisers (the odd row above each), stored as a column for each qubit."""

    def __init__(self) -> None:
        self._events = 0
        self._event_of_result: dict[int, int] = {}
        self._result_of_event: dict[int, int] = {}
        self._x: dict[int, int] = {}
        self._z: dict[int, int] = {}
        self._stabilisers = 0
        self._histories: dict[int, int] = {}
        # The unreported outcomes of resets, and the histories that later revealed some of them.
        self._hidden = 0
        self._revealed: dict[int, int] = {}
        self._no_longer_hidden = 0

    def prepare(self, paulis: Paulis) -> None:
        """Before any event, make a product a stabiliser whose sign depends on nothing."""
        self._project(paulis, 0, refresh=False)

    def follow(self, operation: Primitive) -> None:
        """Follow one operation. Feedback from a result that was not followed counts as a constant."""
        if isinstance(operation, Gate):
            self._apply(operation)
        elif isinstance(operation, Reset):
            self._reset(operation.basis, operation.qubit)
        elif isinstance(operation, Feedback):
            self._flip([(operation.pauli, operation.qubit)], self._event_of_result.get(operation.record, 0))
        elif isinstance(operation, Measure):
            self.measure(operation, refresh=False)

    def measure(self, operation: Measure, *, refresh: bool) -> int | None:
        """The closed history that ends at this result, or None if the result is random.

        With `refresh`, the product replaces the oldest stabiliser that predicted it, which keeps histories short.
        """
        event = self._event()
        self._event_of_result[operation.record] = event
        self._result_of_event[lowest_bit(event)] = operation.record
        history = self._reveal(self._project(operation.paulis, event, refresh) ^ event)
        if unknown := history & self._hidden:
            self._revealed[lowest_bit(unknown)] = history
            self._no_longer_hidden |= unknown & -unknown
            return None
        return history or None

    def predict(self, paulis: Paulis) -> list[int] | None:
        """The results whose parity is the sign of a product, or None if a measurement of it would be random."""
        if self._anticommuting(paulis) & self._stabilisers:
            return None
        history = self._reveal(self._project(paulis, 0, refresh=False))
        return None if history & self._hidden else self.results_in(history)

    def predictable(self, qubits: Sequence[int]) -> list[int]:
        """A basis of the products on these qubits that `predict` knows, as `product_of` takes them."""
        width = 2 * len(qubits)
        clashes = [self._anticommuting([(letter, qubit)]) & self._stabilisers for letter in "ZX" for qubit in qubits]
        span = Span()
        for choice in kernel(transpose(clashes, 2 * len(self._x)), width):
            history = self._reveal(self._project(product_of(choice, qubits), 0, refresh=False))
            span.add((history & self._hidden) << width | choice)
        return [choice for position, choice in span.rows.items() if position < width]

    def results_in(self, history: int) -> list[int]:
        return sorted(self._result_of_event[event] for event in bits(history) if event in self._result_of_event)

    def _apply(self, gate: Gate) -> None:
        for qubit in gate.qubits:
            self._bring_in(qubit)
        if gate.name in ("T", "T_DAG"):
            self._flip([("Z", gate.qubits[0])], self._event())
        conjugate(gate, self._x, self._z)

    def _flip(self, paulis: Paulis, history: int) -> None:
        """Add a history to every stabiliser that anticommutes with a Pauli product."""
        for row in bits(self._anticommuting(paulis) & self._stabilisers):
            self._histories[row] ^= history

    def _reveal(self, history: int) -> int:
        """Replace the hidden outcomes in a history by the results that revealed them, as far as that goes."""
        while known := history & self._no_longer_hidden:
            history ^= self._revealed[lowest_bit(known)]
        return history

    def _reset(self, basis: str, qubit: int) -> None:
        hidden = self._event()
        self._hidden |= hidden
        outcome = self._project([(basis, qubit)], hidden, refresh=False)
        self._flip([("Z" if basis == "X" else "X", qubit)], outcome ^ self._event())

    def _project(self, paulis: Paulis, event: int, refresh: bool) -> int:
        """Make a product a stabiliser. Returns the history that predicts it, which is `event` if it was random."""
        rows = self._anticommuting(paulis)
        if clashing := rows & self._stabilisers:
            pivot = max(bits(clashing), key=lambda row: lowest_bit(self._histories[row]))
            for row in bits(clashing ^ 1 << pivot):
                self._histories[row] ^= self._histories[pivot]
            # The old stabiliser becomes the destabiliser: that row is emptied, and then multiplied like the others.
            self._multiply(2 << pivot, by=pivot + 1)
            self._multiply(rows & ~(1 << pivot) | 2 << pivot, by=pivot)
            self._set_row(pivot, paulis, event)
            return event
        factors = list(bits(rows >> 1))
        history = 0
        for row in factors:
            history ^= self._histories[row]
        if refresh and factors and not history & self._hidden:
            pivot = min(factors, key=lambda row: lowest_bit(self._histories[row]))
            self._multiply(rows ^ 2 << pivot, by=pivot + 1)
            self._set_row(pivot, paulis, event)
        return history

    def _multiply(self, rows: int, *, by: int) -> None:
        factor = 1 << by
        for columns in (self._x, self._z) if rows else ():
            for qubit, column in columns.items():
                if column & factor:
                    columns[qubit] = column ^ rows

    def _set_row(self, row: int, paulis: Paulis, history: int) -> None:
        self._multiply(1 << row, by=row)  # A row times itself is the identity.
        for columns, letters in ((self._x, "XY"), (self._z, "ZY")):
            for letter, qubit in paulis:
                columns[qubit] |= (letter in letters) << row
        self._histories[row] = history

    def _anticommuting(self, paulis: Paulis) -> int:
        for _, qubit in paulis:
            self._bring_in(qubit)
        return anticommuting(paulis, self._x, self._z)

    def _bring_in(self, qubit: int) -> None:
        """Bring a qubit in, in |0⟩, when it is first used."""
        if qubit not in self._x:
            row = 2 * len(self._x)
            self._z[qubit], self._x[qubit] = 1 << row, 2 << row
            self._stabilisers |= 1 << row
            self._histories[row] = 0

    def _event(self) -> int:
        self._events += 1
        return 1 << self._events - 1
