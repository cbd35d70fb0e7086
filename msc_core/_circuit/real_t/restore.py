"""The transforms: restore the T gates of a proxy, and complete the readout of a circuit that has them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from msc_core._base.errors import RefusedError
from msc_core._base.words import counted
from msc_core._circuit.gates import Kind, spec_of
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.primitives import Channel, Detector, Observable
from msc_core._circuit.real_t.edits import edited, results_to_invert, with_inverted
from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.pattern import NoPatternError, Pattern, solve_pattern
from msc_core._circuit.real_t.proxy_webs import ProxyWebs, trace_webs
from msc_core._circuit.real_t.readout import turn_readouts
from msc_core._circuit.real_t.turns import (
    DOUBLED,
    NON_CLIFFORD,
    REAL_TAG,
    Step,
    Turn,
    stands_for_t,
    steps_of,
    with_simple_layers,
    with_t_for_s,
)
from msc_core._exact import gf2

# The gates that an S may have been merged into, or that may stand for a larger non-Clifford gate.
_DISGUISES = ("SQRT_X", "SQRT_Y", "SQRT_Z", "C_", "H_", "CY", "XCY", "YC", "ISWAP", "RY")
_MOST_LINES_NAMED = 6


class Restored(NamedTuple):
    """`letters_swapped` is the proxy with T for each S that stands for one, and no other change."""

    circuit: Circuit
    letters_swapped: Circuit


def has_t_gates(circuit: Circuit) -> bool:
    return any(instruction.name in NON_CLIFFORD and instruction.targets for instruction in circuit.instructions)


def looks_like_proxy(circuit: Circuit) -> bool:
    """Whether a circuit is Clifford, and an observable depends on an S gate that may stand for T."""
    if has_t_gates(circuit) or not any(map(stands_for_t, circuit.instructions)):
        return False
    webs = _observable_webs(steps_of(with_simple_layers(with_t_for_s(circuit))))
    return not webs.random and any(webs.crossings)


def restore(circuit: Circuit) -> Restored:
    """Real T gates for a proxy, with a note of what changed. Raises RefusedError if they cannot be found.

    If the circuit has T gates, those are the ones to mend, and its S gates are real.
    """
    swapped = circuit if has_t_gates(circuit) else with_t_for_s(circuit)
    draft = with_simple_layers(swapped)
    steps = steps_of(draft)
    webs = trace_webs(steps)
    _check_proxy(draft, steps, webs)
    draft, readouts = turn_readouts(draft, steps, _odd_observables(webs))

    gates = [index for index, instruction in enumerate(draft.instructions) if instruction.name in DOUBLED]
    turns, paths, webs = _pinned(draft, gates)
    try:
        pattern = solve_pattern(turns, paths, webs.crossings)
    except NoPatternError as error:
        raise _refusal(draft, webs, error) from None
    real = edited(draft, turns, paths.pins, pattern.inverted, webs)
    # A sampler that post-selects on the proxy's parities must keep the same runs.
    results = results_to_invert(real, pattern.flipped)
    real = with_inverted(real, results)
    notes = _notes(draft, turns, paths, pattern, len(results), readouts)
    return Restored(
        replace(real, instructions=tuple(_portable(real.instructions)), notes=(*circuit.notes, *notes)), swapped
    )


def completions(circuit: Circuit) -> list[Circuit]:
    """The ways to read along the magic state, if a circuit with T gates ends in a noiseless Y readout of it.

    At most one of them has deterministic observables. No gate of the circuit changes.
    """
    if not has_t_gates(circuit):
        return []
    draft = with_simple_layers(circuit)
    steps = steps_of(draft)
    webs = _observable_webs(steps)
    strings = _odd_observables(webs)
    if webs.random == [0] and len(webs.outcomes) == 1 and _noise_follows_turns(steps):
        # The proxy of a check with CCZ gates tells nothing. But the phase of a lone magic state is that of all turns.
        strings = {step.observable: _all_turns(steps) for step in webs.outcomes if isinstance(step, Observable)}
    draft, readouts = turn_readouts(draft, steps, strings)
    if not readouts:
        return []
    turns, paths, webs = _pinned(draft, readouts)
    try:
        patterns = [] if webs.random else [solve_pattern(turns, paths, webs.crossings).inverted]
    except NoPatternError:
        patterns = []
    added = sum(1 << number for number, turn in enumerate(turns) if turn.free)
    draft = replace(draft, notes=(*circuit.notes, _readout_note(draft, readouts)))
    return [edited(draft, turns, paths.pins, inverted, webs) for inverted in patterns or (0, added)]


def _portable(instructions: Iterable[Instruction]) -> Iterator[Instruction]:
    """Not every simulator reads tags, or a gate with no targets. Neither has a meaning left, except on noise."""
    for instruction in instructions:
        spec = spec_of(instruction.name)
        if instruction.targets or spec.kind in (Kind.INERT, Kind.DETECTOR, Kind.OBSERVABLE):
            yield replace(instruction, tag="") if instruction.tag and not spec.noisy else instruction


def _observable_webs(steps: Sequence[Step]) -> ProxyWebs:
    return trace_webs([step for step in steps if not isinstance(step, Detector)])


def _odd_observables(webs: ProxyWebs) -> dict[int, int]:
    """The string of each observable that reads Y of a magic state directly: it crosses an odd number of turns."""
    return {
        step.observable: crossed
        for outcome, (step, crossed) in enumerate(zip(webs.outcomes, webs.crossings, strict=True))
        if isinstance(step, Observable) and crossed.bit_count() % 2 and outcome not in webs.random
    }


def _noise_follows_turns(steps: Sequence[Step]) -> bool:
    """Whether noise comes after the last turn, which is then no part of a noiseless readout."""
    events = [step for step in steps if isinstance(step, Turn | Channel)]
    return bool(events) and isinstance(events[-1], Channel)


def _all_turns(steps: Sequence[Step]) -> int:
    return (1 << sum(isinstance(step, Turn) for step in steps)) - 1


def _pinned(circuit: Circuit, free: Iterable[int]) -> tuple[list[Turn], Paths, ProxyWebs]:
    steps = steps_of(circuit, set(free))
    paths = Paths(steps)
    paths.advance(max(index for index, step in enumerate(steps) if isinstance(step, Turn)) + 1)
    webs = trace_webs(steps, {number: pin.paulis for number, pin in paths.pins.items()})
    return [step for step in steps if isinstance(step, Turn)], paths, webs


def _check_proxy(circuit: Circuit, steps: Sequence[Step], webs: ProxyWebs) -> None:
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


def _refusal(circuit: Circuit, webs: ProxyWebs, error: NoPatternError) -> RefusedError:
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


def _notes(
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
    return [note, _readout_note(circuit, readouts)] if readouts else [note]


def _readout_note(circuit: Circuit, readouts: Sequence[int]) -> str:
    return (
        f"Completed the noiseless Y readout on {_lines(circuit, readouts)}: it now reads along the magic state,"
        " (X ± Y)/√2."
    )


def _lines(circuit: Circuit, origins: Iterable[int]) -> str:
    lines = sorted({circuit.instructions[origin].line for origin in origins})
    if len(lines) > _MOST_LINES_NAMED:
        return f"{len(lines)} lines from {lines[0]} to {lines[-1]}"
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"
