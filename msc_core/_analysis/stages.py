"""Layers and stages for a circuit that does not name them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, groupby

from msc_core._circuit.census import locations_of, qubits_of
from msc_core._circuit.escape import find_escape
from msc_core._circuit.gates import Kind, spec_of
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.real_t.turns import NON_CLIFFORD

MEASURING = (Kind.MEASURE, Kind.MEASURE_PRODUCT)
ACTING = (Kind.UNITARY, Kind.PHASE, Kind.RESET, *MEASURING)

_MOST_STAGES = 12
_PARTS = 4


def layer_numbers(circuit: Circuit) -> list[int]:
    """Each instruction's layer. A TICK ends one; in a circuit with none, every gate line starts one."""
    instructions = circuit.instructions
    if any(instruction.name == "TICK" for instruction in instructions):
        return list(accumulate((instruction.name == "TICK" for instruction in instructions[:-1]), initial=0))
    return list(accumulate(int(spec_of(instruction.name).kind in ACTING) for instruction in instructions))


def stage_names(circuit: Circuit) -> list[str]:
    """A stage for each instruction, cut only after layers of measurements.

    A round with T gates, other than the first, is a check, which lasts until its layer of them is undone. Before the
    checks is the injection, and between them is growth. An escape is found first, and what follows all noise is
    the readout.
    """
    numbers = layer_numbers(circuit)
    pairs = zip(numbers, circuit.instructions, strict=True)
    layers = [[instruction for _, instruction in layer] for _, layer in groupby(pairs, key=lambda pair: pair[0])]
    noisy = max((index + 1 for index, layer in enumerate(layers) if any(map(locations_of, layer))), default=0)
    escape = find_escape(circuit)
    cultivating = numbers[escape.instructions[0]] - numbers[0] if escape else noisy
    names = _by_role(layers[:cultivating])
    if not 1 < len(set(names)) <= _MOST_STAGES:
        names = _in_equal_parts(layers[:cultivating])
    names += ["escape"] * (noisy - cultivating)
    names += ["readout"] * (len(layers) - noisy)
    return [name for name, layer in zip(names, layers, strict=True) for _ in layer]


def _measures(layer: Sequence[Instruction]) -> bool:
    return any(spec_of(instruction.name).kind in MEASURING for instruction in layer)


def _by_role(layers: Sequence[Sequence[Instruction]]) -> list[str]:
    present = {instruction.name for layer in layers for instruction in layer}
    marks = NON_CLIFFORD if present & NON_CLIFFORD else {"S", "S_DAG"}  # S stands for T in a proxy.
    marked = [{q for i in layer if i.name in marks for t in i.targets for q in qubits_of(t)} for layer in layers]

    roles: list[str] = []
    counts: Counter[str] = Counter()
    undone_at, last_role, name = -1, "", "injection"
    for index, layer in enumerate(layers):
        if len(marked[index]) > 1 and index > undone_at:
            later = next((other for other in range(index + 1, len(layers)) if marked[other]), index)
            undone_at = later if marked[later] == marked[index] else index
        if index < len(layers) - 1 and (index < undone_at or not _measures(layer)):
            continue
        role = "check" if any(marked[len(roles) : index + 1]) else "growth" if any(marked[index:]) else "rounds"
        injecting = not any(marked[: len(roles)]) or (role == "growth" and not counts)
        if not injecting and role != last_role and (role == "check" or _measures(layer)):
            counts[role] += 1
            last_role, name = role, f"{role}_{counts[role]}"
        roles += [name] * (index + 1 - len(roles))
    return roles


def _in_equal_parts(layers: Sequence[Sequence[Instruction]]) -> list[str]:
    """A few parts with about equally many locations, of whole rounds if there are enough of those."""
    sizes = [sum(map(locations_of, layer)) for layer in layers]
    total, whole_rounds = sum(sizes), sum(map(_measures, layers)) >= _PARTS
    names, part, done = [], 1, 0
    for layer, size in zip(layers, sizes, strict=True):
        names.append(f"part_{part}")
        done += size
        if part * total <= done * _PARTS < total * _PARTS and (_measures(layer) or not whole_rounds):
            part += 1
    return names
