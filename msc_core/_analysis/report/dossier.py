"""All the work on one case of a report: its curves, its witness, its heat map, and its standing under common noise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from gmpy2 import mpq

from msc_core._analysis.allowance import Offer
from msc_core._analysis.cost import Costing
from msc_core._analysis.costs import Cost
from msc_core._analysis.explain.drawing import draw
from msc_core._analysis.explain.faults import find_witness
from msc_core._analysis.hardware import Hardware, hardware_of
from msc_core._analysis.heat import Heat
from msc_core._analysis.report.model import CodeLayout, Common, Entry, Witness
from msc_core._analysis.report.study import Study
from msc_core._analysis.sensitivity import shares_of
from msc_core._analysis.session import Session
from msc_core._analysis.subject import Subject
from msc_core._base.errors import MscError, RefusedError
from msc_core._cases import Case
from msc_core._engines import questions
from msc_core._engines.steps import Step
from msc_core.protocol import NoiseModel

_HEAT_WORTH = 1
_HEAT_ORDERS = 2


class Dossier:
    """The cases are compared at `p`. A part that is past its limit is left out, with a note."""

    def __init__(self, session: Session, case: Case, p: mpq) -> None:
        self.subject = Subject(session, case)
        self._p = p
        self._study = Study(self.subject, [*map(mpq, case.settings.p or ())], p, case.settings.order)
        self._common: tuple[Study, Cost, Hardware] | None = None
        self._witness: Witness | None = None
        self._heat: Heat | None = None
        self._notes: list[str] = []

    def find_witness(self, seconds: float) -> None:
        listing, title = self.subject.listing, f"{self.subject.case.name}: witness"
        if not (distance := self._study.fault_distance):
            return
        try:
            pattern = find_witness(listing, distance, self.subject.chooser_for(listing.space, seconds))
        except RefusedError as error:
            self._notes.append(f"No witness is shown: {error.cause}")
            return
        whole = draw(listing, title, pattern=pattern, every_qubit=True)
        lattice = replace(whole, layers=tuple(layer for layer in whole.layers if layer.has_fault))
        self._witness = Witness(pattern=pattern, diagram=draw(listing, title, pattern=pattern), lattice=lattice)

    def price_under_common_noise(self, model: NoiseModel | None, seconds: float) -> None:
        """A case that common noise does not change has one study for both. Its `order` is for P_L, not for the cost."""
        case, session = self.subject.case, self.subject.session
        settings = case.settings.model_copy(update={"common_noise": True, "as_written": None, "order": None})
        try:
            twin = Subject(session, replace(case, settings=settings, noise=model))
            study = (
                self._study
                if twin.space.key == self.subject.space.key
                else Study(twin, [], self._p, case.settings.order, grid=())
            )
            self._common = study, Costing(twin, seconds).at(self._p), hardware_of(twin.circuit)
        except MscError as error:
            self._notes.append(f"It is not shown under common noise: {error.cause}")

    def offers(self) -> Iterator[Iterator[Offer]]:
        for study in dict.fromkeys([self._common[0], self._study] if self._common else [self._study]):
            yield from (study.orders(), study.points())
        if self._study.fault_distance is not None and self.subject.chooser.locations and self._p < 1:
            yield from (self._heat_with_all_orders(), self._heat_from_series(self._study.fault_distance))

    def _heat_with_all_orders(self) -> Iterator[Offer]:
        price = partial(self._study.cheapest, questions.slopes(self.subject.space, self._p))
        yield Offer(self.subject, _HEAT_WORTH, price, partial(self._take_heat, None))

    def _heat_from_series(self, distance: int) -> Iterator[Offer]:
        """The leading order sees only the smallest patterns, so one more is nearly as urgent."""
        for extra in range(distance == 0, _HEAT_ORDERS + 1):
            if self._heat and self._heat.order is None:
                return
            order = min(distance + extra, self.subject.chooser.locations)
            question = questions.series_slopes(self.subject.space, order, max(extra, 1))
            price = partial(self.subject.chooser.cheapest, question)
            yield Offer(self.subject, _HEAT_WORTH * 4 / (1 + extra) ** 2, price, partial(self._take_heat, order))

    def _take_heat(self, order: int | None, step: Step[Any]) -> None:
        if self._heat is None or self._heat.order is not None:
            self._heat = Heat.of(shares_of(self.subject.listing, step.run(), self._p, order)) or self._heat

    def entry(self) -> Entry:
        result, definition = self._study.result(), self.subject.case.definition
        common = None
        if self._common is not None:
            study, cost, hardware = self._common
            common = Common(result=replace(study.result(), hardware=hardware), cost=cost)
        return Entry(
            result=replace(result, notes=(*result.notes, *self._notes)),
            codes=tuple(map(CodeLayout.of, definition.codes)) if definition else (),
            witness=self._witness,
            heat=self._heat,
            common=common,
        )
