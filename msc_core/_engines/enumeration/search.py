"""Finding one smallest fault pattern that is accepted with a logical error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from msc_core._base.errors import RefusedError
from msc_core._engines.enumeration.cost import plan
from msc_core._engines.enumeration.problem import analysed, problem_for
from msc_core._engines.enumeration.sweep import Sweep, sides
from msc_core._engines.enumeration.tables import parts_for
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
    for flip in range(1, 1 << len(space.observables)):
        for labels in _label_sets(space, faults, gf2.combine(flip, space.observables), order, runner):
            if (placed := _place(labels, faults, ())) is not None:
                return sorted(placed)
    raise RefusedError(f"no pattern of {order} faults is accepted with a logical error.")


def _label_sets(
    space: WebSpace, faults: dict[int, dict[int, int]], target: int, order: int, runner: Runner
) -> Iterator[list[int]]:
    """Sets of fault labels whose sum with the target is accepted: each median in turn, and then the rest likewise."""
    if order == 0:
        yield []
        return
    # The plan is that of the whole sum, which the search for the distance has made already.
    cuts = plan(problem_for(space, space.observables[0]), order, 1, runner.max_memory).cuts
    if order > 2:  # Small tasks, since the first hit ends the search.
        cuts = cuts._replace(left_parts=parts_for(8 * cuts.left_parts), kept=False)
    problem, labels = problem_for(space, target, 1), analysed(space)[1].labels
    never, once = [0] * (order + 1), [0, 1, *[0] * (order - 1)]
    left, right = sides(problem.layout, [never, once], [int(label in faults) for label in labels], 0)
    sweep = Sweep(left, right, problem.response, (order,), cuts)
    tried: set[int] = set()
    for task in range(cuts.tasks):
        for time in sweep.run(task).medians():
            median = labels[problem.layout.indices[time]]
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
