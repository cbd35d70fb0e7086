"""The case that is being explained: compiled once, with what runs its jobs and what they may cost."""

from __future__ import annotations

from functools import cached_property

from gmpy2 import mpq

from msc_core._analysis.checks import check_probabilities
from msc_core._analysis.listing import Listing
from msc_core._analysis.search import largest_strength
from msc_core._analysis.session import Session
from msc_core._cases import Case
from msc_core._engines.choice import Chooser
from msc_core._engines.compiler import compile_circuit
from msc_core._jobs.budget import Budget
from msc_core._jobs.runner import ResumableRunner
from msc_core._webs.space import WebSpace

_DEFAULT_P = mpq(1, 1000)


class Subject:
    """`p` has the settings' noise strengths, or else one default."""

    def __init__(self, session: Session, case: Case) -> None:
        self.case = case
        self._session = session
        circuit = session.circuit(case)
        given = tuple(map(mpq, case.settings.p or ()))
        with session.reporter.working(f"{case.name}: compiling"):
            check_probabilities(circuit, given)
            self.listing = Listing(compile_circuit(circuit))
        self.p = given or (min(_DEFAULT_P, 1 / mpq(largest_strength(self.listing.space))),)
        self.engine = case.settings.engine or "auto"

    @cached_property
    def runner(self) -> ResumableRunner:
        return self._session.runner(self.case)

    @cached_property
    def budget(self) -> Budget:
        return Budget(self.case.settings.max_time, self.runner.max_memory, self.runner.cores)

    def chooser(self, space: WebSpace) -> Chooser:
        """What answers questions about the case's space, or about one that is derived from it."""
        return Chooser(space, self.runner, self.budget, self.engine)
