"""Measure logical H, which is H on all data and a SWAP of each pair that the diagonal mirrors."""

from __future__ import annotations

from collections.abc import Iterable

from msc_core.protocol import Builder, DoubleCheck, Measurement, Site, pairs, sites
from msc_vaknin.lattice import mirrored

# Seven of the faces' ancillas share the gates: two layers of controlled H, then a layer of controlled SWAP.
HADAMARDS = (pairs("10>00 12>02 14>04 30>13 32>22 34>24 01>44"), pairs("12>20 14>40 30>31 32>11 34>42 01>33"))
SWAPS = pairs("12>02 14>04 30>13 34>24")
ANCILLAS = [ancilla for ancilla, _ in HADAMARDS[0]]

# These layers fold X on all ancillas onto the root.
FOLD = (pairs("30>32 10>34 12>01"), pairs("30>12 10>14"), pairs("30>10"))
ROOT = sites("30")


class HadamardCheck(DoubleCheck):
    """Ancillas in |+⟩ control logical H, so that their X parity is its value. The way back measures it again."""

    def emit(self, builder: Builder) -> None:
        _layer(builder, "H", ANCILLAS)
        _controlled_hadamard(builder)
        _cx_layers(builder, FOLD)
        _post_select(builder, builder.measure("X", ROOT, reset=True))
        _cx_layers(builder, reversed(FOLD))
        _controlled_hadamard(builder)
        _layer(builder, "H", ANCILLAS)
        _post_select(builder, builder.measure("Z", ANCILLAS, reset=True))


class KickbackCheck(DoubleCheck):
    """A GHZ state controls logical H, and is then undone and measured. One fault can hide a wrong state from it."""

    def emit(self, builder: Builder) -> None:
        _layer(builder, "H", ROOT)
        _cx_layers(builder, reversed(FOLD))
        _controlled_hadamard(builder)
        _cx_layers(builder, FOLD)
        _layer(builder, "H", ROOT)
        _post_select(builder, builder.measure("Z", ANCILLAS, reset=True))


def _controlled_hadamard(builder: Builder) -> None:
    for layer in HADAMARDS:
        builder.gate("CH", layer)
        builder.tick()
    for ancilla, site in SWAPS:
        other = mirrored(site)
        builder.native("CSWAP", [("CX", [(other, site)]), ("CCX", [(ancilla, site, other)]), ("CX", [(other, site)])])
    builder.tick()


def _layer(builder: Builder, gate: str, targets: list[Site]) -> None:
    builder.gate(gate, targets)
    builder.tick()


def _cx_layers(builder: Builder, layers: Iterable[list[tuple[Site, Site]]]) -> None:
    for layer in layers:
        builder.gate("CX", layer)
        builder.tick()


def _post_select(builder: Builder, results: dict[Site, Measurement]) -> None:
    for result in results.values():
        builder.detector(result)
    builder.tick()
