"""What a result takes from its case, and not from its numbers. None of it is cached."""

from __future__ import annotations

from dataclasses import replace

from msc_core._analysis.hardware import hardware_of
from msc_core._analysis.results import Result
from msc_core._cases import Case
from msc_core._circuit.escape import find_escape
from msc_core._circuit.model import Circuit


def labelled(result: Result, case: Case, circuit: Circuit) -> Result:
    """The result with its name, notes and citation. With an escape, 1/A counts no attempts, and is left out."""
    result = replace(result, name=case.name, notes=(*circuit.notes, *result.notes))
    if (definition := case.definition) is not None:
        notes = (definition.provenance, *result.notes) if definition.provenance else result.notes
        result = replace(result, notes=notes, citation=definition.citation, caveats=tuple(definition.caveats))
    if case.settings.common_noise:
        result = replace(result, hardware=hardware_of(circuit))
    escape = find_escape(circuit)
    if escape is None:
        return result
    if escape.guessed:
        line = circuit.instructions[escape.instructions[0]].line
        guess = f"An escape seems to start at line {line}. To overrule that, name stages with '# stage: NAME' comments."
        result = replace(result, notes=(*result.notes, guess))
    return replace(result, zero_syndrome=True, points=tuple(replace(point, attempts=None) for point in result.points))
