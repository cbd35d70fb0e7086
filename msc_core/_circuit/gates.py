"""What each instruction of the model is: its kind, how its targets group, and how many arguments it takes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cache
from itertools import permutations
from typing import NamedTuple, TypeVar

_T = TypeVar("_T")


class Kind(Enum):
    UNITARY = auto()  # on groups of qubits
    PHASE = auto()  # a rotation about each of its Pauli products
    MEASURE = auto()  # groups of qubits, in one basis
    MEASURE_PRODUCT = auto()
    PAD = auto()
    RESET = auto()
    NOISE = auto()  # a Pauli channel on groups of qubits
    HERALD = auto()  # a Pauli channel that records whether it fired
    CORRELATED = auto()  # one Pauli product as an error, or one of several
    DETECTOR = auto()
    OBSERVABLE = auto()
    INERT = auto()  # no effect on any result


class Spec(NamedTuple):
    """`arity` targets make one application (0: it takes none). `arguments` lists the allowed counts (None: any)."""

    kind: Kind
    arity: int = 1
    arguments: tuple[int, ...] | None = (0,)
    basis: str = ""
    resets: bool = False

    @property
    def records(self) -> bool:
        """Whether each application appends a result to the record."""
        return self.kind in (Kind.MEASURE, Kind.MEASURE_PRODUCT, Kind.PAD, Kind.HERALD)

    @property
    def noisy(self) -> bool:
        """Whether the arguments are probabilities, and so multiples of p unless they are fixed."""
        return self.records or self.kind in (Kind.NOISE, Kind.CORRELATED)


# The angle of each rotation about a Pauli product, in eighths of a turn.
PHASES = {"TPP": 1, "SPP": 2, "SPP_DAG": -2, "TPP_DAG": -1}
# The T gate that is half of each S gate, and the inverse of each gate of either kind.
HALVED = {"S": "T", "S_DAG": "T_DAG", "SPP": "TPP", "SPP_DAG": "TPP_DAG"}
INVERSE = {name: inverse for turn in ("T", "S", "TPP", "SPP") for name, inverse in permutations((turn, f"{turn}_DAG"))}

# The Pauli that a gate applies to its other target when the target at this position is a record.
FEEDBACK = {("CX", 0): "X", ("CY", 0): "Y", ("CZ", 0): "Z", ("CZ", 1): "Z", ("XCZ", 1): "X", ("YCZ", 1): "Y"}
# Every gate and position at which a record may stand for a control qubit.
RECORD_CONTROLS = {*FEEDBACK, ("CS", 0), ("CS", 1), ("CS_DAG", 0), ("CS_DAG", 1), ("CH", 0), ("CCZ", 0), ("CCX", 0)}

_SPECS = {
    **dict.fromkeys(("H", "S", "S_DAG", "X", "Y", "Z", "T", "T_DAG"), Spec(Kind.UNITARY)),
    **dict.fromkeys(("CX", "CZ", "CH", "CS", "CS_DAG"), Spec(Kind.UNITARY, 2)),
    **dict.fromkeys(("CCZ", "CCX"), Spec(Kind.UNITARY, 3)),
    **dict.fromkeys(PHASES, Spec(Kind.PHASE)),
    **{f"M{b}".removesuffix("Z"): Spec(Kind.MEASURE, 1, (0, 1), b) for b in "XYZ"},
    **{f"MR{b}".removesuffix("Z"): Spec(Kind.MEASURE, 1, (0, 1), b, resets=True) for b in "XYZ"},
    **{f"M{b}{b}": Spec(Kind.MEASURE, 2, (0, 1), b) for b in "XYZ"},
    **{f"R{b}".removesuffix("Z"): Spec(Kind.RESET, basis=b) for b in "XYZ"},
    "MPP": Spec(Kind.MEASURE_PRODUCT, 1, (0, 1)),
    "MPAD": Spec(Kind.PAD, 1, (0, 1)),
    **{f"{b}_ERROR": Spec(Kind.NOISE, 1, (1,), b) for b in "XYZ"},
    **{f"DEPOLARIZE{n}": Spec(Kind.NOISE, n, (1,)) for n in (1, 2, 3)},
    **{f"PAULI_CHANNEL_{n}": Spec(Kind.NOISE, n, (4**n - 1,)) for n in (1, 2, 3)},
    "HERALDED_ERASE": Spec(Kind.HERALD, 1, (1,)),
    "HERALDED_PAULI_CHANNEL_1": Spec(Kind.HERALD, 1, (4,)),
    "E": Spec(Kind.CORRELATED, 1, (1,)),
    "DETECTOR": Spec(Kind.DETECTOR, 1, None),
    "OBSERVABLE_INCLUDE": Spec(Kind.OBSERVABLE, 1, (1,)),
    "EXP_VAL": Spec(Kind.INERT),
    "TICK": Spec(Kind.INERT, 0),
    "QUBIT_COORDS": Spec(Kind.INERT, 1, None),
    "SHIFT_COORDS": Spec(Kind.INERT, 0, None),
    "I_ERROR": Spec(Kind.INERT, 1, None),
    "II_ERROR": Spec(Kind.INERT, 2, None),
}


def spec_of(name: str) -> Spec:
    """The description of a canonical name. Raises KeyError for any other."""
    return _SPECS.get(name) or _cliffords()[name]


def canonical_name(spelling: str) -> str | None:
    """The model's name for an upper-case name or alias, or None if there is no such instruction."""
    return spelling if spelling in _SPECS else spellings().get(spelling)


@cache
def spellings() -> dict[str, str]:
    """Every name and alias, with its canonical name."""
    import stim

    names = {name: name for name in (*_SPECS, *_cliffords())}
    aliases = {alias: name for name, gate in stim.gate_data().items() if name in names for alias in gate.aliases}
    return names | aliases | {"CCNOT": "CCX", "TOFFOLI": "CCX"}


@cache
def _cliffords() -> dict[str, Spec]:
    import stim

    return {
        name: Spec(Kind.UNITARY, 2 if gate.is_two_qubit_gate else 1)
        for name, gate in stim.gate_data().items()
        if gate.is_unitary and not gate.takes_pauli_targets
    }


def groups(targets: Sequence[_T], arity: int) -> Iterator[tuple[_T, ...]]:
    """The targets of each application of a gate.

    >>> list(groups([0, 1, 2, 3], 2))
    [(0, 1), (2, 3)]
    """
    return zip(*[iter(targets)] * arity, strict=True)
