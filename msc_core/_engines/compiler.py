"""From a circuit to its web space, with the noiseless parities found and checked."""

from __future__ import annotations

from dataclasses import dataclass, replace

from msc_core._base.errors import InputError
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit
from msc_core._circuit.primitives import Program
from msc_core._exact import gf2
from msc_core._exact.number import Exact
from msc_core._webs.build import subspace, web_space
from msc_core._webs.closed_form import ClosedForm, negative_webs
from msc_core._webs.space import WebSpace
from msc_core._webs.walk import Variables

_MOST_OBSERVABLES_TO_SUM = 6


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


def compile_circuit(circuit: Circuit) -> Compiled:
    """Compile a circuit, or raise InputError at its first detector or observable that is random without noise."""
    program = lower(circuit)
    variables = Variables(program)
    space, forms = web_space(program, variables)
    parities = _noiseless_parities(replace(space, locations=()))
    if len(parities) < len(variables.outcomes):
        raise _random_outcome(program, variables, len(parities))
    return Compiled(circuit, program, _with_parities(space, parities), variables, forms, tuple(parities))


def response(space: WebSpace, label: int) -> tuple[Exact, Exact]:
    """A and B of the noiseless circuit with one fixed fault label."""
    closed_form = ClosedForm(space)
    if not closed_form.applies or len(space.observables) > _MOST_OBSERVABLES_TO_SUM:
        from msc_core._engines.contraction.fixed_fault import noiseless

        return noiseless(space, label)
    by_flip = [
        closed_form.response(label ^ gf2.combine(flip, space.observables))
        for flip in range(1 << len(space.observables))
    ]
    accepted = sum(by_flip[1:], by_flip[0])
    return accepted, accepted - by_flip[0]


def never_wrong(space: WebSpace) -> bool:
    """Whether B is 0 for every sum of fault labels. False too if the closed form cannot tell.

    The mean of B over all those sums is the noiseless B on the webs that no fault touches, and no B is negative.
    """
    labels = gf2.Span({label for location in space.relevant_locations for label in location.labels}).rows.values()
    detectors, ignored = len(space.detectors), len(labels)
    untouched = subspace(
        replace(space, detectors=(*space.detectors, *labels), locations=()),
        detectors=range(detectors),
        observables=range(detectors + ignored, detectors + ignored + len(space.observables)),
    )
    return not labels or (ClosedForm(untouched).applies and response(untouched, 0)[1] == 0)


def _noiseless_parities(space: WebSpace) -> list[int]:
    """The parity of each outcome in turn, up to the first one that is random."""
    outcomes = (*space.detectors, *space.observables)
    # A hard web's sign is the sum of its outcomes' parities, so it gives the last of them from the earlier ones.
    # Bit 0 of a row is the sign, and bit i + 1 is outcome i.
    hard_mask = (1 << space.hard) - 1
    negative = negative_webs(space, [(1 << index) & hard_mask for index in range(space.dimension)], space.hard)
    relations = gf2.Span(gf2.transpose([negative, *(form & hard_mask for form in outcomes)], space.hard)).rows

    def solve(ones: set[int]) -> list[int]:
        """All parities, if those that no hard web gives are 1 just at `ones`."""
        known = 1
        for index in range(len(outcomes)):
            relation = relations.get(index + 1)
            known |= (index in ones if relation is None else gf2.dot(relation, known)) << (index + 1)
        return [known >> (index + 1) & 1 for index in range(len(outcomes))]

    whole = ClosedForm(space)
    ones: set[int] = set()
    parities = solve(ones)
    recheck = True
    for index in (index for index in range(len(outcomes)) if index + 1 not in relations):
        if recheck and whole.applies and whole.response(_flips(space, parities)) == 1:
            break
        flipped = _flip_probability(space, parities[:index])
        if flipped not in (0, 1):
            return parities[:index]
        if recheck := flipped == 1:
            ones.add(index)
            parities = solve(ones)
    return parities


def _flip_probability(space: WebSpace, earlier: list[int]) -> Exact:
    """The probability that the outcome after those with these noiseless parities is 1."""
    signed = _with_parities(space, earlier)
    index = len(earlier)
    closed_form = ClosedForm(subspace(signed, detectors=range(index), observables=[index]))
    if closed_form.applies:
        return 1 - closed_form.response(0)
    return response(subspace(signed, detectors=[], observables=[index]), 0)[1]


def _flips(space: WebSpace, parities: list[int]) -> int:
    """The label that flips the outcomes whose parity is 1."""
    choice = sum(parity << index for index, parity in enumerate(parities))
    return gf2.combine(choice, (*space.detectors, *space.observables))


def _with_parities(space: WebSpace, parities: list[int]) -> WebSpace:
    """One sign term for each outcome of parity 1, so that each term stays local."""
    outcomes = (*space.detectors, *space.observables)
    terms = [(form,) for form, parity in zip(outcomes, parities, strict=False) if parity and form]
    return replace(space, sign_terms=(*space.sign_terms, *terms))


def _random_outcome(program: Program, variables: Variables, index: int) -> InputError:
    place = program.place(program.operations[variables.outcomes[index]].origin)
    hint = "Check its records, and the gates and resets before it."
    if variables.t_gates:
        hint = "If this is an S proxy with S replaced by T, its feed-forward and its readout may need to change too."
    if index < len(variables.detectors):
        cause = f"detector {index} is random even without noise, so it cannot be post-selected."
    else:
        number = list(variables.observables)[index - len(variables.detectors)]
        cause = f"observable {number} is random even without noise, so it has no right value."
    return InputError(cause, place=place, hint=hint)
