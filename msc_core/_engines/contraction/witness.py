"""A smallest harmful fault pattern, by self-reduction: each series says whether some of the faults hold one."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from msc_core._engines.contraction import exact
from msc_core._engines.interface import Placed
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace


def estimate_witness(space: WebSpace, distance: int, runner: Runner) -> Estimate:
    one = exact.estimate_series(space, distance, distance, runner)
    # Each contraction is of a part of the circuit, and to ever lower orders: about a quarter of the whole's cost.
    contractions = distance * len(_distinct_faults(space, distance)).bit_length()
    return Estimate(one.core_seconds * contractions / 4, one.memory_bytes)


def witness(space: WebSpace, distance: int, runner: Runner) -> list[Placed]:
    """Bisect for the shortest list of faults that still holds a witness. Its last fault is in that witness: fix it.

    No pattern smaller than the distance is harmful, and no response is negative, so one series answers each question.
    """
    candidates = _distinct_faults(space, distance)
    fixed: list[Placed] = []
    label = 0
    for left in range(distance, 0, -1):
        harmful = partial(_harmful, space, candidates, label, left, runner)
        last = candidates[bisect_left(range(1, len(candidates)), True, key=harmful)]
        fixed.append(last)
        label ^= space.locations[last.location].labels[last.outcome]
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
    part = replace(space.with_fault(label), locations=locations)
    return any(term != 0 for term in exact.series(part, order, 0, runner).e)
