"""Unitary injection into the d=3 colour code. Its schedule follows no rule, so it is given as tables."""

from __future__ import annotations

from collections.abc import Iterable

from msc_core.protocol import Builder, Injection, InputError
from msc_gidney.lattice import data_sites, pairs, sites

T_SITE = (1, 1)

# Encode the stabilisers, gather logical Z on T_SITE, and after the T gate spread it out again.
ENCODE = (
    "21>31 30>20 32>22",
    "21>22 30>31",
    "21>20 32>31",
    "10>20 12>22 41>31",
    "20>10 22>12 31>41",
    "11>12 40>41",
    "11>10 41>40",
)
GATHER = ("12>11", "10>11")
MOVE_TO_CORNERS = ("00>10 13>12", "10>00 12>13")

# One stabiliser round, which also moves the top data qubit from (1, 3) to (2, 3).
ROUND = (
    "10>20 12>22 13>23 31>41",
    "10>00 20>30 22>32 23>13 31>21",
    "10>11 20>21 22>23 31>32",
    "12>11 22>21 31>30 41>40",
    "11>12 21>22 30>31 40>41",
    "00>10 21>31 30>20 32>22",
    "11>10 21>20 23>22 32>31",
    "10>20 12>22 31>41",
)


class UnitaryInjection(Injection):
    """Encodes the state that the code's double check accepts, with one T or T† gate, and measures the faces once."""

    def emit(self, builder: Builder) -> None:
        if self.code.data != data_sites(3) or self.code.t_pattern is None:
            raise InputError("unitary injection needs the d=3 colour code.", place=f"stage {self.name!r}")
        builder.reset("X", sites("00 10 11 12 13 21 30 32 40 41"))
        builder.reset("Z", sites("20 22 31"))
        builder.tick()
        _cx_layers(builder, ENCODE + GATHER)
        builder.gate("T" if sum(self.code.t_pattern.values()) % 4 == 1 else "T_DAG", [T_SITE])
        builder.tick()
        _cx_layers(builder, GATHER[::-1] + MOVE_TO_CORNERS)

        x_ancillas = sites("10 31 12")
        builder.reset("X", x_ancillas)
        builder.reset("Z", sites("20 41 22 23"))
        builder.tick()
        _cx_layers(builder, ROUND)
        results = builder.measure("Z", sites("20 41 22 13")) | builder.measure("X", x_ancillas)
        builder.derive_detectors(results.values())
        builder.tick()


def _cx_layers(builder: Builder, layers: Iterable[str]) -> None:
    for layer in layers:
        builder.gate("CX", pairs(layer))
        builder.tick()
