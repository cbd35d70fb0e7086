"""What can be said of a case without running an engine."""

from __future__ import annotations

from dataclasses import dataclass

from msc_core._analysis.missing_detectors import describe, missing_detectors
from msc_core._analysis.probabilities import check_probabilities
from msc_core._analysis.request import Request
from msc_core._analysis.search import NEVER_WRONG, NO_NOISE, NO_OBSERVABLE
from msc_core._analysis.session import Session
from msc_core._base.words import counted
from msc_core._cases import Case
from msc_core._circuit.census import count_locations, count_qubits
from msc_core._engines.compiler import Outline, outline_circuit

_MOST_TRIALS = 64
_MOST_PARITIES_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The size of a circuit that reads, compiles, and has no detector or observable that is random without noise.

    `missing_detectors` counts the independent parities that were found to be deterministic and in no detector.
    """

    name: str
    qubits: int
    t_gates: int
    detectors: int
    observables: int
    locations: int
    relevant_locations: int
    notes: tuple[str, ...]
    missing_detectors: int = 0


def check_case(session: Session, case: Case) -> Summary:
    """Validate a case, in time that grows as its circuit's length."""
    circuit = session.circuit(case)
    check_probabilities(circuit, Request.of(case.settings).p)
    with session.reporter.working(f"{case.name}: checking"):
        outline = outline_circuit(circuit, **session.compiling(case))
        missing = missing_detectors(outline.program, most_trials=_MOST_TRIALS)
    session.reporter.preface = []

    notes = list(circuit.notes)
    if reason := _reason_for_no_error(outline):
        notes.append(f"No logical error can happen: {reason}.")
    if count := len(missing.parities):
        # The passes of a REPEAT block have the same lines.
        places = list(dict.fromkeys(describe(outline.program, parity) for parity in missing.parities))
        named = "; ".join(places[:_MOST_PARITIES_NAMED]) + "; …" * (len(places) > _MOST_PARITIES_NAMED)
        subject = "A deterministic parity is" if count == 1 else f"{count} deterministic parities are"
        notes.append(
            f"{subject} in no detector, which can raise P_L: {named}."
            " Add a DETECTOR for each that is not left out on purpose."
        )
    if not missing.complete:
        spare = counted(missing.spare_results, "result")
        notes.append(f"The search for missing detectors stopped early: the detectors leave {spare} free.")
    return Summary(
        name=case.name,
        qubits=count_qubits(circuit),
        t_gates=len(outline.variables.t_gates),
        detectors=len(outline.variables.detectors),
        observables=len(outline.variables.observables),
        locations=count_locations(circuit),
        relevant_locations=outline.relevant_locations,
        notes=tuple(notes),
        missing_detectors=count,
    )


def _reason_for_no_error(outline: Outline) -> str | None:
    if not outline.variables.observables:
        return NO_OBSERVABLE
    if not outline.certain:
        return None
    if not outline.locations:
        return NO_NOISE
    return NEVER_WRONG if outline.safe or not outline.relevant_locations else None
