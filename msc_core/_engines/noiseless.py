"""What a web space does without its scaled noise: its outcomes' parities, and its response to one fault."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from gmpy2 import mpq

from msc_core._base.errors import RefusedError
from msc_core._exact import gf2
from msc_core._exact.number import Exact
from msc_core._webs.build import subspace
from msc_core._webs.closed_form import ClosedForm, negative_webs
from msc_core._webs.space import WebSpace

_MOST_OBSERVABLES_TO_SUM = 6


def response(space: WebSpace, label: int) -> tuple[Exact, Exact]:
    """A and B at p = 0, with a fault of this label inserted."""
    closed_form = ClosedForm(space)
    if space.fixed or not closed_form.applies or len(space.observables) > _MOST_OBSERVABLES_TO_SUM:
        from msc_core._engines.contraction.fixed_fault import noiseless

        return noiseless(space, label)
    by_flip = [
        closed_form.response(label ^ gf2.combine(flip, space.observables))
        for flip in range(1 << len(space.observables))
    ]
    accepted = sum(by_flip[1:], by_flip[0])
    return accepted, accepted - by_flip[0]


def noiseless_parities(space: WebSpace, postselect_random: bool) -> tuple[list[int], list[int]]:
    """Each outcome's parity if those before it have theirs, up to the first that is random.

    With `postselect_random`, a random detector is given parity 0, and is put in the second list.
    """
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
    random: list[int] = []
    # Without the closed form each outcome takes a contraction, so first try them all in one.
    with contextlib.suppress(RefusedError):
        if not whole.applies and response(space, _flips(space, parities)) == (1, 0):
            return parities, random
    recheck = True
    for index in (index for index in range(len(outcomes)) if index + 1 not in relations):
        if recheck and not random and whole.applies and whole.response(_flips(space, parities)) == 1:
            break
        flipped = _flip_probability(space, parities[:index], random)
        if flipped not in (0, 1):
            if not postselect_random or index >= len(space.detectors):
                return parities[:index], random
            random.append(index)
        recheck = flipped == 1
        if recheck:
            ones.add(index)
            parities = solve(ones)
    return parities, random


def _flip_probability(space: WebSpace, earlier: list[int], random: list[int]) -> Exact:
    """The probability that the outcome after those with these parities is 1. Only the `random` ones may lack them."""
    if not space.t_gates:
        return mpq(1, 2)  # Every web is hard, and none gives this outcome.
    signed = with_parities(space, earlier)
    index = len(earlier)
    # The closed form is likeliest to apply with all the detectors, and anything else is quickest with the fewest.
    part = subspace(signed, detectors=range(index), observables=[index])
    if not ClosedForm(part).applies:
        part = subspace(signed, detectors=random, observables=[index])
    accepted, flipped = response(part, 0)
    return flipped / accepted


def _flips(space: WebSpace, parities: list[int]) -> int:
    """The label that flips the outcomes whose parity is 1."""
    choice = sum(parity << index for index, parity in enumerate(parities))
    return gf2.combine(choice, (*space.detectors, *space.observables))


def with_parities(space: WebSpace, parities: Sequence[int]) -> WebSpace:
    """One sign term for each outcome of parity 1, so that each term stays local."""
    outcomes = (*space.detectors, *space.observables)
    terms = [(form,) for form, parity in zip(outcomes, parities, strict=False) if parity and form]
    return replace(space, sign_terms=(*space.sign_terms, *terms))
