"""Shares of P_L summed for a heat map: on each qubit, between each pair, and on each qubit in each layer."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated

from pydantic import Field

from msc_core._analysis.explain.diagram import Coordinate
from msc_core._analysis.results import _Count, _Probability
from msc_core._analysis.shares import Sensitivity, Share

_TOP = 5
_Amount = Annotated[float, Field(ge=-1e12, le=1e12)]


@dataclass(frozen=True, kw_only=True)
class Heat:
    """A location on several qubits is split evenly among them, or among their pairs. `order` is None for all orders.

    `cells` are (qubit, layer, share), and `links` are (qubit, qubit, share). `gates` has each noisy operation's layer
    and qubits, `stages` each one's first layer, and `top` the locations with the largest shares.
    """

    p: _Probability
    order: _Count | None
    sites: dict[int, tuple[Coordinate, Coordinate] | None]
    by_qubit: dict[int, _Amount]
    layers: Annotated[int, Field(ge=1, le=10**7)]
    stages: dict[str, _Count]
    cells: tuple[tuple[int, _Count, _Amount], ...]
    links: tuple[tuple[int, int, _Amount], ...]
    gates: tuple[tuple[_Count, tuple[int, ...]], ...]
    top: tuple[Share, ...]

    def __post_init__(self) -> None:
        named: list[tuple[int, ...]] = [cell[:1] for cell in self.cells] + [link[:2] for link in self.links]
        named += [qubits for _, qubits in self.gates] + [share.qubits for share in self.top]
        if not self.sites or any(qubit not in self.sites for qubits in named for qubit in qubits):
            raise ValueError("the heat map names a qubit that has no site")

    @classmethod
    def of(cls, found: Sensitivity) -> Heat | None:
        """None if P_L has no shares."""
        shares = [share for share in found.locations if share.qubits and float(share.P_L or 0)]
        if not shares:
            return None
        cells: defaultdict[tuple[int, int], float] = defaultdict(float)
        links: defaultdict[tuple[int, int], float] = defaultdict(float)
        for share in shares:
            amount, pairs = float(share.P_L or 0), list(combinations(sorted(share.qubits), 2))
            for qubit in share.qubits:
                cells[qubit, share.layer] += amount / len(share.qubits)
            for pair in pairs:
                links[pair] += amount / len(pairs)
        in_time = sorted(found.locations, key=lambda share: share.layer)
        stages: dict[str, int] = {}
        for share in in_time:
            stages.setdefault(share.stage, share.layer)
        return cls(
            p=found.p,
            order=found.order,
            sites=found.sites,
            by_qubit={int(total.name): float(total.P_L or 0) for total in found.by_qubit},
            layers=in_time[-1].layer + 1,
            stages=stages,
            cells=tuple((*place, amount) for place, amount in cells.items()),
            links=tuple((*pair, amount) for pair, amount in links.items()),
            gates=tuple(sorted({(s.layer, s.qubits) for s in in_time if s.kind != "idle" and s.qubits})),
            top=tuple(shares[:_TOP]),
        )
