"""Where each case stands under common noise, and which cases no other beats on both error rate and cost."""

from __future__ import annotations

from typing import NamedTuple

from msc_core._analysis.costs import Cost
from msc_core._analysis.hardware import Hardware
from msc_core._analysis.report.curves import point_at
from msc_core._analysis.report.model import Content
from msc_core._analysis.results import Point, Result


class Standing(NamedTuple):
    """A case's own result, which names it, and its values under common noise."""

    result: Result
    point: Point
    cost: Cost
    hardware: Hardware | None
    on_front: bool = False

    @property
    def place(self) -> tuple[float, float]:
        """Its qubit·rounds and its P_L, each 0 if it is unknown."""
        return float(self.cost.qubit_rounds or 0), float(self.point.P_L or 0)

    @property
    def is_placed(self) -> bool:
        return all(0 < value < float("inf") for value in self.place)


def standings(content: Content) -> list[Standing]:
    """A case with an escape is priced only up to there, so it neither joins the front nor pushes another off it."""
    cases = [
        Standing(
            entry.result,
            point_at(entry.common.result, content.table_p),
            entry.common.cost,
            entry.common.result.hardware,
        )
        for entry in content.entries
        if entry.common and entry.common.cost.p == content.table_p
    ]
    rivals = {case.place for case in cases if case.is_placed and not case.result.zero_syndrome}
    front = {a for a in rivals if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in rivals)}
    return [case._replace(on_front=case.place in front) for case in cases]
