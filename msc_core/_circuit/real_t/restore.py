"""The transforms: restore the T gates of a proxy, and complete the readout of a circuit that has them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from msc_core._base.errors import RefusedError
from msc_core._circuit.census import locations_of
from msc_core._circuit.model import Circuit
from msc_core._circuit.primitives import Channel, Detector, Observable
from msc_core._circuit.real_t.edits import edited, results_to_invert, with_inverted
from msc_core._circuit.real_t.messages import (
    check_logical,
    check_proxy,
    ending_note,
    larger_gate_refusal,
    notes_of_changes,
    pattern_refusal,
    readout_note,
)
from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.pattern import NoPatternError, solve_pattern
from msc_core._circuit.real_t.proxy_webs import ProxyWebs, trace_webs
from msc_core._circuit.real_t.readout import turn_preparations, turn_readouts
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
    if has_t_gates(circuit):
        try:
            return _mended(circuit)
        except RefusedError as error:
            raise larger_gate_refusal(circuit) or error from None
    try:
        return _mended(with_t_for_s(circuit))
    except RefusedError as error:
        try:
            return _mended(with_t_for_s(_with_real_ending(circuit)))
        except RefusedError:
            raise error from None


def _with_real_ending(circuit: Circuit) -> Circuit:
    """The circuit with the S gates after its last noise taken as real: a readout may change basis with them."""
    instructions = list(circuit.instructions)
    last_noise = max((index for index, one in enumerate(instructions) if locations_of(one)), default=len(instructions))
    ending = [index for index in range(last_noise, len(instructions)) if stands_for_t(instructions[index])]
    for index in ending:
        instructions[index] = replace(instructions[index], tag=REAL_TAG)
    return replace(circuit, instructions=tuple(instructions), notes=(*circuit.notes, ending_note(circuit, ending)))


def _mended(swapped: Circuit) -> Restored:
    draft = with_simple_layers(swapped)
    steps = steps_of(draft)
    webs = trace_webs(steps)
    check_proxy(draft, steps, webs)
    draft, preparations = turn_preparations(draft, steps, webs)
    if preparations:
        steps = steps_of(draft)
        webs = trace_webs(steps)
    draft, readouts = turn_readouts(draft, steps, _odd_observables(webs))

    gates = [index for index, instruction in enumerate(draft.instructions) if instruction.name in DOUBLED]
    turns, paths, webs = _pinned(draft, gates)
    try:
        pattern = solve_pattern(turns, paths, webs.crossings)
    except NoPatternError as error:
        raise pattern_refusal(draft, webs, error) from None
    real = edited(draft, turns, paths.pins, pattern.inverted, webs)
    # A sampler that post-selects on the proxy's parities must keep the same runs.
    results = results_to_invert(real, pattern.flipped)
    real = with_inverted(real, results)
    notes = notes_of_changes(draft, turns, paths, pattern, len(results), preparations, readouts)
    return Restored(replace(real, notes=(*swapped.notes, *notes)), swapped)


def completions(circuit: Circuit) -> list[Circuit]:
    """The ways to read along the magic state, if a circuit with T gates ends in a noiseless Y readout of it.

    At most one of them has deterministic observables. No gate of the circuit changes. Raises InputError for an
    observable that no T gate could make deterministic.
    """
    if not has_t_gates(circuit):
        return []
    draft = with_simple_layers(circuit)
    steps = steps_of(draft)
    webs = _observable_webs(steps)
    if webs.clashes and not circuit.postselect_random:
        check_logical(draft, steps)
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
    draft = replace(draft, notes=(*circuit.notes, readout_note(draft, readouts)))
    return [edited(draft, turns, paths.pins, inverted, webs) for inverted in patterns or (0, added)]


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
