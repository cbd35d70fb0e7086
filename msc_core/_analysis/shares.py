"""Each location's share of P_L and of acceptance, and their sums. Attributes and JSON keys have the same names."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from msc_core._analysis.results import _Decimal, _Probability
from msc_core._base.display import Displayable


@dataclass(frozen=True, kw_only=True)
class Share:
    """∂ln P_L/∂ln p_i and ∂ln A/∂ln p_i of one location. A value is None if it is undefined, or no digit is known.

    `kind` is that of the noise's `gate`: one_qubit, two_qubit, three_qubit, reset, measurement or idle.
    """

    line: int
    qubits: tuple[int, ...]
    stage: str
    kind: str
    layer: int
    gate: str
    P_L: _Decimal | None
    A: _Decimal | None


@dataclass(frozen=True, kw_only=True)
class Total:
    """The shares of the locations in one stage, kind or layer, or on one qubit, whose number is then the `name`."""

    name: str
    locations: int
    P_L: _Decimal | None
    A: _Decimal | None


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Displayable):
    """Every list has its largest share of P_L first. A location on several qubits is split evenly in `by_qubit`.

    `total` sums all the shares, so it holds the slopes d ln P_L/d ln p and d ln A/d ln p. With `all_orders` every digit
    is correct. Without it, these are the shares of the series truncated at `order`. `sites` has each qubit's
    coordinates.
    """

    name: str
    p: _Probability
    all_orders: bool
    order: int | None
    total: Total
    by_stage: tuple[Total, ...]
    by_kind: tuple[Total, ...]
    by_qubit: tuple[Total, ...]
    by_layer: tuple[Total, ...]
    locations: tuple[Share, ...]
    zero_syndrome: bool = False
    notes: tuple[str, ...] = ()
    sites: dict[int, tuple[float, float] | None] = field(default_factory=dict, hash=False, repr=False)

    def figure(self) -> Any:
        """The shares of P_L as heat maps on the lattice and on the circuit, in one matplotlib figure."""
        return self._viewer().figure()
