"""What a case is expected to cost, before any of it runs."""

from __future__ import annotations

from dataclasses import dataclass

from msc_core._jobs.job import Estimate
from msc_core._jobs.machine import process_memory


@dataclass(frozen=True, kw_only=True)
class ForecastItem:
    """One part of the work. `seconds` is the time on the clock; a part that is already cached takes none.

    `memory_bytes` is that of the whole process: the part's tables, and what Python, Numba and the circuit take.
    """

    work: str
    engine: str
    core_seconds: float
    seconds: float
    memory_bytes: int

    @classmethod
    def of(cls, work: str, engine: str, cost: Estimate, cores: int) -> ForecastItem:
        seconds = min(float(cost.core_seconds), 1e300)
        return cls(
            work=work,
            engine=engine,
            core_seconds=seconds,
            seconds=seconds / cores,
            memory_bytes=int(cost.memory_bytes) + (process_memory() if cost.core_seconds else 0),
        )


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The expected cost of one case on `cores` cores. If it is not `within_budget`, the notes say what would fit."""

    name: str
    cores: int
    items: tuple[ForecastItem, ...]
    within_budget: bool = True
    notes: tuple[str, ...] = ()
