"""Tell the part of a circuit that hardware runs from the perfect preparation before it and the readout after it.

As in Gidney's circuits, leading and trailing blocks of MPP are perfect. The last block also has the T gates that turn
the magic state's stabiliser into a Pauli product, or a proxy's S gates. What the circuit makes noisy is never perfect.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from msc_core._circuit.census import qubits_of, results_of
from msc_core._circuit.gates import INVERSE, Kind, groups, spec_of
from msc_core._circuit.model import Circuit, Instruction, Product, Record

NOISY_TAG = "noisy"
PAULIS = ("I", "X", "Y", "Z")

_ACTING = (Kind.UNITARY, Kind.PHASE, Kind.RESET, Kind.MEASURE, Kind.MEASURE_PRODUCT)

_Instructions = Sequence[Instruction]


def running_span(circuit: Circuit) -> range:
    """The indices of the instructions from the first that hardware runs to the last."""
    instructions = circuit.instructions
    noise = _noisy(instructions)
    acting = [index for index, one in enumerate(instructions) if _acts(one)]
    readout = min(_product_readout(instructions, noise[-1] + 1 if noise else 0), _decoded_readout(instructions, noise))
    body = [index for index in acting if index < readout]
    first = next((index for index in body if instructions[index].name != "MPP"), None)
    running = noise if first is None else [*noise, first, body[-1]]
    return range(min(running), max(running) + 1) if running else range(0)


def _noisy(instructions: _Instructions) -> list[int]:
    """Where noise scales with p. A strength of 0 counts only in a circuit that is written at p = 0."""
    stated = [index for index, one in enumerate(instructions) if one.args and spec_of(one.name).noisy and not one.fixed]
    positive = [index for index in stated if any(instructions[index].args)]
    tagged = (index for index, one in enumerate(instructions) if one.tag == NOISY_TAG)
    return sorted({*(positive or stated), *tagged})


def _acts(instruction: Instruction) -> bool:
    """Whether an instruction has a gate, reset or measurement. Feedback is none of these."""
    spec = spec_of(instruction.name)
    if spec.kind not in _ACTING:
        return False
    return any(not is_feedback(group) for group in groups(instruction.targets, spec.arity))


def is_feedback(targets: Iterable[object]) -> bool:
    return any(isinstance(target, Record) for target in targets)


def _reads_a_product(instruction: Instruction) -> bool:
    is_probe = instruction.name in ("OBSERVABLE_INCLUDE", "EXP_VAL")
    return instruction.name == "MPP" or (is_probe and any(isinstance(one, Product) for one in instruction.targets))


def _product_readout(instructions: _Instructions, earliest: int) -> int:
    """Where the trailing block of MPP starts, with the changes of basis within it and around its first line."""
    tail = [
        index
        for index, one in enumerate(instructions[earliest:], earliest)
        if _reads_a_product(one) or (_acts(one) and one.name not in PAULIS)
    ]
    runs = [list(run) for _, run in groupby(tail, key=lambda index: _reads_a_product(instructions[index]))]
    start = len(instructions)
    between: list[int] = []
    while runs:
        run = runs.pop()
        names = {instructions[index].name for index in run}
        if _reads_a_product(instructions[run[0]]):
            start = run[0]
        elif runs and names & INVERSE.keys() and names <= {*INVERSE, "CX"}:
            between = run
        else:
            turn = _conjugation(instructions, run, start, between) if start < len(instructions) else None
            while turn is not None and turn > earliest and instructions[turn - 1].name in PAULIS:
                turn -= 1  # They set the frame that the turn needs.
            return start if turn is None else turn
    return start


def _conjugation(instructions: _Instructions, before: Sequence[int], product: int, after: Sequence[int]) -> int | None:
    """The first of those gates `before` an MPP that turn it into the magic state's stabiliser, if any do."""
    last = instructions[before[-1]]
    about_a_product = spec_of(last.name).kind is Kind.PHASE
    is_logical = about_a_product and len(qubits_of(last.targets[-1])) > 1
    if not after:
        return before[-1] if is_logical else None
    if not about_a_product and not _reads_an_observable(instructions, range(product, after[0])):
        return None
    to_undo = Counter(gate for index in after for gate in _applications(instructions[index]))
    for index in reversed(before):
        to_undo.subtract((INVERSE.get(name, name), on) for name, on in _applications(instructions[index]))
        if not any(to_undo.values()):
            return index
        if min(to_undo.values()) < 0:
            break
    return before[-1] if is_logical else None


def _reads_an_observable(instructions: _Instructions, block: range) -> bool:
    """Whether a block includes Paulis in an observable, or has a result that is in an observable and in no detector."""
    sources: list[int] = []
    results: dict[str, set[int]] = {"OBSERVABLE_INCLUDE": set(), "DETECTOR": set()}
    for index, one in enumerate(instructions):
        sources += [index] * results_of(one)
        if one.name in results:
            results[one.name] |= {len(sources) + each.lookback for each in one.targets if isinstance(each, Record)}
        if index in block and one.name == "OBSERVABLE_INCLUDE" and _reads_a_product(one):
            return True
    return any(sources[result] in block for result in results["OBSERVABLE_INCLUDE"] - results["DETECTOR"])


def _applications(instruction: Instruction) -> list[tuple[str, object]]:
    return [(instruction.name, group) for group in groups(instruction.targets, spec_of(instruction.name).arity)]


def _decoded_readout(instructions: _Instructions, noise: Sequence[int]) -> int:
    """Where a circuit whose entangling gates are noisy starts to decode without noise. It does so in its last stage."""
    never = len(instructions)
    if all(spec_of(instructions[index].name).arity == 1 for index in noise):
        return never
    ticks = [index for index, one in enumerate(instructions) if one.name == "TICK"]
    quiet = next((index for index in ticks if index > noise[-1]), never) if ticks else noise[-1] + 1
    last_stage = instructions[-1].stage
    rest = [
        index for index in range(quiet, never) if _acts(instructions[index]) and instructions[index].stage == last_stage
    ]
    gates = [instructions[index] for index in rest if spec_of(instructions[index].name).kind is Kind.UNITARY]
    decodes = any(gate.name in INVERSE or spec_of(gate.name).arity > 1 for gate in gates)
    return rest[0] if decodes or (rest and instructions[rest[0]].name == "MPP") else never
