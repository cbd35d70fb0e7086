"""The values that the turns' axes can have together, and the feedback that keeps those the same in every run.

A T gate is a phase on the value of its axis. So a circuit is a sum over *paths*, which give one bit to each turn. They
are the results that measuring each axis would give. Some bits are free, and each other one is a parity of earlier bits
and of earlier results. Those results are an X frame, which T does not commute with, so feedback undoes them.

A *string* has one bit for each turn. A *parity* has one for each result, and above those one for each free turn.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations_with_replacement, count
from typing import NamedTuple

from msc_core._circuit.primitives import Feedback, Gate, Measure, Reset
from msc_core._circuit.real_t.turns import Step, Turn
from msc_core._circuit.stabilisers import Histories, Paulis, product_of
from msc_core._exact import gf2


class Pin(NamedTuple):
    """A Pauli product to apply just before a turn, once for each of these results that is 1."""

    paulis: Paulis
    records: list[int]


class Paths:
    """Follows a circuit's steps. `columns[g]` is the string of the free turns whose bits add up to that of turn g."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.columns: list[int] = []
        self.pins: dict[int, Pin] = {}
        self._steps = steps
        self._position = 0
        self._records = sum(isinstance(step, Measure) for step in steps)
        self._width = self._records + sum(isinstance(step, Turn) for step in steps)
        self._histories = Histories()
        self._fixed_results: dict[int, int] = {}
        # A late parity is one of free turns that a result reveals after them, too late for feedback.
        self._late = gf2.Span()
        self._unsettled: list[int] = []
        self._settled: list[tuple[list[int], gf2.Span]] = []

    def advance(self, end: int) -> None:
        """Follow the steps before the one with this index."""
        for index in range(self._position, end):
            step = self._steps[index]
            if isinstance(step, Turn):
                self._turn(step, index)
            elif isinstance(step, Measure):
                self._measure(step)
            else:
                self._histories.follow(step)
        self._position = end

    def basis(self) -> list[int]:
        """Strings that span the differences between paths."""
        return [string for string in gf2.transpose(self.columns, len(self.columns)) if string]

    def product_equal_to(self, string: int, qubits: Sequence[int]) -> Paulis | None:
        """A product on these qubits whose value is now that of a string, up to results. It has as few X as may be."""
        width = 2 * len(qubits)
        span = gf2.Span(parity >> self._records << width for parity in self._late.rows.values())
        for choice in self._histories.predictable(qubits):
            results = self._histories.predict(product_of(choice, qubits))
            assert results is not None
            span.add(self._parity(results) >> self._records << width | choice)
        choice = _remainder(gf2.combine(string, self.columns) << width, span)
        return None if choice >> width else product_of(choice, qubits)

    def sample(self) -> int:
        """One path of the whole circuit, with its pins."""
        import stim

        numbers = count()
        qubits: defaultdict[int, int] = defaultdict(lambda: next(numbers))
        lines: list[str] = []
        turn_positions: list[int] = []
        record_positions: list[int] = []

        def measure(paulis: Paulis, inverted: bool, positions: list[int]) -> None:
            product = "*".join(f"{letter}{qubits[qubit]}" for letter, qubit in paulis)
            lines.append(f"MPP {'!' * inverted}{product}" if paulis else f"MPAD {int(inverted)}")
            positions.append(len(turn_positions) + len(record_positions))

        def feed_back(record: int, paulis: Paulis) -> None:
            lookback = record_positions[record] - len(turn_positions) - len(record_positions)
            lines.extend(f"C{letter} rec[{lookback}] {qubits[qubit]}" for letter, qubit in paulis)

        for step in self._steps:
            if isinstance(step, Gate):
                lines.append(f"{step.name} {' '.join(str(qubits[qubit]) for qubit in step.qubits)}")
            elif isinstance(step, Reset):
                lines.append(f"R{step.basis} {qubits[step.qubit]}")
            elif isinstance(step, Feedback):
                feed_back(step.record, [(step.pauli, step.qubit)])
            elif isinstance(step, Measure):
                measure(step.paulis, step.inverted, record_positions)
            elif isinstance(step, Turn):
                pin = self.pins.get(len(turn_positions), Pin((), []))
                for record in pin.records:
                    feed_back(record, pin.paulis)
                measure(step.axis, False, turn_positions)
        results = stim.Circuit("\n".join(lines)).reference_sample()
        return sum(int(results[position]) << turn for turn, position in enumerate(turn_positions))

    def _parity(self, results: Sequence[int]) -> int:
        """The sum of some results, in terms of the random ones. Turn g counts as the result after the last, plus g."""
        parity = 0
        for result in results:
            parity ^= self._fixed_results.get(result, 1 << result)
        return parity

    def _measure(self, measure: Measure) -> None:
        history = self._histories.measure(measure, refresh=False)
        if history is None:
            return
        relation = self._late.reduce(self._parity(self._histories.results_in(history)))
        if relation >> self._records:
            self._late.add(relation)
            self._unsettled.append(relation)
        else:
            self._fixed_results[measure.record] = relation ^ 1 << measure.record

    def _turn(self, turn: Turn, index: int) -> None:
        if self._unsettled:
            self._settle()
        number = len(self.columns)
        results = self._histories.predict(turn.axis)
        if results is None:
            self._histories.follow(Measure(tuple(turn.axis), False, self._records + number, turn.origin))
            self.columns.append(1 << number)
            return
        parity = self._symmetric(self._parity(results))
        self.columns.append(parity >> self._records)
        frame = sorted(gf2.bits(parity & (1 << self._records) - 1))
        if frame and turn.free:
            self.pins[number] = Pin(self._flip_of(turn, index), frame)
            for record in frame:
                for letter, qubit in self.pins[number].paulis:
                    self._histories.follow(Feedback(record, letter, qubit, turn.origin))

    def _flip_of(self, turn: Turn, index: int) -> Paulis:
        """A product that anticommutes with a turn's axis: the one read out next if it does, since that flips least."""
        letters = {qubit: letter for letter, qubit in turn.axis}
        read_out = getattr(self._steps[index + 1], "paulis", ()) if index + 1 < len(self._steps) else ()
        if sum(letters.get(qubit, letter) != letter for letter, qubit in read_out) % 2:
            return read_out
        letter, qubit = turn.axis[0]
        return (("Z" if letter == "X" else "X", qubit),)

    def _settle(self) -> None:
        """Decide when the new late parities are to be added to that of a later turn, which they leave just as true.

        A result that reveals one anticommutes with a stabiliser of the true state, which would be the way to undo it.
        Those stabilisers are the *symmetries*: the strings that meet each overlap of two paths evenly. A later turn
        must not depend on them.
        """
        overlaps = {first & second for first, second in combinations_with_replacement(self.basis(), 2)}
        forms = [gf2.combine(overlap, self.columns) for overlap in overlaps]
        bound = [1 << turn for turn, column in enumerate(self.columns) if column != 1 << turn]
        symmetries = gf2.kernel([*forms, *bound], len(self.columns))
        span = gf2.Span()
        for relation in self._unsettled:
            marked = span.reduce(self._marked(self._symmetric(relation), symmetries))
            if marked >> self._width:
                span.add(marked)
        self._settled.append((symmetries, span))
        self._unsettled = []

    def _symmetric(self, parity: int) -> int:
        for symmetries, span in self._settled:
            parity = _remainder(self._marked(parity, symmetries), span) & (1 << self._width) - 1
        return parity

    def _marked(self, parity: int, symmetries: Sequence[int]) -> int:
        """A parity, with a bit above it for each symmetry that flips it."""
        flips = sum(gf2.dot(parity >> self._records, string) << index for index, string in enumerate(symmetries))
        return flips << self._width | parity


def _remainder(vector: int, span: gf2.Span) -> int:
    """The least vector that differs from this one by a member of the span."""
    for position in sorted(span.rows, reverse=True):
        if vector >> position & 1:
            vector ^= span.rows[position]
    return vector
