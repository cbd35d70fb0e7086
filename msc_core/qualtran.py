"""A magic state factory for the physical cost models of Qualtran, which is an optional extra."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, Unpack

from msc_core._analysis.cost import Costing
from msc_core._analysis.session import Session
from msc_core._analysis.subject import Subject
from msc_core._api.compute import Options
from msc_core._base.errors import InputError, RefusedError
from msc_core._cases import read_settings
from msc_core._cases.loading import Target, load_one
from msc_core._circuit.census import count_qubits
from msc_core._circuit.escape import find_escape
from msc_core._jobs.progress import Reporter

try:
    from qualtran.surface_code import MagicStateFactory
except ImportError as error:
    raise ImportError('msc_core.qualtran needs Qualtran: pip install "msc-compare[qualtran]"') from error

if TYPE_CHECKING:
    from qualtran.resource_counting import GateCounts
    from qualtran.surface_code import LogicalErrorModel

__all__ = ["CultivationFactory"]


class _State(NamedTuple):
    cycles: float
    error: float


class CultivationFactory(MagicStateFactory):
    """One patch that cultivates T states, one after another, at the physical error rate of the cost model.

    A target with an escape needs `decoder_keep_rate`, the share of its escapes that a decoder would keep. Its error
    is then the zero-syndrome limit. The other arguments are those of `msc_core.compute`, but for `p`.
    """

    def __init__(
        self,
        target: Target,
        *,
        case: str | None = None,
        decoder_keep_rate: float | None = None,
        **options: Unpack[Options],
    ) -> None:
        if options.get("p") is not None or options.get("as_written"):
            raise InputError("a factory takes p from Qualtran's cost model.", hint="Set its physical error rate.")
        self._case = load_one(target, options, name=case)
        self._circuit = self._case.circuit()
        if (find_escape(self._circuit) is None) != (decoder_keep_rate is None):
            raise InputError(
                "decoder_keep_rate is needed for a target with an escape, and means nothing for any other.",
                place=self._case.name,
                hint="Nothing is decoded here, so take it from the protocol's paper or from sampling.",
            )
        self._keep_rate = 1 if decoder_keep_rate is None else decoder_keep_rate
        if not 0 < self._keep_rate <= 1:
            raise InputError("decoder_keep_rate must be above 0 and at most 1.")
        self._states: dict[float, _State] = {}

    def n_physical_qubits(self) -> int:
        return count_qubits(self._circuit)

    def n_cycles(self, n_logical_gates: GateCounts, logical_error_model: LogicalErrorModel) -> int:
        """Each round is one cycle, and an attempt ends with the round in which it fails."""
        return math.ceil(n_logical_gates.total_t_count() * self._state(logical_error_model.physical_error).cycles)

    def factory_error(self, n_logical_gates: GateCounts, logical_error_model: LogicalErrorModel) -> float:
        """The chance that any of the T states is wrong."""
        error = self._state(logical_error_model.physical_error).error
        return -math.expm1(n_logical_gates.total_t_count() * math.log1p(-error))

    def _state(self, physical_error: float) -> _State:
        if physical_error not in self._states:
            points = read_settings({"p": physical_error}).p
            with Session(Reporter(None)) as session:
                subject = Subject(session, self._case, self._circuit)
                (point,) = subject.result(p=points, as_written=False).points
                cost = Costing(subject).at(point.p)
            if point.P_L is None or cost.rounds_per_state is None:
                raise RefusedError(
                    f"at p = {physical_error} its error or its cost is not known.", place=self._case.name
                )
            cycles = (float(cost.rounds_per_state) + cost.escape_rounds) / self._keep_rate
            self._states[physical_error] = _State(cycles, float(point.P_L))
        return self._states[physical_error]
