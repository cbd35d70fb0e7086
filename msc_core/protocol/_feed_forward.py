"""Solve the Pauli feedback that undoes what a stage's random results do to its code.

The stage is followed twice, to fix two logical operators: from logical X with its T gates left out, and from logical Y
with S in their place. An injection starts from no code, and its own T gate tells the two apart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from msc_core._base.errors import InputError
from msc_core._circuit.decompositions import NATIVE, decompose
from msc_core._circuit.primitives import Feedback, Gate, Measure, Primitive, Reset
from msc_core._circuit.stabilisers import Histories
from msc_core._exact.gf2 import bits
from msc_core._exact.linear import solve
from msc_core.protocol._code import Code, Face, Site, show_sites
from msc_core.protocol._layers import Operation


class Correction(NamedTuple):
    """A Pauli on some sites, to apply if the result with this index is 1."""

    result: int
    pauli: str
    sites: list[Site]


def solve_feed_forward(
    operations: Sequence[Operation], first_result: int, before: Code | None, after: Code
) -> list[Correction]:
    """Feedback that leaves `after` as it would be if every random result of these operations had been 0."""
    numbers = count()
    qubits: defaultdict[Site, int] = defaultdict(lambda: next(numbers))
    primitives = list(_lower(operations, first_result, qubits))
    without_t = [step for step in primitives if not (isinstance(step, Gate) and step.name in ("T", "T_DAG"))]
    plus = _follow(without_t, before, "X", qubits)
    proxy = _follow(primitives, before, "Y", qubits)
    x_signs = [_face_results(proxy, "X", face, qubits) for face in after.x_faces]
    z_signs = [_face_results(proxy, "Z", face, qubits) for face in after.z_faces]
    logical_x_sign, logical_z_sign = _logical_results((plus, proxy), after, qubits)

    corrections = []
    for pauli, operators, deciding in (
        ("X", (*after.z_faces, after.logical_z), (*z_signs, logical_z_sign)),
        ("Z", (*after.x_faces, after.logical_x), (*x_signs, logical_x_sign)),
    ):
        supports = [after._mask(operator) for operator in operators]
        for result in sorted(set().union(*deciding)):
            flips = solve(supports, [result in results for results in deciding])
            assert flips is not None  # Dependent faces have dependent signs.
            sites = sorted(after.data[position] for position in bits(flips))
            corrections.append(Correction(result, pauli, sites))
    return corrections


def _lower(operations: Sequence[Operation], first_result: int, qubits: Mapping[Site, int]) -> Iterator[Primitive]:
    results = count(first_result)
    for operation in (part for whole in operations for part in whole.parts or [whole]):
        on = tuple(qubits[site] for site in operation.sites)
        if operation.control is not None:
            yield Feedback(operation.control.index, operation.name, on[0], 0)
        elif operation.kind == "reset":
            yield Reset(operation.name, on[0], 0)
        elif operation.kind == "measure":
            yield Measure(tuple(zip(operation.name, on, strict=True)), operation.inverted, next(results), 0)
            if operation.resets:
                yield Reset(operation.name, on[0], 0)
        elif operation.name in NATIVE:
            yield Gate(operation.name, on, 0)
        else:
            yield from (Gate(name, tuple(on[i] for i in places), 0) for name, places in decompose(operation.name))


def _follow(primitives: Sequence[Primitive], code: Code | None, axis: str, qubits: Mapping[Site, int]) -> Histories:
    """Follow the primitives from the eigenstate of one logical operator of a code."""
    histories = Histories()
    if code is not None:
        for basis, faces in (("X", code.x_faces), ("Z", code.z_faces)):
            for face in faces:
                histories.prepare([(basis, qubits[site]) for site in face])
        histories.prepare(_logical(code, axis, qubits))
    for primitive in primitives:
        histories.follow(primitive)
    return histories


def _logical(code: Code, axis: str, qubits: Mapping[Site, int]) -> list[tuple[str, int]]:
    letters = dict.fromkeys(code.logical_x, "X") if axis != "Z" else {}
    if axis != "X":
        letters |= {site: "Y" if site in letters else "Z" for site in code.logical_z}
    return [(letter, qubits[site]) for site, letter in letters.items()]


def _face_results(histories: Histories, basis: str, face: Face, qubits: Mapping[Site, int]) -> set[int]:
    results = histories.predict([(basis, qubits[site]) for site in face])
    if results is None:
        raise InputError(
            f"no feed-forward can fix the {basis} face on {show_sites(face)}: no results so far give its value.",
            hint="Measure the faces of the new code first.",
        )
    return set(results)


def _logical_results(runs: Sequence[Histories], code: Code, qubits: Mapping[Site, int]) -> tuple[set[int], set[int]]:
    """The results that flip logical X, and those that flip logical Z. Any two axes decide the third."""
    known = {}
    for histories in runs:
        for axis in "XYZ":
            results = histories.predict(_logical(code, axis, qubits))
            if results is not None:
                known[axis] = set(results)
    if len(known) < 2:
        raise InputError(
            f"no feed-forward can fix the logical qubit of the code {code.name!r}: the stage does not carry it there.",
            hint="Check that the stage neither measures nor resets a logical operator.",
        )
    first, second = known.values()
    return known.get("X", first ^ second), known.get("Z", first ^ second)
