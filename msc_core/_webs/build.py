"""Building web spaces: from a program, and as subspaces of others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain
from typing import NamedTuple

from msc_core._circuit.primitives import Program
from msc_core._exact import gf2
from msc_core._webs.meter import Meter
from msc_core._webs.space import Location, TGate, WebSpace
from msc_core._webs.survey import Exposure, Survey
from msc_core._webs.walk import Variables, Walk

# What CPython takes for an int, apart from its digits, and for a location or a sign term, apart from its forms.
_BITS_PER_BYTE, _INT_BYTES, _POINTER_BYTES, _ROW_BYTES = 6, 48, 8, 200


class _Basis(NamedTuple):
    """A basis of the solutions of some constraints, with the `hard` webs first, and each coordinate's form on it."""

    webs: list[int]
    hard: int
    forms: list[int]


class Webs:
    """A program's webs, found in two parts so that a long circuit costs no more than its length.

    A plain outcome has a Pauli web of its own, and `plain` holds its noiseless parity. Only the `tangled` outcomes and
    the T gates need linear algebra. Their webs are the `core`, and all the webs are its sums with plain ones.
    """

    def __init__(self, program: Program, variables: Variables, meter: Meter) -> None:
        self.program, self.variables, self._meter = program, variables, meter
        survey = Survey(program, variables).run(with_noise=False, tick=partial(meter.report, "following the detectors"))
        self.plain = survey.plain_parities()
        self.tangled = [outcome for outcome in range(len(variables.outcomes)) if outcome not in self.plain]
        self._core_variables = [*self.tangled, *range(len(variables.outcomes), variables.count)]

    def core(self) -> WebSpace:
        """The noiseless web space of the tangled outcomes, with every parity taken as 0."""
        basis = self._core_basis
        forms = self._spread(basis.forms)
        return self._space(forms, self.tangled, len(basis.webs), basis.hard, with_noise=False)

    def whole(self) -> tuple[WebSpace, list[int]]:
        """The web space with every noiseless parity taken as 0, and each variable's form on it."""
        basis = self._core_basis
        dimension, hard = len(basis.webs) + len(self.plain), basis.hard + len(self.plain)
        self._hold_forms(self.variables.count, dimension // 2)
        # The hard webs go in the order of their first variables, which is roughly that of time.
        firsts = [self._core_variables[gf2.lowest_bit(web)] for web in basis.webs[: basis.hard]]
        units = {variable: 1 << position for position, variable in enumerate(sorted([*firsts, *self.plain]))}
        core_units = [*(units[first] for first in firsts), *(1 << position for position in range(hard, dimension))]
        forms = self._spread([gf2.combine(form, core_units) for form in basis.forms])
        for outcome in self.plain:
            forms[outcome] = units[outcome]
        return self._space(forms, range(len(self.variables.outcomes)), dimension, hard, with_noise=True), forms

    def exposure(self) -> Exposure:
        """What the noise can do, without the labels of the whole space, whose size is quadratic."""
        basis, dimension = self._core_basis, len(self._core_basis.webs)
        observables = [outcome for outcome in self.plain if outcome >= len(self.variables.detectors)]
        pinned = dict(zip(self._core_variables, basis.forms, strict=True))
        pinned |= {outcome: 1 << bit for bit, outcome in enumerate(observables, dimension)}
        soft = (1 << dimension) - (1 << basis.hard)
        walk = Exposure(self.program, self.variables, pinned, dimension + len(observables), soft)
        return walk.run(tick=partial(self._meter.report, "following the faults"))

    @cached_property
    def _core_basis(self) -> _Basis:
        count = len(self._core_variables)
        if not count:
            return _Basis([], 0, [])
        self._hold_forms(4 * count, count)
        free = self._walk(self._spread([1 << index for index in range(count)]), "solving for the webs", False)
        return _solve(free.constraints, free.t_gates, count)

    def _spread(self, core_forms: Sequence[int]) -> list[int]:
        forms = [0] * self.variables.count
        for variable, form in zip(self._core_variables, core_forms, strict=True):
            forms[variable] = form
        return forms

    def _space(
        self, forms: Sequence[int], outcomes: Sequence[int], dimension: int, hard: int, *, with_noise: bool
    ) -> WebSpace:
        walk = self._walk(forms, "labelling the faults" if with_noise else "finding the parities", with_noise)
        detectors = len(self.variables.detectors)
        return WebSpace(
            dimension=dimension,
            hard=hard,
            detectors=tuple(forms[outcome] for outcome in outcomes if outcome < detectors),
            observables=tuple(forms[outcome] for outcome in outcomes if outcome >= detectors),
            t_gates=tuple(reversed(walk.t_gates)),
            sign_terms=_without_pairs(reversed(walk.sign_terms)),
            locations=tuple(reversed(walk.locations)),
            fixed=tuple(reversed(walk.fixed)),
        )

    def _walk(self, forms: Sequence[int], activity: str, with_noise: bool) -> Walk:
        """A walk that keeps what it finds, and so is charged for it as it goes."""
        walk = Walk(self.program, self.variables, forms)
        locations = terms = 0

        def tick(share: float) -> None:
            nonlocal locations, terms
            rows = [*(location.labels for location in walk.locations[locations:]), *walk.sign_terms[terms:]]
            locations, terms = len(walk.locations), len(walk.sign_terms)
            self._meter.hold(_size(rows))
            self._meter.report(activity, share)

        return walk.run(with_noise=with_noise, tick=tick)

    def _hold_forms(self, count: int, bits: int) -> None:
        self._meter.hold(count * (_INT_BYTES + bits // _BITS_PER_BYTE))


def _size(rows: Sequence[tuple[int, ...]]) -> int:
    """The bytes that some rows of forms take. Rows share many of their forms."""
    forms = list(chain.from_iterable(rows))
    distinct = dict(zip(map(id, forms), forms, strict=True)).values()
    digits = sum(map(int.bit_length, distinct)) // _BITS_PER_BYTE
    return digits + _INT_BYTES * len(distinct) + _POINTER_BYTES * len(forms) + _ROW_BYTES * len(rows)


def web_space(program: Program, variables: Variables) -> tuple[WebSpace, list[int]]:
    """`Webs.whole`, with no budget."""
    return Webs(program, variables, Meter()).whole()


def subspace(space: WebSpace, *, detectors: Sequence[int], observables: Sequence[int]) -> WebSpace:
    """The same circuit with only some outcomes, in these roles. Outcomes count detectors first, then observables."""
    outcomes = (*space.detectors, *space.observables)
    kept = {*detectors, *observables}
    recast = replace(
        space,
        detectors=tuple(outcomes[index] for index in detectors),
        observables=tuple(outcomes[index] for index in observables),
    )
    return restricted(recast, [form for index, form in enumerate(outcomes) if index not in kept])[0]


def restricted(space: WebSpace, constraints: Iterable[int]) -> tuple[WebSpace, Callable[[int], int]]:
    """The webs on which some forms are 0, and the function that takes a form there."""
    basis = _solve(constraints, space.t_gates, space.dimension)

    @cache
    def restrict(form: int) -> int:
        return gf2.combine(form, basis.forms)

    def relabelled(locations: Iterable[Location]) -> tuple[Location, ...]:
        return tuple(site._replace(labels=tuple(map(restrict, site.labels))) for site in locations)

    smaller = replace(
        space,
        dimension=len(basis.webs),
        hard=basis.hard,
        detectors=tuple(map(restrict, space.detectors)),
        observables=tuple(map(restrict, space.observables)),
        t_gates=tuple(gate._replace(x=restrict(gate.x), b=restrict(gate.b)) for gate in space.t_gates),
        sign_terms=_without_pairs(tuple(map(restrict, term)) for term in space.sign_terms),
        locations=relabelled(space.locations),
        fixed=relabelled(space.fixed),
    )
    return smaller, restrict


def _solve(constraints: Iterable[int], t_gates: Sequence[TGate], width: int) -> _Basis:
    independent = list(gf2.Span(constraints).rows.values())
    hard = gf2.kernel([*(gate.b for gate in t_gates), *independent, *(gate.x for gate in t_gates)], width)
    webs = hard + gf2.Span(hard).extend(gf2.kernel(independent, width))
    return _Basis(webs, len(hard), gf2.transpose(webs, width))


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
