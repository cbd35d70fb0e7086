"""Find the earlier results that predict a measurement, by following stabilisers with S in place of T.

Signs are not followed: the compiler finds each noiseless parity, and checks that it is fixed in the real T circuit.
Each stabiliser carries its *history*, a bit mask over the events in time order that its web touches: results, resets,
and T gates that it crosses with an X part.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from msc_core._circuit.primitives import Feedback, Gate, Measure, Program, Reset
from msc_core._exact.gf2 import bits, lowest_bit

_Paulis = Sequence[tuple[str, int]]


def predict_results(program: Program, detected: Collection[int], observed: Collection[int]) -> dict[int, list[int]]:
    """For each listed result that is not random, a set of results that ends with it and has a fixed parity.

    No set holds an `observed` result but its own. Each is made as short in time as the `detected` ones allow.
    """
    tableau = _Tableau()
    detectors = _Detectors()
    result_of_event: dict[int, int] = {}
    event_of_result: dict[int, int] = {}
    result_events = 0
    predictions = {}
    for operation in program.operations:
        if isinstance(operation, Gate):
            tableau.apply(operation)
        elif isinstance(operation, Reset):
            tableau.reset(operation.basis, operation.qubit)
        elif isinstance(operation, Feedback):
            tableau.flip([(operation.pauli, operation.qubit)], 1 << event_of_result[operation.record])
        elif isinstance(operation, Measure):
            result, event = operation.record, tableau.events
            result_of_event[event], event_of_result[result] = result, event
            result_events |= 1 << event
            history = tableau.measure(operation.paulis, refresh=result in detected)
            if history is not None and (result in detected or result in observed):
                history = detectors.shorten(history)
                predictions[result] = sorted(result_of_event[bit] for bit in bits(history & result_events))
                if result in detected:
                    detectors.add(history)
    return predictions


class _Detectors:
    """The histories of the detectors so far, no two of which start at the same event."""

    def __init__(self) -> None:
        self._by_start: dict[int, int] = {}

    def add(self, history: int) -> None:
        self._by_start[lowest_bit(history)] = history

    def shorten(self, history: int) -> int:
        """Add earlier detectors to a history, so that it starts as late as it can and then touches few events."""
        while lowest_bit(history) in self._by_start:
            history ^= self._by_start[lowest_bit(history)]
        start = lowest_bit(history)
        for earlier in reversed(self._by_start.values()):
            if earlier.bit_length() <= start:
                break
            if lowest_bit(earlier) > start and (history ^ earlier).bit_count() < history.bit_count():
                history ^= earlier
        return history


class _Tableau:
    """Stabilisers (even rows) and their destabilisers (the odd row above each), stored as a column for each qubit."""

    def __init__(self) -> None:
        self.events = 0
        self._x: dict[int, int] = {}
        self._z: dict[int, int] = {}
        self._stabilisers = 0
        self._histories: dict[int, int] = {}
        # The unreported outcomes of resets, and the histories that later revealed some of them.
        self._hidden = 0
        self._revealed: dict[int, int] = {}

    def apply(self, gate: Gate) -> None:
        x, z = self._x, self._z
        first, last = self._qubit(gate.qubits[0]), self._qubit(gate.qubits[-1])
        if gate.name == "H":
            x[first], z[first] = z[first], x[first]
        elif gate.name in ("S", "S_DAG", "T", "T_DAG"):
            if gate.name.startswith("T"):
                self.flip([("Z", first)], self._event())
            z[first] ^= x[first]
        elif gate.name == "CX":
            x[last] ^= x[first]
            z[first] ^= z[last]
        elif gate.name == "CZ":
            z[first] ^= x[last]
            z[last] ^= x[first]

    def flip(self, paulis: _Paulis, history: int) -> None:
        """Add a history to every stabiliser that anticommutes with a Pauli product."""
        for row in bits(self._anticommuting(paulis) & self._stabilisers):
            self._histories[row] ^= history

    def measure(self, paulis: _Paulis, *, refresh: bool) -> int | None:
        """The closed history that ends at this result, or None if the result is random.

        With `refresh`, the product replaces the oldest stabiliser that predicted it, which keeps histories short.
        """
        event = self._event()
        history = self._project(paulis, event, refresh) ^ event
        while (unknown := history & self._hidden) and lowest_bit(unknown) in self._revealed:
            history ^= self._revealed[lowest_bit(unknown)]
        if unknown:
            self._revealed[lowest_bit(unknown)] = history
            return None
        return history or None

    def reset(self, basis: str, qubit: int) -> None:
        hidden = self._event()
        self._hidden |= hidden
        outcome = self._project([(basis, qubit)], hidden, refresh=False)
        self.flip([("Z" if basis == "X" else "X", qubit)], outcome ^ self._event())

    def _project(self, paulis: _Paulis, event: int, refresh: bool) -> int:
        """Make a product a stabiliser. Returns the history that predicts it, which is `event` if it was random."""
        rows = self._anticommuting(paulis)
        if clashing := rows & self._stabilisers:
            pivot = max(bits(clashing), key=lambda row: lowest_bit(self._histories[row]))
            for row in bits(clashing ^ 1 << pivot):
                self._histories[row] ^= self._histories[pivot]
            self._multiply(rows & ~(3 << pivot), by=pivot)
            for columns in (self._x, self._z):
                for qubit, column in columns.items():
                    columns[qubit] = column & ~(2 << pivot) | (column >> pivot & 1) << pivot + 1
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
        for columns in (self._x, self._z):
            for qubit, column in columns.items():
                if column >> by & 1:
                    columns[qubit] = column ^ rows

    def _set_row(self, row: int, paulis: _Paulis, history: int) -> None:
        for columns, letters in ((self._x, "XY"), (self._z, "ZY")):
            for qubit in columns:
                columns[qubit] &= ~(1 << row)
            for letter, qubit in paulis:
                columns[qubit] |= (letter in letters) << row
        self._histories[row] = history

    def _anticommuting(self, paulis: _Paulis) -> int:
        rows = 0
        for letter, qubit in paulis:
            self._qubit(qubit)
            rows ^= (self._z[qubit] if letter != "Z" else 0) ^ (self._x[qubit] if letter != "X" else 0)
        return rows

    def _qubit(self, qubit: int) -> int:
        """Bring a qubit in, in |0⟩, when it is first used."""
        if qubit not in self._x:
            row = 2 * len(self._x)
            self._z[qubit], self._x[qubit] = 1 << row, 2 << row
            self._stabilisers |= 1 << row
            self._histories[row] = 0
        return qubit

    def _event(self) -> int:
        self.events += 1
        return 1 << self.events - 1
