"""The error budget: what the leading term becomes when one stage is noiseless."""

from __future__ import annotations

import contextlib
from collections import Counter
from dataclasses import replace

from msc_core._analysis.explain.results import StageBudget
from msc_core._analysis.listing import Listing
from msc_core._analysis.results import Result
from msc_core._base.errors import RefusedError
from msc_core._engines.choice import Chooser
from msc_core._engines.compiler import never_wrong
from msc_core._jobs.budget import Budget
from msc_core._jobs.runner import ResumableRunner


def error_budget(
    listing: Listing, whole: Result, runner: ResumableRunner, budget: Budget, engine: str
) -> tuple[StageBudget, ...]:
    """Each stage's entry. The stages share the budget's automatic allowance, one order at a time."""
    space = listing.space
    stages = [listing.at_location(index).stage for index in range(len(space.locations))]
    relevant = Counter(stage for stage, location in zip(stages, space.locations, strict=True) if location.relevant)
    order = whole.fault_distance or whole.fault_distance_at_least or 1

    entries, waiting = {}, {}
    for stage, applications in listing.by_stage.items():
        lines = [application.instruction.line for application in applications]  # A REPEAT block runs back up.
        entry = StageBudget(
            stage=stage,
            first_line=min(lines),
            last_line=max(lines),
            locations=stages.count(stage),
            relevant_locations=relevant[stage],
        )
        rest = replace(space, locations=tuple(s for at, s in zip(stages, space.locations, strict=True) if at != stage))
        if whole.no_error_reason or (relevant[stage] and never_wrong(rest)):
            entry = replace(entry, vanishes=True)
        elif whole.fault_distance is not None and not relevant[stage]:
            entry = replace(entry, fault_distance=order, leading_coefficient=whole.leading_coefficient)
        else:
            entry = replace(entry, fault_distance_at_least=order)
            waiting[stage] = Chooser(rest, runner, budget, engine)
        entries[stage] = entry

    left = budget.automatic_core_seconds
    while waiting and whole.fault_distance is not None:  # Otherwise the whole circuit's search has run out already.
        for stage, chooser in list(waiting.items()):
            entry, step = entries[stage], chooser.within(order, 0, left)
            with contextlib.suppress(RefusedError):
                if step is not None:
                    left -= step.cost.core_seconds
                    entry = replace(entry, fault_distance_at_least=None)
                    if (coefficient := step.run().e[order]) != 0:
                        entries[stage] = replace(entry, fault_distance=order, leading_coefficient=coefficient)
                    elif order >= chooser.locations:
                        entries[stage] = replace(entry, vanishes=True)
                    else:
                        entries[stage] = replace(entry, fault_distance_at_least=order + 1)
            if entries[stage].fault_distance_at_least != order + 1:
                del waiting[stage]
        order += 1
    return tuple(entries.values())
