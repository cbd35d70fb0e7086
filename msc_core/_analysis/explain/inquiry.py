"""Working out the parts of an explanation that were asked for, each within its own allowance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from msc_core._analysis.explain import PARTS
from msc_core._analysis.explain.budget import error_budget
from msc_core._analysis.explain.escape import EscapeEffect, escape_effect
from msc_core._analysis.explain.faults import find_witness, locate, pattern_of
from msc_core._analysis.explain.paulis import format_paulis
from msc_core._analysis.explain.results import Findings, Pattern, Proxy, Semiweb, Slope, StageBudget
from msc_core._analysis.explain.semiwebs import Frame, Trace, detector_semiweb, non_web_detectors
from msc_core._analysis.explain.window import Window
from msc_core._analysis.results import Point, Result
from msc_core._analysis.sensitivity import find_shares
from msc_core._analysis.shares import Sensitivity
from msc_core._analysis.subject import Subject
from msc_core._base.errors import InputError, RefusedError
from msc_core._cases.messages import suggest
from msc_core._circuit.s_proxy import s_proxy
from msc_core._circuit.writer import circuit_hash
from msc_core._exact.interval import Interval

# Unless the user sets a time, the error budget and each of the two values of P_L may take this many core-seconds.
_ALLOWANCE = 40
_RATIO_DIGITS = 4


@dataclass(frozen=True)
class Question:
    """With no `parts`, all are asked for, unless a pattern or a semiweb is."""

    parts: Sequence[str] | None = None
    faults: Sequence[str] = ()
    detector: int | None = None
    incoming: str | None = None
    stage: str | None = None

    def __post_init__(self) -> None:
        for part in self.parts or ():
            if part not in PARTS:
                raise InputError(f"an explanation has no part {part!r:.40}.", hint=suggest(str(part), PARTS, "parts"))
        if self.detector is not None and self.incoming is not None:
            raise InputError(
                "a semiweb is of a detector or of an incoming Pauli, not both.", hint="Ask for each in turn."
            )
        if self.stage is not None and self.incoming is None:
            raise InputError("a stage only says where an incoming Pauli enters.", hint="Add --incoming PAULI.")

    def asks(self, part: str) -> bool:
        if self.parts is not None:
            return part in self.parts
        return not self.faults and self.detector is None and self.incoming is None


class Inquiry:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._listing = subject.listing
        self._notes: list[str] = []

    def answer(self, question: Question) -> tuple[Findings, Trace | None]:
        """The findings, and the semiweb to draw if one was asked for."""
        listing, name = self._listing, self._subject.case.name
        # What the user has named comes first, so that a mistake in it costs no time.
        pattern = pattern_of(listing, locate(listing, question.faults)) if question.faults else None
        semiweb, trace = self._semiweb(question)
        result = witness = budget = shares = proxy = escape = None
        if any(map(question.asks, PARTS)):
            result, proxy = self._beside_proxy() if question.asks("proxy") else (None, None)
            # The search for the distance alone may go further than it did within the allowance for P_L.
            if result is None or (_is_open(result) and not self._subject.budget.max_time):
                searched = self._result(self._subject, p=None)
                result = replace(searched, points=result.points) if result else searched
            witness = self._witness(result) if question.asks("witness") else None
            if question.asks("budget"):
                shares = self._shares(result)
                budget = self._budget(result, shares)
            escape = self._escape(result, named=question.parts is not None) if question.asks("escape") else None
        findings = Findings(
            name=name,
            circuit_hash=circuit_hash(listing.circuit),
            result=result,
            witness=witness,
            pattern=pattern,
            budget=budget,
            budget_slope=Slope(p=shares.p, order=shares.order, total=shares.total.P_L) if shares else None,
            stages_inferred=listing.inferred,
            detectors=len(listing.space.detectors),
            non_web_detectors=non_web_detectors(listing.compiled),
            semiweb=semiweb,
            proxy=proxy,
            escape=escape,
            notes=tuple(self._notes),
        )
        return findings, trace

    @property
    def _seconds(self) -> float:
        return self._subject.budget.max_time or _ALLOWANCE / self._subject.budget.cores

    def _result(self, subject: Subject, **settings: Any) -> Result:
        """What the reader inferred has been said already, so it is left out of the notes."""
        result = subject.result(order=None, exact=None, **settings)
        return replace(result, notes=tuple(note for note in result.notes if note not in subject.circuit.notes))

    def _semiweb(self, question: Question) -> tuple[Semiweb | None, Trace | None]:
        listing = self._listing
        if question.detector is not None:
            trace = detector_semiweb(listing, question.detector)
            return Semiweb(detector=question.detector, defects=trace.defects(listing)), trace
        if question.incoming is None:
            return None, None
        window = Window(listing, question.stage)
        paulis = window.labels.parse(question.incoming)
        frame = Frame(listing, paulis, window.first).run(stop=window.stop)
        incoming, outgoing, defects = format_paulis(paulis), format_paulis(frame.paulis), frame.trace.defects(listing)
        return Semiweb(incoming=incoming, stage=window.stage, outgoing=outgoing, defects=defects), frame.trace

    def _witness(self, result: Result) -> Pattern | None:
        subject = self._subject
        if result.fault_distance is None:
            self._notes.append(f"There is no witness: {result.no_error_reason or 'no logical error was found'}.")
            return None
        try:
            return find_witness(self._listing, result.fault_distance, subject.chooser)
        except RefusedError as error:
            self._notes.append(f"No witness was found: {error.cause} {error.hint}".strip())
            return None

    def _shares(self, result: Result) -> Sensitivity | None:
        subject = self._subject
        p = next((p for p in subject.p if 0 < p < 1), None)
        if result.fault_distance is None or p is None:
            return None
        try:
            return find_shares(self._listing, subject.chooser_for(subject.space, self._seconds), p)
        except RefusedError as error:
            self._notes.append(f"The error budget has no shares: {error.cause} {error.hint}".strip())
            return None

    def _budget(self, result: Result, shares: Sensitivity | None) -> tuple[StageBudget, ...]:
        entries = error_budget(self._subject, result, shares, self._seconds)
        if any(entry.fault_distance_at_least for entry in entries):
            self._notes.append("Where the error budget has only a bound, its search ran out of time. Raise --max-time.")
        return entries

    def _escape(self, result: Result, *, named: bool) -> EscapeEffect | None:
        try:
            effect = escape_effect(self._subject, result, self._seconds * self._subject.budget.cores)
        except RefusedError as error:
            self._notes.append(f"What the escape adds is not shown: {error.cause} {error.hint}".strip())
            return None
        if effect is None and named:
            self._notes.append("The circuit has no escape. In a file, a '# stage: escape' comment declares one.")
        return effect

    def _beside_proxy(self) -> tuple[Result | None, Proxy | None]:
        """The real circuit's result with P_L, and its proxy."""
        subject = self._subject
        # Only "auto" may fall back on a truncated series where all orders are past the allowance.
        settings = {"p": subject.p, "engine": "auto", "max_time": self._seconds}
        try:
            circuit, dropped = s_proxy(subject.circuit)
            real = self._result(subject, **settings)
            proxy = Subject(subject.session, replace(subject.case, name="S proxy"), circuit)
            result = replace(self._result(proxy, **settings), citation="", caveats=())
        except RefusedError as error:
            self._notes.append(f"No S proxy is shown: {error.cause} {error.hint}".strip())
            return None, None
        if not all(point.all_orders for point in (*real.points, *result.points)):
            self._notes.append("For all orders of P_L in place of a truncated series, raise --max-time.")
        return real, Proxy(result=result, dropped_lines=dropped, ratios=tuple(map(_ratio, real.points, result.points)))


def _is_open(result: Result) -> bool:
    return result.fault_distance is None and not result.no_error_reason


def _ratio(real: Point, proxy: Point) -> str | None:
    bounds = [point.bounds.P_L for point in (real, proxy) if point.bounds and point.bounds.P_L]
    if len(bounds) < 2:
        return None
    above, below = (Interval(*(mpq(Fraction(end)) for end in ends)) for ends in bounds)
    if 0 in below or (above / below).correct_digits(_RATIO_DIGITS) < 2:
        return None
    return (above / below).decimal(_RATIO_DIGITS)
