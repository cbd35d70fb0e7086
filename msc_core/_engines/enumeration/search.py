"""Finding one smallest fault pattern that is accepted with a logical error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from msc_core._base.errors import RefusedError
from msc_core._engines.enumeration.cost import plan
from msc_core._engines.enumeration.problem import analysed, problem_for
from msc_core._engines.enumeration.sweep import Sweep, unit_weights
from msc_core._engines.enumeration.tables import TableTooLarge
from msc_core._exact import gf2
from msc_core._jobs.job import Runner
from msc_core._webs.space import WebSpace

Fault = tuple[int, int]
"""An index into `WebSpace.locations`, and one into that location's outcomes."""

_MOST_OBSERVABLES = 8


def witness(space: WebSpace, order: int, runner: Runner) -> list[Fault]:
    """A harmful pattern of `order` faults at distinct locations, in time order. `order` is the fault distance."""
    analysed(space)
    if len(space.observables) > _MOST_OBSERVABLES:
        raise RefusedError(f"enumeration finds a witness for at most {_MOST_OBSERVABLES} observables.")
    faults: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for index, location in enumerate(space.locations):
        for outcome, (label, strength) in enumerate(zip(location.labels, location.strengths, strict=True)):
            if label and strength:
                faults[label].setdefault(index, outcome)
    try:
        for flip in range(1, 1 << len(space.observables)):
            for labels in _label_sets(space, faults, gf2.combine(flip, space.observables), order, runner):
                if (placed := _place(labels, faults, ())) is not None:
                    return sorted(placed)
    except TableTooLarge:
        raise RefusedError("the search for a witness does not fit in memory.", hint="Raise --max-memory.") from None
    raise RefusedError(f"no pattern of {order} faults is accepted with a logical error.")


def _label_sets(
    space: WebSpace, faults: dict[int, dict[int, int]], target: int, order: int, runner: Runner
) -> Iterator[list[int]]:
    """Sets of fault labels whose sum with the target is accepted: each median in turn, and then the rest likewise."""
    if order == 0:
        yield []
        return
    # The plan is that of the whole sum, which the search for the distance has made already.
    planned = plan(problem_for(space, space.observables[0]), order, 1, runner.max_memory)
    problem = problem_for(space, target, 1)
    layout, weights = problem.layout, unit_weights(problem, order, highest=1)
    weights[1, [label not in faults for label in layout.labels]] = weights[0, 0]
    parts = 8 * planned.parts if order > 2 else 1  # small parts, since the first hit ends the search
    sweep = Sweep(
        layout.left, layout.right, problem.response, weights, (order,), parts, runner.max_memory, runner.max_memory
    )
    tried: set[int] = set()
    for part in range(parts):
        for joined in sweep.joins(part):
            for time in np.flatnonzero(joined.medians):
                median = layout.labels[time]
                if median not in tried:
                    tried.add(median)
                    for rest in _label_sets(space, faults, target ^ median, order - 1, runner):
                        yield [median, *rest]


def _place(labels: list[int], faults: dict[int, dict[int, int]], placed: tuple[Fault, ...]) -> tuple[Fault, ...] | None:
    """Give each label a location of its own, if that can be done."""
    if len(placed) == len(labels):
        return placed
    taken = {location for location, _ in placed}
    for location, outcome in faults[labels[len(placed)]].items():
        if location not in taken and (whole := _place(labels, faults, (*placed, (location, outcome)))) is not None:
            return whole
    return None
