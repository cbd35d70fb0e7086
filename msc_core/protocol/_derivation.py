"""Find the earlier results that predict a measurement, by following stabilisers with S in place of T.

Signs are not followed: the compiler finds each noiseless parity, and checks that it is fixed in the real T circuit.
"""

from __future__ import annotations

from collections.abc import Collection

from msc_core._circuit.primitives import Measure, Program
from msc_core._circuit.stabilisers import Histories
from msc_core._exact.gf2 import lowest_bit


def predict_results(program: Program, detected: Collection[int], observed: Collection[int]) -> dict[int, list[int]]:
    """For each listed result that is not random, a set of results that ends with it and has a fixed parity.

    No set holds an `observed` result but its own. Each is made as short in time as the `detected` ones allow.
    """
    histories = Histories()
    detectors = _Detectors()
    predictions = {}
    for operation in program.operations:
        if not isinstance(operation, Measure):
            histories.follow(operation)
            continue
        result = operation.record
        history = histories.measure(operation, refresh=result in detected)
        if history is not None and (result in detected or result in observed):
            history = detectors.shorten(history)
            predictions[result] = histories.results_in(history)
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
        for its_start, earlier in reversed(self._by_start.items()):
            if earlier.bit_length() <= start:
                break
            if its_start > start and (shared := history & earlier) and 2 * shared.bit_count() > earlier.bit_count():
                history ^= earlier
        return history
