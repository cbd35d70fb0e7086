"""Computing a stage's response: one entry with proved digits, or the whole table in one contraction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from msc_core._analysis.explain.faults import describe, locate
from msc_core._analysis.explain.paulis import format_paulis
from msc_core._analysis.explain.tables import ExactResponse, Response, ResponseTable
from msc_core._analysis.explain.window import Window
from msc_core._analysis.subject import Subject
from msc_core._base.errors import InputError, RefusedError
from msc_core._base.words import memory
from msc_core._circuit.writer import circuit_hash
from msc_core._engines import questions
from msc_core._engines.compiler import response
from msc_core._engines.questions import Question
from msc_core._exact.interval import Interval

_BYTES_PER_ENTRY = 16


class StageResponse:
    """One stage of a case at the first p of its settings, with some faults fixed, on one branch of its check."""

    def __init__(self, subject: Subject, stage: str | None, faults: Sequence[str], sign: int) -> None:
        if sign not in (1, -1):
            raise InputError(f"the check's sign is 1 or -1, not {sign!r:.40}.")
        self._subject = subject
        self._window = window = Window(subject.listing, stage)
        placed = locate(subject.listing, faults)
        self._label = window.fault_label(placed) ^ (window.opposite_sign() if sign == -1 else 0)
        self._p = subject.p[0]
        self._setting: dict[str, Any] = {
            "name": subject.case.name,
            "circuit_hash": circuit_hash(subject.listing.circuit),
            "stage": window.stage,
            "p": self._p,
            "sign": sign,
            "faults": tuple(describe(subject.listing, fault) for fault in placed),
            "labels": window.labels,
        }

    @property
    def size(self) -> int:
        """How many entries the table has."""
        return 1 << len(self._window.open_labels)

    def entry(self, incoming: str) -> Response:
        window, subject = self._window, self._subject
        paulis = window.labels.parse(incoming)
        label = self._label ^ window.incoming_label(paulis)
        space = window.space.with_fault(label)
        values: Any
        if self._p == 0 or not space.relevant_locations:
            values = response(window.space, label)
        else:
            ask = questions.exact_point if subject.case.settings.exact else questions.point
            question: Question[Any] = ask(space, self._p)
            values = (
                subject.chooser_for(space).affordable(question, "this response", "With --p 0 it takes no time.").run()
            )
        exact = None if isinstance(values[0], Interval) else ExactResponse(F_A=values[0], F_B=values[1])
        accepted, wrong = ((Interval.around(value) if exact else value).decimal() for value in values)
        alpha, beta = window.labels.of(incoming)
        return Response(
            **self._setting,
            incoming=format_paulis(paulis),
            alpha=alpha,
            beta=beta,
            F_A=accepted,
            F_B=wrong,
            exact=exact,
        )

    def table(self) -> ResponseTable:
        window, budget = self._window, self._subject.budget
        forms, space = window.open_labels, window.space.with_fault(self._label)
        what, instead = f"a table of 2^{len(forms)} entries", "One entry may fit: pass --incoming PAULI."
        if _BYTES_PER_ENTRY * self.size > budget.max_memory:
            raise RefusedError(f"{what} does not fit in {memory(budget.max_memory)}.", hint=instead)
        question = questions.table(space, forms, mpq(self._p))
        accepted, wrong = self._subject.chooser_for(space).affordable(question, what, instead).run()
        shape = (1 << len(window.labels.alpha_checks), 1 << len(window.labels.beta_checks))
        return ResponseTable(**self._setting, F_A=accepted.reshape(shape), F_B=wrong.reshape(shape))
