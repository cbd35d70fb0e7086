"""The sum over webs as a network: few factors, each a small table over a few linear forms."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial, reduce
from math import prod
from operator import and_
from typing import NamedTuple

from gmpy2 import mpq

from msc_core._engines.contraction.forms import Coordinates, all_sums, independent, restriction
from msc_core._engines.contraction.signs import quarter_turns
from msc_core._exact import gf2
from msc_core._webs.space import Location, WebSpace

Channel = tuple[tuple[int, ...], tuple[tuple[int, int], ...]]
"""A channel within a factor: each outcome's label in the factor's coordinates, and its strength as a ratio."""


class Value(NamedTuple):
    """A table entry: `constant` · (1/√2)^`roots` · Π (1 − c·p)^n over the pairs (c, n) of `dampings`."""

    constant: mpq | int
    roots: int = 0
    dampings: tuple[tuple[mpq, int], ...] = ()


class Factor(NamedTuple):
    """A table over independent forms, of a `degree` in p. Bit i of an entry's index is the value of form i."""

    forms: tuple[int, ...]
    entries: tuple[int, ...]
    degree: int = 0
    parity: int = 0


@dataclass(frozen=True)
class Network:
    """At least two factors, in time order, whose product is a web's weight. Their entries index `values`.

    One sign is left out: −1 for each pair of factors whose `parity` forms are both 1. Once a tree is chosen, each of
    its joins adds that sign for the pairs that it unites. Where that is costly, `with_cubic_signs` gives the same sum
    with no parities and more factors.

    A contraction sums that product over the webs, for each value of the `open_forms`. The last of these is a switch:
    its value 0 gives the webs on which every observable is 0. Its value 1 gives the other webs if there is one
    observable, and all webs if there are more.

    `homes` gives, by a location's index, the factor that holds it and its c at each of that factor's entries.
    """

    dimension: int
    factors: tuple[Factor, ...]
    values: tuple[Value, ...]
    open_forms: tuple[int, ...]
    homes: dict[int, tuple[int, tuple[mpq, ...]]] = field(compare=False)
    with_cubic_signs: Callable[[], Network] | None = field(default=None, compare=False)

    @cached_property
    def shape_key(self) -> str:
        """A hash of all that a plan depends on. Circuits that differ only in their noise strengths share it."""
        rows = [self.open_forms, *((*factor.forms, factor.degree, factor.parity) for factor in self.factors)]
        return hashlib.sha256(";".join(",".join(map(hex, row)) for row in rows).encode()).hexdigest()


@cache
def _truth_table(index: int, rank: int) -> int:
    return sum(gf2.dot(index, entry) << entry for entry in range(1 << rank))


@cache
def _dampings(labels: tuple[int, ...], strengths: tuple[tuple[int, int], ...], rank: int) -> tuple[mpq, ...]:
    """For each entry, the c of a channel's 1 − c·p."""
    outcomes = [(label, 2 * mpq(*strength)) for label, strength in zip(labels, strengths, strict=True)]
    return tuple(sum((s for label, s in outcomes if gf2.dot(label, entry)), mpq(0)) for entry in range(1 << rank))


class _Draft:
    """A factor that others are still being folded into. `indices` maps each form of its span to its coordinates."""

    def __init__(self, forms: Sequence[int], time: int) -> None:
        self.forms = tuple(forms)
        self.time = time
        self.indices = {form: index for index, form in enumerate(all_sums(forms))}
        self.parity = 0
        self.channels: Counter[Channel] = Counter()
        self.fixed: Counter[Channel] = Counter()
        # Truth tables, with one bit for each entry.
        self.negative = self.zero = 0
        self.roots: list[int] = []

    def truth(self, form: int) -> int:
        return _truth_table(self.indices[form], len(self.forms))

    @property
    def matters(self) -> bool:
        return bool(self.channels or self.fixed or self.roots or self.zero or self.negative or self.parity)

    def turn(self, form: int) -> None:
        """Multiply by i^form. The factor stands for its real table times i^parity."""
        self.negative ^= self.truth(self.parity) & self.truth(form)
        self.parity ^= form

    def channel(self, site: Location) -> Channel:
        labels = tuple([self.indices[label] for label in site.labels])
        return labels, tuple([strength.as_integer_ratio() for strength in site.strengths])

    def finish(self, values: dict[Value, int]) -> Factor:
        """The table, whose entries are added to the numbered `values`."""
        channels = [(_dampings(*channel, len(self.forms)), count) for channel, count in self.channels.items()]
        fixed = [(_dampings(*channel, len(self.forms)), count) for channel, count in self.fixed.items()]
        entries = []
        for entry in range(len(self.indices)):
            value = Value(0)
            if not self.zero >> entry & 1:
                powers: dict[mpq, int] = {}
                for dampings, count in channels:
                    if damping := dampings[entry]:
                        powers[damping] = powers.get(damping, 0) + count
                roots = sum(truth >> entry & 1 for truth in self.roots)
                constant = prod((1 - dampings[entry]) ** count for dampings, count in fixed)
                sign = -1 if self.negative >> entry & 1 else 1
                value = Value(sign * constant, roots, tuple(sorted(powers.items())))
            entries.append(values.setdefault(value, len(values)))
        return Factor(self.forms, tuple(entries), self.channels.total(), self.parity)


