"""What a circuit asks of hardware, beyond one- and two-qubit gates between neighbours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import median

from msc_core._circuit.coordinates import qubit_coordinates
from msc_core._circuit.model import Circuit
from msc_core._circuit.schedule import Action, schedule

# In units of the usual distance to the nearest qubit. On a square grid it takes in the diagonals, and no more.
_REACH = 1.5
_SAMPLED_QUBITS = 200


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """How often one attempt needs each ability. A perfect preparation or readout needs none.

    `three_qubit_gates` are gates and measurements on three qubits or more. `distant_gates` join qubits that are not
    neighbours, and are None if the circuit does not say where its qubits are. `feed_forward` counts the gates that a
    measurement result controls.
    """

    three_qubit_gates: int
    distant_gates: int | None
    feed_forward: int

    def __str__(self) -> str:
        needs = {
            "3-qubit gates": self.three_qubit_gates,
            "long range": self.distant_gates,
            "feed-forward": self.feed_forward,
            "range unknown": self.distant_gates is None,
        }
        return ", ".join(name for name, count in needs.items() if count) or "-"


def hardware_of(circuit: Circuit) -> Hardware:
    actions = [action for moment in schedule(circuit) for action in moment.actions]
    running = [action for action in actions if action.runs]
    # Feedback after the last operation is only a note for whoever takes the state.
    last = running[-1].index if running else 0
    return Hardware(
        three_qubit_gates=sum(len(action.qubits) > 2 for action in running),
        distant_gates=_count_distant(circuit, running),
        feed_forward=sum(action.role == "feedback" and action.index <= last for action in actions),
    )


def _count_distant(circuit: Circuit, running: Sequence[Action]) -> int | None:
    joint = [action.qubits for action in running if len(action.qubits) > 1]
    if not joint:
        return 0
    known, used = qubit_coordinates(circuit), sorted({qubit for qubits in joint for qubit in qubits})
    if any(qubit not in known for qubit in used):
        return None
    width = max(len(known[qubit]) for qubit in used)
    places = {qubit: [float(value) for value in (*known[qubit], *[0] * width)[:width]] for qubit in used}
    sample = used[:: 1 + len(used) // _SAMPLED_QUBITS]
    spacing = median(min(math.dist(places[one], places[other]) for other in used if other != one) for one in sample)

    def is_local(qubits: Sequence[int]) -> bool:
        """Whether neighbours alone connect these qubits."""
        near = [{a, b} for a, b in combinations(qubits, 2) if math.dist(places[a], places[b]) <= _REACH * spacing]
        reached = {qubits[0]}
        while further := [pair for pair in near if len(pair & reached) == 1]:
            reached.update(*further)
        return len(reached) == len(qubits)

    return sum(not is_local(qubits) for qubits in joint)
