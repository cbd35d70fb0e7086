"""What a kept state costs. Attributes and JSON keys have the same names, and every printed digit is known."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from msc_core._analysis.results import _Count, _Decimal, _Probability
from msc_core._base.display import Displayable


@dataclass(frozen=True, kw_only=True)
class StageSurvival:
    """The chance of passing every detector up to a stage's end, and the share of all attempts that is `lost` in it."""

    name: str
    survival: _Decimal | None
    lost: _Decimal | None


@dataclass(frozen=True, kw_only=True)
class RoundSurvival:
    """The same for a round, which starts in `stage`. `qubits` counts those touched by its end."""

    round: _Count
    stage: str
    qubits: _Count
    survival: _Decimal | None
    lost: _Decimal | None


@dataclass(frozen=True, kw_only=True)
class Cost(Displayable):
    """Expected costs for each kept state at one p, with each attempt stopped at its first failed detector.

    Without `all_orders`, survival is estimated from its series through `order`. With `before_escape`, all of this
    ends where the escape starts, and `escape_rounds` more would follow. A value is None if no digit of it is known.
    """

    name: str
    p: _Probability
    as_written: bool = False
    all_orders: bool
    order: _Count | None = None
    qubit_rounds: _Decimal | None
    qubit_layers: _Decimal | None
    A: _Decimal | None
    attempts: _Decimal | None
    rounds_per_state: _Decimal | None
    qubits: _Count
    layers: _Count
    before_escape: bool = False
    escape_rounds: _Count = 0
    stages: tuple[StageSurvival, ...]
    rounds: tuple[RoundSurvival, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Costs(Displayable):
    """A `Cost` for each case and p. If there is just one, its attributes can be read from here too."""

    results: tuple[Cost, ...]

    def __getattr__(self, name: str) -> Any:
        if all(name != field.name for field in fields(Cost)):
            raise AttributeError(f"Costs has no attribute {name!r}")
        if len(self.results) != 1:
            raise AttributeError(f"there are {len(self.results)} costs here: read {name} from each of `results`")
        return getattr(self.results[0], name)
