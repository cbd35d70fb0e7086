"""A circuit as its author wrote it: a flat list of Stim-like instructions, with noise in multiples of p."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True, slots=True)
class Inverted:
    """A measured qubit whose result is recorded inverted: ``!5``."""

    qubit: int


@dataclass(frozen=True, slots=True)
class Record:
    """An earlier measurement result: ``rec[-2]`` is ``Record(-2)``."""

    lookback: int


@dataclass(frozen=True, slots=True)
class Product:
    """A Pauli product: ``!X0*Z3`` is ``Product((("X", 0), ("Z", 3)), inverted=True)``."""

    paulis: tuple[tuple[str, int], ...]
    inverted: bool = False


@dataclass(frozen=True, slots=True)
class Alternatives:
    """The errors of an E and of the ELSE_CORRELATED_ERRORs after it, of which at most one happens."""

    products: tuple[Product, ...]


Target = int | Inverted | Record | Product | Alternatives


@dataclass(frozen=True, slots=True)
class Instruction:
    """One line of a circuit.

    `name` is Stim's canonical name (``CX``, ``M``, ``TICK``) or one of ours (``T``, ``CCZ``, ``DEPOLARIZE3``).
    The `args` of a noise channel or a noisy measurement are multiples of p: ``DEPOLARIZE1(p/10)`` holds 1/10.
    Other `args` are literal: coordinates, or an observable's index. `tag` is Stim's: ``S[real]`` has the tag "real".

    The `args` of `fixed` noise are probabilities, whatever p is. An ELSE chain is one E, with one target and with the
    unconditional strength of each outcome. `written` has a file's own probabilities, where `args` times p is not quite
    those.
    """

    name: str
    targets: tuple[Target, ...] = ()
    args: tuple[Fraction, ...] = ()
    line: int = 0
    stage: str = ""
    tag: str = ""
    fixed: bool = False
    written: tuple[Fraction, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Circuit:
    """A noisy Clifford+T circuit, with every REPEAT block unrolled.

    `p` is the strength at which the circuit is written as text; no result depends on it. `source` names the file or
    case in messages, and `notes` say what the reader inferred. With `postselect_random`, a detector that is random
    without noise is post-selected on a raw parity of 0, and not refused.
    """

    instructions: tuple[Instruction, ...]
    p: Fraction = Fraction(1, 1000)
    source: str = "<circuit>"
    notes: tuple[str, ...] = ()
    postselect_random: bool = False
