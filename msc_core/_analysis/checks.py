"""What can be said of a case without running an engine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from gmpy2 import mpq

from msc_core._analysis.request import Request
from msc_core._analysis.search import plain_reason_for_no_error
from msc_core._base.errors import InputError
from msc_core._base.words import probability
from msc_core._cases import Case
from msc_core._circuit.census import count_locations, count_qubits, locations_of
from msc_core._circuit.model import Circuit
from msc_core._engines.compiler import compile_circuit


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The size of a circuit that reads, compiles, and has no detector or observable that is random without noise."""

    name: str
    qubits: int
    t_gates: int
    detectors: int
    observables: int
    locations: int
    relevant_locations: int
    notes: tuple[str, ...]


def check_case(case: Case) -> Summary:
    circuit = case.circuit()
    check_probabilities(circuit, Request.of(case.settings).p)
    space = compile_circuit(circuit).space
    reason = plain_reason_for_no_error(space)
    return Summary(
        name=case.name,
        qubits=count_qubits(circuit),
        t_gates=len(space.t_gates),
        detectors=len(space.detectors),
        observables=len(space.observables),
        locations=count_locations(circuit),
        relevant_locations=len(space.relevant_locations),
        notes=(*circuit.notes, *([f"No logical error can happen: {reason}."] if reason else [])),
    )


def check_probabilities(circuit: Circuit, values: Sequence[mpq]) -> None:
    """Refuse a p at which the outcomes of some channel would add up to more than 1."""
    noise = [instruction for instruction in circuit.instructions if instruction.args and locations_of(instruction)]
    if not values or not noise:
        return
    strongest = max(noise, key=lambda instruction: sum(instruction.args))
    total = sum(strongest.args, Fraction())
    if max(values) * mpq(total) > 1:
        raise InputError(
            f"{strongest.name} has strength {total}*p, which at p = {probability(max(values))} is not a probability.",
            place=f"{circuit.source}:{strongest.line}",
            hint=f"Choose p from 0 to {1 / total}.",
        )
