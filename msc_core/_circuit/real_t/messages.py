"""What restoring real T gates says: why it refuses, and what it changed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from msc_core._base.errors import RefusedError
from msc_core._base.words import counted
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.primitives import Observable
from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.pattern import NoPatternError, Pattern
from msc_core._circuit.real_t.proxy_webs import ProxyWebs
from msc_core._circuit.real_t.turns import (
    REAL_TAG,
    Step,
    Turn,
)
from msc_core._exact import gf2

# The gates that an S may have been merged into, or that may stand for a larger non-Clifford gate.
_DISGUISES = ("SQRT_X", "SQRT_Y", "SQRT_Z", "C_", "H_", "CY", "XCY", "YC", "ISWAP", "RY")
_MOST_LINES_NAMED = 6


def check_proxy(circuit: Circuit, steps: Sequence[Step], webs: ProxyWebs) -> None:
    if webs.random:
        raise RefusedError(
            f"{webs.name(webs.random[0])} is random even with S gates and no noise, so this is no sound S proxy.",
            place=_place(circuit, circuit.instructions[webs.outcomes[webs.random[0]].origin]),
            hint="Check its records, and the gates and resets before it.",
        )
    if any(webs.crossings):
        return
    if disguise := _first_disguise(circuit):
        raise RefusedError(
            f"no S gate makes the magic state. If one is merged into this {disguise.name}, the file does not say where"
            " the T gates were.",
            place=_place(circuit, disguise),
            hint="Use the circuit as it was before its gates were merged, or write each S apart from its neighbours.",
        )
    first = next((step for step in steps if isinstance(step, Turn)), None)
    raise RefusedError(
        "no detector or observable depends on an S gate that could stand for T, so this is no S proxy.",
        place=_place(circuit, circuit.instructions[first.origin]) if first else circuit.source,
        hint="Leave out --real-t, or write S where the protocol has T.",
    )


def pattern_refusal(circuit: Circuit, webs: ProxyWebs, error: NoPatternError) -> RefusedError:
    step, name = webs.outcomes[error.outcome], webs.name(error.outcome)
    hint = f"If some S gates are real, tag them, as in S[{REAL_TAG}] 0."
    if not error.odd:
        cause = f"no choice of T or T† for the S gates before it makes {name} deterministic."
    elif isinstance(step, Observable):
        cause = f"{name} reads Y of the magic state, but not with one noiseless product that could be turned."
        hint = f"End with a noiseless MPP of logical Y. {hint}"
    else:
        cause = (
            f"{name} checks Y of the magic state directly, so the file does not say where that check's T gates were."
        )
        hint = f"Write the check as a layer of S†, a measurement of X and a layer of S. {hint}"
    if disguise := _first_disguise(circuit):
        hint = f"The {disguise.name} on line {disguise.line} may hide a T gate. {hint}"
    return RefusedError(cause, place=_place(circuit, circuit.instructions[step.origin]), hint=hint)


def _first_disguise(circuit: Circuit) -> Instruction | None:
    on_qubits = (one for one in circuit.instructions if one.targets and all(type(t) is int for t in one.targets))
    return next((instruction for instruction in on_qubits if instruction.name.startswith(_DISGUISES)), None)


def _place(circuit: Circuit, instruction: Instruction) -> str:
    return f"{circuit.source}:{instruction.line}"


def notes_of_changes(
    circuit: Circuit, turns: Sequence[Turn], paths: Paths, pattern: Pattern, results: int, readouts: list[int]
) -> list[str]:
    def own(numbers: Iterable[int]) -> list[int]:
        return [turns[number].origin for number in numbers if turns[number].origin not in readouts]

    gates = own(number for number, turn in enumerate(turns) if turn.free)
    note = f"Restored {counted(len(gates), 'real T gate')} on {_lines(circuit, gates)}."
    if inverted := own(gf2.bits(pattern.inverted)):
        note += f" Swapped T and T† for {len(inverted)} of them, on {_lines(circuit, inverted)}."
    if paths.pins:
        controls = {record for pin in paths.pins.values() for record in pin.records}
        note += (
            f" Added noiseless feedback from {counted(len(controls), 'random result')} before"
            f" {_lines(circuit, [turns[number].origin for number in paths.pins])}, and updated the parities to match."
        )
    if results:
        note += f" Inverted {counted(results, 'result')}, so that each parity keeps its noiseless value."
    if choice := own(gf2.bits(pattern.open_choice)):
        note += f" The signs on {_lines(circuit, choice)} are a guess: the proxy allows others, with other error rates."
    return [note, readout_note(circuit, readouts)] if readouts else [note]


def readout_note(circuit: Circuit, readouts: Sequence[int]) -> str:
    return (
        f"Completed the noiseless Y readout on {_lines(circuit, readouts)}: it now reads along the magic state,"
        " (X ± Y)/√2."
    )


def _lines(circuit: Circuit, origins: Iterable[int]) -> str:
    lines = sorted({circuit.instructions[origin].line for origin in origins})
    if len(lines) > _MOST_LINES_NAMED:
        return f"{len(lines)} lines from {lines[0]} to {lines[-1]}"
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"
