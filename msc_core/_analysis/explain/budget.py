"""The error budget: each stage's share of P_L, and what the leading term becomes when that stage is noiseless."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from msc_core._analysis.allowance import Allowance, Offer
from msc_core._analysis.explain.results import StageBudget
from msc_core._analysis.results import Result
from msc_core._analysis.shares import Sensitivity
from msc_core._analysis.subject import Subject
from msc_core._engines.compiler import never_wrong
from msc_core._engines.steps import Step
from msc_core._exact.series import Series


def error_budget(
    subject: Subject, whole: Result, shares: Sensitivity | None, seconds: float
) -> tuple[StageBudget, ...]:
    """Each stage's entry. Their searches share one allowance."""
    stages = [_Stage(subject, name, whole, seconds) for name in subject.listing.by_stage]
    if whole.fault_distance is not None:  # Otherwise the whole circuit's search has run out already.
        Allowance(seconds, _raise).spend(stage.orders() for stage in stages)
    totals = {total.name: total for total in shares.by_stage} if shares else {}
    return tuple(
        replace(stage.entry, share=total.P_L, acceptance_share=total.A)
        if (total := totals.get(stage.entry.stage))
        else stage.entry
        for stage in stages
    )


def _raise(error: Exception) -> None:
    raise error


class _Stage:
    """The search for the leading term of the circuit without one stage's noise."""

    def __init__(self, subject: Subject, name: str, whole: Result, seconds: float) -> None:
        listing, space = subject.listing, subject.space
        inside = {index for index in range(len(space.locations)) if listing.at_location(index).stage == name}
        rest = replace(space, locations=tuple(at for index, at in enumerate(space.locations) if index not in inside))
        relevant = len(space.relevant_locations) - len(rest.relevant_locations)
        lines = [application.instruction.line for application in listing.by_stage[name]]  # A REPEAT block runs back up.
        entry = StageBudget(
            stage=name, first_line=min(lines), last_line=max(lines), locations=len(inside), relevant_locations=relevant
        )
        if whole.no_error_reason or (relevant and never_wrong(rest)):
            self.entry = replace(entry, vanishes=True)
        elif whole.fault_distance == 0 or (whole.fault_distance is not None and not relevant):
            self.entry = replace(
                entry, fault_distance=whole.fault_distance, leading_coefficient=whole.leading_coefficient
            )
        else:
            self.entry = replace(entry, fault_distance_at_least=whole.fault_distance or whole.fault_distance_at_least)
        self._subject, self._chooser = subject, subject.chooser_for(rest, seconds)

    def orders(self) -> Iterator[Offer]:
        while order := self.entry.fault_distance_at_least:
            yield Offer(self._subject, 1, partial(self._chooser.series, order, 0), partial(self._take, order))

    def _take(self, order: int, step: Step[Series]) -> None:
        series, entry = step.run(), replace(self.entry, fault_distance_at_least=None)
        if series.e[order] != 0:
            self.entry = replace(entry, fault_distance=order, leading_coefficient=series.e[order] / series.a[0])
        elif order >= self._chooser.locations:
            self.entry = replace(entry, vanishes=True)
        else:
            self.entry = replace(entry, fault_distance_at_least=order + 1)
