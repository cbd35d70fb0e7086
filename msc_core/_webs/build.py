"""Building web spaces: from a program, and as subspaces of others."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from msc_core._circuit.primitives import Program
from msc_core._exact import gf2
from msc_core._webs.space import TGate, WebSpace
from msc_core._webs.walk import Variables, Walk


def web_space(program: Program, variables: Variables) -> tuple[WebSpace, tuple[int, ...]]:
    """A program's web space with every noiseless parity taken as 0, and each variable's form on it."""
    free = Walk(program, variables, [1 << index for index in range(variables.count)]).run(with_noise=False)
    forms, dimension, hard = _solve(free.constraints, free.t_gates, variables.count)
    walk = Walk(program, variables, forms).run()
    detectors, outcomes = len(variables.detectors), len(variables.outcomes)
    space = WebSpace(
        dimension=dimension,
        hard=hard,
        detectors=tuple(forms[:detectors]),
        observables=tuple(forms[detectors:outcomes]),
        t_gates=tuple(reversed(walk.t_gates)),
        sign_terms=_without_pairs(reversed(walk.sign_terms)),
        locations=tuple(reversed(walk.locations)),
    )
    return space, tuple(forms)


def subspace(space: WebSpace, *, detectors: Sequence[int], observables: Sequence[int]) -> WebSpace:
    """The same circuit with only some outcomes, in these roles. Outcomes count detectors first, then observables."""
    outcomes = (*space.detectors, *space.observables)
    kept = {*detectors, *observables}
    ignored = [form for index, form in enumerate(outcomes) if index not in kept]
    coordinates, dimension, hard = _solve(ignored, space.t_gates, space.dimension)

    @cache
    def restrict(form: int) -> int:
        return gf2.combine(form, coordinates)

    return WebSpace(
        dimension=dimension,
        hard=hard,
        detectors=tuple(restrict(outcomes[index]) for index in detectors),
        observables=tuple(restrict(outcomes[index]) for index in observables),
        t_gates=tuple(gate._replace(x=restrict(gate.x), b=restrict(gate.b)) for gate in space.t_gates),
        sign_terms=_without_pairs(tuple(map(restrict, term)) for term in space.sign_terms),
        locations=tuple(site._replace(labels=tuple(map(restrict, site.labels))) for site in space.locations),
    )


def _solve(constraints: Iterable[int], t_gates: Sequence[TGate], width: int) -> tuple[list[int], int, int]:
    """Each coordinate's form on the solutions, their dimension, and that of the hard webs, which come first."""
    independent = list(gf2.Span(constraints).rows.values())
    hard = gf2.kernel([*(gate.b for gate in t_gates), *independent, *(gate.x for gate in t_gates)], width)
    basis = hard + gf2.Span(hard).extend(gf2.kernel(independent, width))
    return gf2.transpose(basis, width), len(basis), len(hard)


def _without_pairs(terms: Iterable[tuple[int, ...]]) -> tuple[tuple[int, ...], ...]:
    """The same sign with fewer terms: zero terms go, and equal terms cancel."""
    odd: dict[tuple[int, ...], None] = {}
    for term in terms:
        if all(term):
            term = tuple(sorted(set(term)))
            if term in odd:
                del odd[term]
            else:
                odd[term] = None
    return tuple(odd)
