"""Look for a parity of results that is fixed without noise, and that the detectors and observables do not imply.

Such a parity can be reduced to the *spare* results, a basis of what the declared parities leave free. Its expectation
is a sum over the webs that end on just those results, so only parities that some web has need a closer look.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from msc_core._base.errors import InputError, RefusedError
from msc_core._circuit.model import Instruction, Record
from msc_core._circuit.primitives import Channel, Detector, Measure, Observable, Program
from msc_core._engines.compiler import Compiled, compile_circuit
from msc_core._exact import gf2
from msc_core._webs.build import web_space
from msc_core._webs.space import WebSpace
from msc_core._webs.walk import Variables

_MOST_CANDIDATES = 1023


def check_no_detector_is_missing(compiled: Compiled) -> None:
    program = compiled.program
    results = [operation for operation in program.operations if isinstance(operation, Measure)]
    declared = _declared_parities(program)
    spare = [result for result in results if result.record not in declared.rows]
    bare = [step for step in program.operations if not isinstance(step, Detector | Observable | Channel)]
    probe = replace(program, operations=(*bare, *(Detector((one.record,), one.origin) for one in spare)))
    space, _ = web_space(probe, Variables(probe))
    for tried, parity in enumerate(_candidates(space)):
        if tried == _MOST_CANDIDATES:
            raise RefusedError(
                f"one may be: {len(spare)} results are in no detector, and they have too many parities to try.",
                hint="If that is meant, pass allow_missing_detectors=True.",
            )
        chosen = [spare[index] for index in sorted(gf2.bits(parity))]
        if _is_fixed(compiled, [Record(result.record - len(results)) for result in chosen]):
            stage = program.circuit.instructions[chosen[-1].origin].stage
            raise InputError(
                f"the parity of {', '.join(_describe(program, result) for result in chosen)} is fixed without noise,"
                " but it is not post-selected.",
                place=program.place(chosen[-1].origin) + (f" (stage {stage!r})" if stage else ""),
                hint="Add a detector, or pass allow_missing_detectors=True if it is left out on purpose.",
            )


def _declared_parities(program: Program) -> gf2.Span:
    parities: defaultdict[tuple[str, int], int] = defaultdict(int)
    for index, operation in enumerate(program.operations):
        if isinstance(operation, Detector | Observable):
            key = ("observable", operation.observable) if isinstance(operation, Observable) else ("detector", index)
            for record in operation.records:
                parities[key] ^= 1 << record
    return gf2.Span(parities.values())


def _candidates(space: WebSpace) -> Iterator[int]:
    """Every parity of the space's detectors that a web of non-zero weight may have. Those of hard webs come first."""
    # A web has no weight if it twists at a T gate that it does not cross, so b is 0 wherever x always is.
    zero = gf2.Span()
    while zero.extend([gate.b for gate in space.t_gates if gate.x in zero]):
        pass
    webs = [*(1 << index for index in range(space.hard)), *gf2.kernel(zero.rows.values(), space.dimension)]
    ends = gf2.transpose(space.detectors, space.dimension)
    basis = gf2.Span().extend(gf2.combine(web, ends) for web in webs)
    for size in range(1, len(basis) + 1):
        for chosen in combinations(range(len(basis)), size):
            yield gf2.combine(sum(1 << index for index in chosen), basis)


def _is_fixed(compiled: Compiled, records: list[Record]) -> bool:
    circuit = compiled.circuit
    try:
        compile_circuit(replace(circuit, instructions=(*circuit.instructions, Instruction("DETECTOR", tuple(records)))))
    except InputError:
        return False
    return True


def _describe(program: Program, result: Measure) -> str:
    product = "*".join(f"{pauli}{qubit}" for pauli, qubit in result.paulis) or "the padding"
    return f"{product} on line {program.circuit.instructions[result.origin].line}"
