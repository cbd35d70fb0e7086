"""A smallest fault pattern that is accepted with a logical error."""

from __future__ import annotations

import contextlib
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from msc_core._analysis.explain.faults import Placed, label_of, pattern_of, with_fault
from msc_core._analysis.explain.listing import Listing
from msc_core._analysis.explain.results import Pattern
from msc_core._base.errors import RefusedError
from msc_core._engines import contraction as _contraction
from msc_core._engines.compiler import response
from msc_core._jobs.budget import Budget
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace


def find_witness(listing: Listing, distance: int, runner: Runner, budget: Budget, engine: str = "auto") -> Pattern:
    """A harmful pattern of `distance` faults, where that is the fault distance. Raises RefusedError past the budget."""
    space = listing.space
    # A space's key does not see irrelevant locations, so what is stored under it counts only the relevant ones.
    relevant = [index for index, location in enumerate(space.locations) if location.relevant]

    def search() -> list[list[int]]:
        found = [Placed(*fault) for fault in _search(space, distance, runner, budget, engine)]
        if response(space, label_of(space, found))[1] == 0:
            raise RuntimeError(f"the search for a witness ended with the harmless pattern {found}.")
        return [[bisect_left(relevant, location), outcome] for location, outcome in found]

    stored = runner.remember(f"witness-{space.key}-{distance}-{engine}", search)
    return pattern_of(listing, [Placed(relevant[rank], outcome) for rank, outcome in stored])


def _search(space: WebSpace, distance: int, runner: Runner, budget: Budget, engine: str) -> Sequence[tuple[int, int]]:
    from msc_core._engines import enumeration as _enumeration

    listed = None
    if engine != "contract":
        with contextlib.suppress(RefusedError):
            cost = _enumeration.estimate_series(space, distance, 0, runner)
            if budget.fits(cost, budget.automatic_core_seconds):
                return _enumeration.witness(space, distance, runner)
            listed = cost
    one = _contraction.estimate_series(space, distance, distance, runner)
    # Each contraction is of a part of the circuit, and to ever lower orders: about a quarter of the whole's cost.
    contractions = distance * len(_distinct_faults(space, distance)).bit_length()
    reduced = Estimate(one.core_seconds * contractions / 4, one.memory_bytes)
    if listed is not None and budget.fits(listed) and listed.core_seconds < reduced.core_seconds:
        return _enumeration.witness(space, distance, runner)
    if not budget.fits(reduced):
        raise budget.refusal("a witness", reduced)
    return by_self_reduction(space, distance, runner)


def by_self_reduction(space: WebSpace, distance: int, runner: Runner) -> list[Placed]:
    """Bisect for the shortest list of faults that still holds a witness. Its last fault is in that witness: fix it.

    No pattern smaller than the distance is harmful, and no response is negative, so one series answers each question.
    """
    candidates = _distinct_faults(space, distance)
    fixed: list[Placed] = []
    for left in range(distance, 0, -1):
        harmful = partial(_harmful, space, candidates, label_of(space, fixed), left, runner)
        last = candidates[bisect_left(range(1, len(candidates)), True, key=harmful)]
        fixed.append(last)
        candidates = [fault for fault in candidates if fault.location < last.location]
    return fixed[::-1]


def _distinct_faults(space: WebSpace, distance: int) -> list[Placed]:
    """The faults that have an effect, from only as many locations with equal labels as one witness could use."""
    copies: Counter[frozenset[int]] = Counter()
    faults = []
    for index, location in enumerate(space.locations):
        outcomes = {label: outcome for outcome, label in enumerate(location.labels) if label}
        copies[frozenset(outcomes)] += 1
        if copies[frozenset(outcomes)] <= min(distance, len(outcomes)):
            faults += [Placed(index, outcome) for outcome in outcomes.values()]
    return faults


def _harmful(space: WebSpace, faults: Sequence[Placed], label: int, order: int, runner: Runner, count: int) -> bool:
    """Whether some `order` of the first `count` faults add to a fixed label to give a logical error."""
    outcomes = defaultdict(set)
    for location, outcome in faults[:count]:
        outcomes[location].add(outcome)
    if len(outcomes) < order:
        return False
    locations = tuple(
        site._replace(labels=tuple(form if index in kept else 0 for index, form in enumerate(site.labels)))
        for site, kept in ((space.locations[location], kept) for location, kept in outcomes.items())
    )
    part = replace(with_fault(space, label), locations=locations)
    return any(term != 0 for term in _contraction.series(part, order, 0, runner).e)
