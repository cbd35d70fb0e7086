"""How much time and memory one case may take."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from msc_core._base.errors import RefusedError
from msc_core._base.words import counted, duration, memory
from msc_core._jobs.job import Estimate
from msc_core._jobs.machine import process_memory

DEFAULT_MAX_SECONDS = 2 * 3600
AUTOMATIC_CORE_SECONDS = 100
_HOPELESS_CORE_SECONDS = 1e10


@dataclass(frozen=True)
class Budget:
    """`max_time` is the user's limit on the expected running time in seconds, or None for the defaults."""

    max_time: float | None
    max_memory: int
    cores: int

    @property
    def seconds(self) -> float:
        return DEFAULT_MAX_SECONDS if self.max_time is None else self.max_time

    @property
    def core_seconds(self) -> float:
        return self.seconds * self.cores

    @property
    def automatic_core_seconds(self) -> float:
        """What may be spent on work whose extent the user has left open, such as the search for a leading term."""
        return AUTOMATIC_CORE_SECONDS if self.max_time is None else self.core_seconds

    def fits(self, cost: Estimate, core_seconds: float | None = None) -> bool:
        """Whether a cost is within the budget, or within its memory and a smaller allowance of time."""
        allowed = self.core_seconds if core_seconds is None else core_seconds
        return cost.core_seconds <= allowed and cost.memory_bytes <= self.max_memory

    def overshoot(self, cost: Estimate) -> float:
        """The factor by which the budget would have to grow to fit a cost, or 1 if it fits."""
        in_time = cost.core_seconds / max(self.core_seconds, 1e-9)
        in_memory = min(cost.memory_bytes, 1e300) / max(self.max_memory, 1)
        return max(1, in_time, in_memory)

    def excess(self, what: str, cost: Estimate) -> str:
        """A sentence that sets a cost beside the budget."""
        return (
            f"{what} would take {describe_cost(cost, self.cores)}, "
            f"and the budget is {duration(self.seconds)} and {memory(self.max_memory)}."
        )

    def refusal(self, what: str, cost: Estimate, alternative: str = "") -> RefusedError:
        limits = []
        if cost.core_seconds > self.core_seconds:
            limits.append("--max-time")
        if cost.memory_bytes > self.max_memory:
            limits.append("--max-memory")
        cure = f"To go ahead, raise {' and '.join(limits)}." if cost.core_seconds < _HOPELESS_CORE_SECONDS else ""
        return RefusedError(self.excess(what, cost), hint=f"{alternative} {cure}".strip())


def describe_cost(cost: Estimate, cores: int) -> str:
    time = duration(cost.core_seconds / cores)
    about = "" if time.startswith("over") else "about "
    return f"{about}{time} on {counted(cores, 'core')} and {memory(cost.memory_bytes)}"


def describe_expected(cost: Estimate, cores: int) -> str:
    """A cost with the memory of the whole process, as a user will see it, and not only that of its tables."""
    return describe_cost(Estimate(cost.core_seconds, cost.memory_bytes + process_memory()), cores)


def in_turn(costs: Iterable[Estimate]) -> Estimate:
    """The cost of several steps, one after another."""
    costs = list(costs)
    return Estimate(sum(cost.core_seconds for cost in costs), max((cost.memory_bytes for cost in costs), default=0))