class _Drafts:
    """The factors so far, found by the forms that they contain."""

    def __init__(self) -> None:
        self.all: list[_Draft] = []
        self._holders: defaultdict[int, list[_Draft]] = defaultdict(list)

    def home(self, basis: Sequence[int], time: int | None = None) -> _Draft:
        """A factor whose span contains these forms. A new one with no time of its own takes that of its neighbours."""
        for draft in min((self._holders[form] for form in basis), key=len, default=self.all):
            if all(form in draft.indices for form in basis):
                return draft
        if time is None:
            near = [self._holders[form][-1].time for form in basis if self._holders[form]]
            time = max(near, default=self.all[-1].time if self.all else 0)
        draft = _Draft(basis, time)
        self.all.append(draft)
        for form in draft.indices:
            self._holders[form].append(draft)
        return draft


def build_network(space: WebSpace, open_forms: Sequence[int] = (), *, cubic_signs: bool = False) -> Network:
    """The network of a space, with each factor folded into another whose span contains its own."""
    alternative = cache(partial(build_network, space, open_forms, cubic_signs=True))
    space, open_forms = without_idle_t_gates(space, open_forms)
    several = len(space.observables) > 1
    switch = 1 << space.dimension if several else sum(space.observables)
    drafts = _Drafts()
    sites = [(independent(site.labels), index, site) for index, site in enumerate([*space.locations, *space.fixed])]
    placed: dict[int, tuple[_Draft, Channel]] = {}
    for basis, index, site in sorted((row for row in sites if row[0]), key=lambda row: -len(row[0])):
        draft = drafts.home(basis, site.operation)
        channel = draft.channel(site)
        if index < len(space.locations):
            draft.channels[channel] += 1
            placed[index] = draft, channel
        else:
            draft.fixed[channel] += 1
    for gate in space.t_gates:
        draft = drafts.home(independent(gate[:2]), gate.operation)
        draft.roots.append(draft.truth(gate.x))
        draft.zero |= draft.truth(gate.b) & ~draft.truth(gate.x)
    linear = _add_signs(space, drafts, cubic_signs)
    for form in space.observables if several else ():
        draft = drafts.home(independent([form, switch]))
        draft.zero |= draft.truth(form) & ~draft.truth(switch)

    kept = [draft for draft in drafts.all if draft.matters]
    _spread_linear_sign(kept, linear, [*open_forms, switch])
    kept += [_Draft((), 0) for _ in range(2 - len(kept))]
    values = {Value(1): 0, Value(-1): 1}
    numbers = {draft: number for number, draft in enumerate(sorted(kept, key=lambda draft: draft.time))}
    factors = tuple(draft.finish(values) for draft in numbers)
    homes = {i: (numbers[draft], _dampings(*channel, len(draft.forms))) for i, (draft, channel) in placed.items()}
    paired = any(factor.parity for factor in factors)
    return Network(
        space.dimension + several, factors, tuple(values), (*open_forms, switch), homes, alternative if paired else None
    )


def sign_factor(first: int, second: int) -> Factor:
    """(−1)^(first·second) for two forms that are not 0. In every network, values 0 and 1 are +1 and −1."""
    return Factor((first,), (0, 1)) if first == second else Factor((first, second), (0, 0, 0, 1))


def _add_signs(space: WebSpace, drafts: _Drafts, cubic: bool) -> int:
    """Fold the webs' signs into the factors, but for (−1)^linear. Return that form."""
    first_new, linear, homes = len(drafts.all), 0, []
    terms = [(independent(term), term) for term in space.sign_terms if all(term)]
    for basis, term in sorted(terms, key=lambda pair: -len(pair[0])):
        if len(basis) == 1:
            linear ^= basis[0]
        else:
            homes.append((drafts.home(basis), term))
    cubic = cubic or len(drafts.all) == first_new
    found = None if cubic else quarter_turns(space, [draft.forms for draft in drafts.all])
    if found is None:
        for draft, term in homes:
            draft.negative ^= reduce(and_, map(draft.truth, term))
        return linear
    turns, linear = found
    for owner, form in turns:
        (drafts.home([form]) if owner is None else drafts.all[owner]).turn(form)
    for gate in space.t_gates:
        drafts.home(independent(gate[:2])).turn(gate.b)
        linear ^= gate.b if gate.sign > 0 else 0
    return linear


def _spread_linear_sign(drafts: list[_Draft], linear: int, open_forms: Sequence[int]) -> None:
    """Share (−1)^linear among the factors, at no cost however wide the form is. Make them span the open forms too."""
    span = gf2.Span()
    owners = [(form, draft) for draft in drafts for form in span.extend(draft.forms)]
    for form in span.extend([*open_forms, linear]):
        drafts.append(_Draft([form], max((draft.time for draft in drafts), default=0)))
        owners.append((form, drafts[-1]))
    for index in gf2.bits(Coordinates([form for form, _ in owners]).of(linear)):
        form, draft = owners[index]
        draft.negative ^= draft.truth(form)


def without_idle_t_gates(space: WebSpace, forms: Sequence[int] = ()) -> tuple[WebSpace, list[int]]:
    """The same sum, and these forms, on fewer webs: a T gate whose x is always 0 only says that its b is 0."""
    while constraints := [gate.b for gate in space.t_gates if gate.b and not gate.x]:
        space, forms = restriction(space, constraints, forms)
    return space, list(forms)
