"""From a circuit to its web space, with the noiseless parities found and checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from msc_core._base.errors import InputError
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit
from msc_core._circuit.primitives import Program
from msc_core._engines.noiseless import noiseless_parities, with_parities
from msc_core._engines.noiseless import response as response
from msc_core._exact import gf2
from msc_core._webs.build import Webs, subspace
from msc_core._webs.closed_form import ClosedForm
from msc_core._webs.folding import folded
from msc_core._webs.meter import Meter
from msc_core._webs.space import WebSpace
from msc_core._webs.walk import Variables

_BYTES_PER_TARGET = 250
# An erasure can hide a location, which only the web space shows. A larger circuit's outline counts it as relevant.
_MOST_VARIABLES_TO_FOLD = 4096


@dataclass(frozen=True)
class Compiled:
    """A circuit at each step of its compilation.

    ``Walk(program, variables, forms)`` retraces the webs wire by wire. `parities` are the noiseless values of the
    detectors and then of the observables.
    """

    circuit: Circuit
    program: Program
    space: WebSpace
    variables: Variables
    forms: tuple[int, ...]
    parities: tuple[int, ...]


@dataclass(frozen=True)
class Outline:
    """What is known of a sound circuit without its web space. `locations` counts those that scale with p.

    `certain` is the web space's. If `safe`, hard webs that no fault touches tie every observable to the detectors.
    """

    program: Program
    variables: Variables
    parities: tuple[int, ...]
    locations: int
    relevant_locations: int
    certain: bool
    safe: bool


def compile_circuit(
    circuit: Circuit, *, max_memory: int | None = None, progress: Callable[[str], None] | None = None
) -> Compiled:
    """Compile a circuit, or raise InputError at its first detector or observable that is random without noise.

    Past `max_memory` bytes it raises RefusedError. If it takes long, `progress` is told how far it is.
    """
    return _compiled(*_checked(circuit, Meter(max_memory, progress)))


def outline_circuit(
    circuit: Circuit, *, max_memory: int | None = None, progress: Callable[[str], None] | None = None
) -> Outline:
    """Check a circuit as `compile_circuit` does, in time and memory that grow only as its length."""
    webs, parities, certain = _checked(circuit, Meter(max_memory, progress))
    exposure = webs.exposure()
    relevant = exposure.relevant
    if any(instruction.fixed for instruction in circuit.instructions):
        if webs.variables.count > _MOST_VARIABLES_TO_FOLD:
            certain = False
        else:
            space = _compiled(webs, parities, certain).space
            relevant, certain = len(space.relevant_locations), space.certain
    safe = exposure.observables_are_safe()
    return Outline(webs.program, webs.variables, parities, exposure.count, relevant, certain, safe)


def check_deterministic(circuit: Circuit) -> None:
    """Raise InputError at the first detector or observable that is random without noise."""
    _checked(circuit, Meter())


def _checked(circuit: Circuit, meter: Meter) -> tuple[Webs, tuple[int, ...], bool]:
    """The webs, the parity that each outcome is compared with, and whether every detector is sure to have it."""
    meter.hold(_BYTES_PER_TARGET * sum(len(instruction.targets) + 1 for instruction in circuit.instructions))
    program = lower(circuit)
    webs = Webs(program, Variables(program), meter)
    parities = dict(webs.plain)
    random: list[int] = []
    if webs.tangled and not webs.variables.t_gates and not circuit.postselect_random:
        raise _random_outcome(webs, webs.tangled[0])
    if webs.tangled:
        found, random = noiseless_parities(webs.core(), circuit.postselect_random)
        if len(found) < len(webs.tangled):
            raise _random_outcome(webs, webs.tangled[len(found)])
        parities.update(zip(webs.tangled, found, strict=True))
    return webs, tuple(parities[outcome] for outcome in range(len(parities))), not random


def _compiled(webs: Webs, parities: tuple[int, ...], certain: bool) -> Compiled:
    space, forms = webs.whole()
    # Passive Paulis give a web no meaningful sign. But the circuit is Clifford, so with its parities each sign is +1.
    space = replace(space, sign_terms=()) if webs.variables.passive else with_parities(space, parities)
    space, kept_forms = folded(replace(space, certain=certain), forms)
    return Compiled(webs.program.circuit, webs.program, space, webs.variables, tuple(kept_forms), parities)


def observables_are_safe(space: WebSpace) -> bool:
    """Whether hard webs that no fault touches tie every observable to the detectors, so that B is 0."""
    hard = (1 << space.hard) - 1
    flips = [form & hard for form in space.observables]
    touched = gf2.Span()
    locations = (*space.fixed, *space.relevant_locations)
    # The last few faults usually show that it is not so, and a large circuit's span is dear.
    for count, location in enumerate(reversed(locations), 1):
        touched.extend(label & hard for label in location.labels)
        if count.bit_count() == 1 and not touched.is_independent_of(flips):
            return False
    return touched.is_independent_of(flips)


def never_wrong(space: WebSpace) -> bool:
    """Whether B is 0 for every sum of fault labels. False too if the closed form cannot tell.

    The mean of B over all those sums is the noiseless B on the webs that no fault touches, and no B is negative.
    """
    if space.certain and not space.t_gates:
        return observables_are_safe(space)
    locations = (*space.relevant_locations, *space.fixed)
    labels = gf2.Span({label for location in locations for label in location.labels}).rows.values()
    if space.certain and not labels:
        return True
    detectors, ignored = len(space.detectors), len(labels)
    untouched = subspace(
        replace(space, detectors=(*space.detectors, *labels), locations=(), fixed=()),
        detectors=range(detectors),
        observables=range(detectors + ignored, detectors + ignored + len(space.observables)),
    )
    return ClosedForm(untouched).applies and response(untouched, 0)[1] == 0


def _random_outcome(webs: Webs, outcome: int) -> InputError:
    program, variables = webs.program, webs.variables
    hint = "Check its records, and the gates and resets before it."
    if variables.t_gates:
        hint = "If this is an S proxy with S replaced by T, add --real-t."
    if outcome < len(variables.detectors):
        cause = f"detector {outcome} is random even without noise, so it cannot be post-selected."
        hint += "\nTo keep the runs in which its parity is 0, add --postselect-random."
    else:
        number = list(variables.observables)[outcome - len(variables.detectors)]
        cause = f"observable {number} is random even without noise, so it has no right value."
    return InputError(cause, place=program.place(program.operations[variables.outcomes[outcome]].origin), hint=hint)
