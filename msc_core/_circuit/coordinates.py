"""Where a circuit says that its qubits are."""

from __future__ import annotations

from fractions import Fraction
from itertools import zip_longest

from msc_core._circuit.census import qubits_of
from msc_core._circuit.model import Circuit


def qubit_coordinates(circuit: Circuit) -> dict[int, tuple[Fraction, ...]]:
    """The last QUBIT_COORDS of each qubit that has any, shifted as Stim does."""
    places: dict[int, tuple[Fraction, ...]] = {}
    shift: tuple[Fraction, ...] = ()
    for instruction in circuit.instructions:
        if instruction.name not in ("SHIFT_COORDS", "QUBIT_COORDS") or not instruction.args:
            continue
        shifted = tuple(a + b for a, b in zip_longest(shift, instruction.args, fillvalue=Fraction(0)))
        if instruction.name == "SHIFT_COORDS":
            shift = shifted
        for target in instruction.targets:
            places |= dict.fromkeys(qubits_of(target), shifted[: len(instruction.args)])
    return places
