"""One case under study: compiled once, with what runs its jobs and what they may cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from gmpy2 import mpq

from msc_core._analysis.listing import Listing
from msc_core._analysis.probabilities import check_probabilities
from msc_core._analysis.results import Result
from msc_core._analysis.search import largest_strength
from msc_core._analysis.session import Session, each_case
from msc_core._cases import Case
from msc_core._circuit.model import Circuit
from msc_core._engines.choice import Chooser
from msc_core._jobs.budget import Budget
from msc_core._jobs.runner import ResumableRunner
from msc_core._webs.space import WebSpace

T = TypeVar("T")

_DEFAULT_P = mpq(1, 1000)


class Subject:
    """`p` has the settings' noise strengths, or else one default. `circuit` is the case's own unless one is given."""

    def __init__(self, session: Session, case: Case, circuit: Circuit | None = None) -> None:
        self.case = case
        self.session = session
        self.circuit = circuit or session.circuit(case)
        given = tuple(map(mpq, case.settings.p or ()))
        check_probabilities(self.circuit, given)
        self.listing = Listing(session.compiled(case, self.circuit))
        self.space = self.listing.space
        self.p = given or (min(_DEFAULT_P, 1 / mpq(largest_strength(self.space))),)

    @cached_property
    def runner(self) -> ResumableRunner:
        return self.session.runner(self.case)

    @cached_property
    def budget(self) -> Budget:
        return Budget(self.case.settings.max_time, self.runner.max_memory, self.runner.cores)

    @cached_property
    def chooser(self) -> Chooser:
        return self.chooser_for(self.space)

    def chooser_for(self, space: WebSpace, seconds: float | None = None) -> Chooser:
        """For a space that is derived from the case's. `seconds` is its time limit, unless the user has set one."""
        budget = replace(self.budget, max_time=self.budget.max_time or seconds)
        return Chooser(space, self.runner, budget, self.case.settings.engine or "auto")

    def result(self, **settings: Any) -> Result:
        """The result with some of the case's settings changed."""
        changed = replace(self.case, settings=self.case.settings.model_copy(update=settings))
        return self.session.result(changed, self.circuit)

    def attempt(self, action: Callable[[], T], failed: Callable[[Exception], None]) -> T | None:
        """The action's value, or None after an error, which then names this case and loses nothing else."""
        return next(iter(each_case([self.case], lambda _: action(), failed)), None)
