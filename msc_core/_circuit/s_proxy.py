"""The S proxy: the Clifford circuit that is sampled in place of a T circuit."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby

from msc_core._base.errors import RefusedError
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.portable import portable
from msc_core._circuit.real_t.proxy_webs import trace_webs
from msc_core._circuit.real_t.turns import DOUBLED, NON_CLIFFORD, steps_of

_MOST_TRIALS = 100


def s_proxy(circuit: Circuit) -> tuple[Circuit, tuple[int, ...]]:
    """The deterministic proxy, and the lines whose T gates it leaves out. Raises RefusedError if none is found.

    Each non-Clifford phase is doubled: T becomes S, and CCZ the identity. But T is also S·T†, whose double is the
    identity, and a circuit means that where it turns (X+Y)/√2 into Y, not X. Such gates are found by what they make
    random. Noise, feedback, detectors and observables all stay.
    """
    instructions = circuit.instructions
    runs = groupby(range(len(instructions)), key=lambda index: instructions[index].name in NON_CLIFFORD)
    layers = [frozenset(run) for is_magic, run in runs if is_magic]
    if not layers:
        raise RefusedError("the circuit has no T gates, so it is its own S proxy.")
    # The first layer makes the state, so it stays. A basis change is one layer, or one and the next that undoes it.
    pairs = [first | second for first, second in zip(layers[1:], layers[2:], strict=False)]
    moves = sorted([*pairs, *layers[1:]], key=lambda move: (-max(move), -len(move)))

    dropped: frozenset[int] = frozenset()
    random, trials = _random_outcomes(doubled(circuit, dropped)), 0
    first_random = random[:1]
    while random and trials < _MOST_TRIALS:
        for move in moves[: _MOST_TRIALS - trials]:
            trials += 1
            if len(fewer := _random_outcomes(doubled(circuit, dropped ^ move))) < len(random):
                dropped, random = dropped ^ move, fewer
                break
        else:
            break
    if random:
        raise RefusedError(
            f"with S for T, {first_random[0]} is random, and no change of basis was found that mends it."
        )
    return doubled(circuit, dropped), tuple(sorted({instructions[index].line for index in dropped}))


def doubled(circuit: Circuit, dropped: Collection[int] = ()) -> Circuit:
    """The circuit with each non-Clifford phase doubled, less the instructions with the `dropped` indices."""
    kept = (instruction for index, instruction in enumerate(circuit.instructions) if index not in dropped)
    return replace(
        circuit, instructions=tuple(part for instruction in kept for part in _doubled_gates(instruction)), notes=()
    )


def _doubled_gates(instruction: Instruction) -> Iterator[Instruction]:
    if instruction.name in ("CH", "CS", "CS_DAG"):
        for part in portable(Circuit((instruction,))).instructions:
            yield from _doubled_gates(part)
    elif instruction.name in DOUBLED:
        yield replace(instruction, name=DOUBLED[instruction.name])
    elif instruction.name not in NON_CLIFFORD:
        yield instruction


def _random_outcomes(clifford: Circuit) -> list[str]:
    """The outcomes whose Pauli web does not close, by name."""
    webs = trace_webs(steps_of(clifford))
    return [f"{webs.name(one)} on line {clifford.instructions[webs.outcomes[one].origin].line}" for one in webs.random]
