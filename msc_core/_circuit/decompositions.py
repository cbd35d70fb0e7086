"""Every unitary gate as a word in H, S, S_DAG, X, Y, Z, T, T_DAG, CX and CZ, up to a global phase."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

Step = tuple[str, tuple[int, ...]]

_SINGLE_CLIFFORDS = ("H", "S", "S_DAG", "X", "Y", "Z")
NATIVE = frozenset((*_SINGLE_CLIFFORDS, "T", "T_DAG", "CX", "CZ"))

# A rotation about Z by k eighths of a turn.
Z_POWERS = ((), ("T",), ("S",), ("S", "T"), ("Z",), ("S_DAG", "T_DAG"), ("S_DAG",), ("T_DAG",))

_TO_Z = {"X": ("H",), "Y": ("S_DAG", "H"), "Z": ()}
_FROM_Z = {"X": ("H",), "Y": ("H", "S"), "Z": ()}

# 4abc = a + b + c − (a⊕b) − (a⊕c) − (b⊕c) + (a⊕b⊕c), so CCZ is a T or T† on each of the seven parities.
_CCZ: tuple[Step, ...] = (
    ("T", (0,)),
    ("T", (1,)),
    ("T", (2,)),
    ("CX", (0, 1)),
    ("CX", (0, 2)),
    ("T_DAG", (1,)),  # a⊕b
    ("T_DAG", (2,)),  # a⊕c
    ("CX", (1, 2)),
    ("T_DAG", (2,)),  # b⊕c
    ("CX", (0, 2)),
    ("T", (2,)),  # a⊕b⊕c
    ("CX", (1, 2)),
    ("CX", (0, 1)),
)


@cache
def decompose(name: str) -> tuple[Step, ...]:
    """The steps, in time order, of a gate on qubits 0, 1, ….

    >>> decompose("SWAP")
    (('CX', (0, 1)), ('CX', (1, 0)), ('CX', (0, 1)))
    """
    if name == "CCZ":
        return _CCZ
    if name == "CCX":
        return (("H", (2,)), *_CCZ, ("H", (2,)))
    if name in ("CS", "CS_DAG"):
        # 2ab = a + b − (a⊕b)
        turn, back = ("T", "T_DAG") if name == "CS" else ("T_DAG", "T")
        return ((turn, (0,)), (turn, (1,)), ("CX", (0, 1)), (back, (1,)), ("CX", (0, 1)))
    if name == "CH":
        # H is Z turned by an eighth of a turn about Y.
        return (*rotation([("Y", 1)], -1), ("CZ", (0, 1)), *rotation([("Y", 1)], 1))
    return _clifford(name)


def rotation(paulis: Sequence[tuple[str, int]], eighths: int) -> list[Step]:
    """exp(−iπ·eighths·P/8) for a product P on distinct qubits: gather its parity on one qubit, and turn that."""
    if not paulis:
        return []
    pivot = paulis[0][1]
    ladder: list[Step] = [("CX", (qubit, pivot)) for _, qubit in paulis[1:]]
    return [
        *((gate, (qubit,)) for letter, qubit in paulis for gate in _TO_Z[letter]),
        *ladder,
        *((gate, (pivot,)) for gate in Z_POWERS[eighths % 8]),
        *ladder,
        *((gate, (qubit,)) for letter, qubit in paulis for gate in _FROM_Z[letter]),
    ]


def _clifford(name: str) -> tuple[Step, ...]:
    """Stim's decomposition into H, S and CX, with each run of one-qubit gates made as short as it can be."""
    import stim

    qubits = (0, 1) if stim.gate_data(name).is_two_qubit_gate else (0,)
    pending = {qubit: stim.Tableau(1) for qubit in qubits}
    steps: list[Step] = []

    def flush() -> None:
        for qubit in qubits:
            steps.extend((gate, (qubit,)) for gate in _shortest_words()[str(pending[qubit])])
            pending[qubit] = stim.Tableau(1)

    for instruction in stim.Circuit(f"{name} {' '.join(map(str, qubits))}").decomposed():
        for group in instruction.target_groups():
            on = tuple(target.value for target in group)
            if len(on) == 1:
                pending[on[0]] = pending[on[0]].then(stim.Tableau.from_named_gate(instruction.name))
            else:
                flush()
                steps.append((instruction.name, on))
    flush()
    return tuple(steps)


@cache
def _shortest_words() -> dict[str, tuple[str, ...]]:
    """A shortest word for each of the 24 one-qubit Cliffords, by the text of its tableau."""
    import stim

    queue: list[tuple[stim.Tableau, tuple[str, ...]]] = [(stim.Tableau(1), ())]
    words: dict[str, tuple[str, ...]] = {}
    for tableau, word in queue:
        if str(tableau) not in words:
            words[str(tableau)] = word
            queue += [(tableau.then(stim.Tableau.from_named_gate(gate)), (*word, gate)) for gate in _SINGLE_CLIFFORDS]
    return words
