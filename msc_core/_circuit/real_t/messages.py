"""What restoring real T gates says: why it refuses, and what it changed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from msc_core._base.errors import InputError, RefusedError
from msc_core._base.words import counted
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.primitives import Observable
from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.pattern import NoPatternError, Pattern
from msc_core._circuit.real_t.proxy_webs import ProxyWebs, trace_webs
from msc_core._circuit.real_t.turns import DOUBLED, NON_CLIFFORD, REAL_TAG, Step, Turn
from msc_core._exact import gf2

# The gates that an S may have been merged into, or that may stand for a larger non-Clifford gate.
_DISGUISES = ("SQRT_X", "SQRT_Y", "SQRT_Z", "C_", "H_", "CY", "XCY", "YC", "ISWAP", "RY")
_MOST_LINES_NAMED = 6


def check_logical(circuit: Circuit, steps: Sequence[Step]) -> None:
    """Raise InputError if a measurement or reset after the last T gate makes an observable random."""
    last_turn = max((index for index, step in enumerate(steps) if isinstance(step, Turn)), default=0)
    ending = steps[last_turn:]
    webs = trace_webs(ending)
    for outcome, index in sorted(webs.clashes.items()):
        if isinstance(step := webs.outcomes[outcome], Observable):
            clash = circuit.instructions[ending[index].origin]
            raise InputError(
                f"{webs.name(outcome)} is random even without noise: it anticommutes with the {clash.name} on line"
                f" {clash.line}, so it is no logical operator.",
                place=_place(circuit, circuit.instructions[step.origin]),
                hint="Read out a product that commutes with every stabiliser.",
            )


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
            hint="Write each gate that stands for T on its own, as S or as SPP, such as SPP Z0*Z1 for SQRT_ZZ 0 1.",
        )
    first = next((step for step in steps if isinstance(step, Turn)), None)
    raise RefusedError(
        "no detector or observable depends on an S gate that could stand for T, so this is no S proxy.",
        place=_place(circuit, circuit.instructions[first.origin]) if first else circuit.source,
        hint="Leave out --real-t, or write S where the protocol has T.",
    )


def placeholder_of(circuit: Circuit) -> Instruction | None:
    """The first identity whose tag speaks of a T gate, as `I[T_gate]` does in the files of Google's experiment."""
    tagged = (one for one in circuit.instructions if one.name == "I" and one.tag and one.targets)
    return next((one for one in tagged if "t" in re.split(r"[\W_]+", one.tag.lower())), None)


def larger_gate_refusal(circuit: Circuit) -> RefusedError | None:
    """The reason that comes first, if T gates cannot be mended: the proxy of a larger gate tells nothing."""
    gate = next((one for one in circuit.instructions if one.name in NON_CLIFFORD and one.name not in DOUBLED), None)
    if gate is None:
        return None
    return RefusedError(
        f"a detector or observable is random, and --real-t cannot mend a circuit with {gate.name} gates.",
        place=_place(circuit, gate),
        hint="Leave out --real-t to see which one it is.",
    )


def pattern_refusal(circuit: Circuit, webs: ProxyWebs, error: NoPatternError) -> RefusedError:
    step, name = webs.outcomes[error.outcome], webs.name(error.outcome)
    hint = f"If some S gates are real, tag them, as in S[{REAL_TAG}] 0."
    if not error.odd:
        cause = f"no choice of T or T† for the S gates before it makes {name} deterministic."
    elif isinstance(step, Observable):
        cause = f"{name} reads Y of the magic state, but with noise, or without every stabiliser."
        hint = f"End with noiseless MPPs of the stabilisers and of logical Y. {hint}"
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
    circuit: Circuit,
    turns: Sequence[Turn],
    paths: Paths,
    pattern: Pattern,
    results: int,
    preparations: list[int],
    readouts: list[int],
) -> list[str]:
    added = {*preparations, *readouts}

    def own(numbers: Iterable[int]) -> list[int]:
        return [turns[number].origin for number in numbers if turns[number].origin not in added]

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
    if preparations:
        note += f" Took the noiseless Y measurement on {_lines(circuit, preparations)} to prepare the magic state."
    return [note, readout_note(circuit, readouts)] if readouts else [note]


def ending_note(circuit: Circuit, gates: Sequence[int]) -> str:
    return f"Kept S on {_lines(circuit, gates)}, after the last noise, as part of the readout."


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
