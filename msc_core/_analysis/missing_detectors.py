"""Find the parities of results that are fixed without noise, and that the detectors and observables do not imply.

Such a parity can be reduced to the *spare* results, a basis of what the declared parities leave free. Its expectation
is a sum over the webs that end on just those results, so only parities that some web has need a closer look. A hard
web's parity is fixed for sure. The work grows as the circuit's length times the number of spare results.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

from msc_core._base.errors import InputError
from msc_core._circuit.model import Circuit, Instruction, Record
from msc_core._circuit.primitives import Channel, Detector, Measure, Observable, Program
from msc_core._engines.compiler import check_deterministic
from msc_core._exact import gf2
from msc_core._webs.build import web_space
from msc_core._webs.space import WebSpace
from msc_core._webs.walk import Variables

_MOST_SPARE_RESULTS = 5000
_MOST_RESULTS_NAMED = 4


@dataclass(frozen=True)
class Missing:
    """Independent fixed parities, each as its results in time order. Unless it is `complete`, more may exist."""

    parities: list[list[Measure]]
    complete: bool
    spare_results: int


def missing_detectors(program: Program, *, most_trials: int) -> Missing:
    """Search a sound program. Each parity that crosses T gates takes a trial, which compiles the circuit."""
    results = [operation for operation in program.operations if isinstance(operation, Measure)]
    declared = _last_results_of_declared_parities(program)
    measured = [result for result in results if program.circuit.instructions[result.origin].name != "MPAD"]
    all_spare = [result for result in measured if result.record not in declared]
    spare = all_spare[:_MOST_SPARE_RESULTS]
    if not spare:
        return Missing([], True, 0)
    end = program.operations.index(spare[-1]) + 1
    bare = [step for step in program.operations[:end] if not isinstance(step, Detector | Observable | Channel)]
    probe = replace(program, operations=(*bare, *(Detector((one.record,), one.origin) for one in spare)))
    space, _ = web_space(probe, Variables(probe))

    ends = gf2.transpose(space.detectors, space.dimension)
    fixed = gf2.Span(ends[: space.hard])
    candidates = (parity for parity in _candidates(space, ends) if parity not in fixed)
    for parity in islice(candidates, most_trials):
        if _is_fixed(program.circuit, [Record(spare[index].record - len(results)) for index in gf2.bits(parity)]):
            fixed.add(parity)
    parities = [[spare[index] for index in sorted(gf2.bits(parity))] for _, parity in sorted(fixed.rows.items())]
    return Missing(parities, spare == all_spare and next(candidates, None) is None, len(all_spare))


def describe(program: Program, parity: Sequence[Measure]) -> str:
    """A parity's last few results, as "X0 on line 5, X0 on line 6"."""
    named = []
    for result in parity[-_MOST_RESULTS_NAMED:]:
        product = "*".join(f"{pauli}{qubit}" for pauli, qubit in result.paulis) or "the herald"
        named.append(f"{product} on line {program.circuit.instructions[result.origin].line}")
    earlier = len(parity) - len(named)
    return ", ".join(named) + (f" and {earlier} earlier" if earlier else "")


def _last_results_of_declared_parities(program: Program) -> set[int]:
    """The pivots of an elimination on sets, which stays as sparse as the detectors are."""
    detectors = [set(step.records) for step in program.operations if isinstance(step, Detector)]
    parts = [step for step in program.operations if isinstance(step, Observable)]
    # An observable with Paulis in it is no parity of results.
    passive = {part.observable for part in parts if part.paulis}
    observables: defaultdict[int, set[int]] = defaultdict(set)
    for part in parts:
        if part.observable not in passive:
            observables[part.observable] ^= set(part.records)
    rows: dict[int, set[int]] = {}
    for parity in (*detectors, *observables.values()):
        while parity and max(parity) in rows:
            parity ^= rows[max(parity)]
        if parity:
            rows[max(parity)] = parity
    return set(rows)


def _candidates(space: WebSpace, ends: Sequence[int]) -> Iterator[int]:
    """Every parity, up to those of hard webs, that a web of non-zero weight may have. The S proxy's come first."""
    # A web has no weight if it twists at a T gate that it does not cross, so b is 0 wherever x always is.
    zero = gf2.Span()
    while zero.extend([gate.b for gate in space.t_gates if gate.x in zero]):
        pass
    of_proxy = gf2.kernel((gate.x ^ gate.b for gate in space.t_gates), space.dimension)
    webs = [*of_proxy, *gf2.kernel(zero.rows.values(), space.dimension)]
    basis = gf2.Span(ends[: space.hard]).extend(gf2.combine(web, ends) for web in webs)
    for size in range(1, len(basis) + 1):
        for chosen in combinations(range(len(basis)), size):
            yield gf2.combine(sum(1 << index for index in chosen), basis)


def _is_fixed(circuit: Circuit, records: list[Record]) -> bool:
    instructions = circuit.instructions
    if circuit.postselect_random:
        instructions = tuple(instruction for instruction in instructions if instruction.name != "DETECTOR")
    try:
        check_deterministic(Circuit((*instructions, Instruction("DETECTOR", tuple(records)))))
    except InputError:
        return False
    return True
