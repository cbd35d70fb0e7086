"""Gidney, Shutty and Jones's unitary injection, moved onto this layout. It follows no rule, so it is a table."""

from __future__ import annotations

from msc_core.protocol import Builder, Injection, InputError, Site, pairs, sites
from msc_gauging.lattice import distance_of

T_SITE = (1, 2)
ZEROS = "21 32 23 00 02 51 24"

# Encode the stabilisers, gather logical Z on T_SITE, and after the T gate spread it out and move to the data sites.
BEFORE_T = (
    "31>21 22>32 33>23",
    "31>32 22>23",
    "22>21 33>32",
    "11>21 42>32 13>23",
    "23>13 32>42 21>11",
    "41>42 12>13",
    "42>41 12>11",
    "13>12",
    "11>12",
)
AFTER_T = (
    "11>12",
    "13>12",
    "01>11 14>13",
    "13>14 11>01",
    "01>00 12>02 41>51 14>24",
    "24>14 51>41 02>12 00>01",
)
VACATED = "01 12 41 14"


class UnitaryInjection(Injection):
    """Encodes the state in the d=3 code with one T or T† gate. Each site is reset just before its first gate."""

    def emit(self, builder: Builder) -> None:
        if distance_of(self.code, self.name) != 3:
            raise InputError("unitary injection needs the d=3 colour code.", place=f"stage {self.name!r}")
        layers = [pairs(layer) for layer in (*BEFORE_T, "", *AFTER_T)]
        zeros = set(sites(ZEROS))
        started: set[Site] = set()
        for layer in layers:
            fresh = {site for gate in layer for site in gate} - started
            started |= fresh
            builder.reset("X", sorted(fresh - zeros))
            builder.reset("Z", sorted(fresh & zeros))
            builder.tick()
            if layer:
                builder.gate("CX", layer)
            else:
                builder.gate(self.code.injected_gate, [T_SITE])
        builder.tick()
        builder.derive_detectors(builder.measure("Z", sites(VACATED)).values())
