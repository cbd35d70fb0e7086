"""The superdense stabiliser round, and growth from d=3 to d=5 with Bell pairs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from msc_core.protocol import Builder, Code, Growth, InputError, Measurement, Site, StabiliserRound
from msc_gidney.lattice import ancilla_pairs, data_sites, neighbours, pairs, sites

# The new data start as Bell pairs. Most are made on ancillas, and then step onto the data site beside them.
BELL_PAIRS = "35>45 52>42 53>63 54>44 62>72 70>80"
STEPS = "52>51 62>61 54>55 45>46 35>34"

# The first round's results are partly random. An ancilla that reports 1 is answered by this Pauli on these sites, which
# leaves every Z face at +1, as the T layer needs.
CORRECTIONS = (
    ("50", "Z", "70 80"),
    ("33", "Z", "34 46"),
    ("60", "X", "70 72"),
    ("62", "X", "70 80"),
    ("41", "X", "34 46"),
    ("43", "X", "00 30 46"),
    ("45", "X", "34 46"),
)


def superdense_round(builder: Builder, code: Code) -> dict[Site, Measurement]:
    """Measure the X and Z check of every face at once, through a Bell pair. The last layer is left open."""
    bell = ancilla_pairs(code)
    x_ancillas, z_ancillas = zip(*bell, strict=True)
    ancillas = sorted(x_ancillas + z_ancillas)
    reaches = [[(ancilla, neighbours(ancilla)[side]) for ancilla in ancillas] for side in range(3)]
    outward = [[(ancilla, site) for ancilla, site in layer if site in code.data] for layer in reaches]
    inward = [[(site, ancilla) for ancilla, site in layer] for layer in outward]

    builder.reset("X", x_ancillas)
    builder.reset("Z", z_ancillas)
    builder.tick()
    for layer in (bell, *inward, *outward, bell):
        builder.gate("CX", layer)
        builder.tick()
    return builder.measure("Z", z_ancillas) | builder.measure("X", x_ancillas)


class SuperdenseRound(StabiliserRound):
    """One more round on a colour code of any distance."""

    def emit(self, builder: Builder) -> None:
        builder.derive_detectors(superdense_round(builder, self.code).values())


@dataclass(frozen=True)
class BellGrowth(Growth):
    """Adds the new data as Bell pairs, and measures the faces of the larger code `rounds` times."""

    rounds: int = 3

    def emit(self, builder: Builder) -> None:
        if (self.before.data, self.after.data) != (data_sites(3), data_sites(5)):
            raise InputError("Bell growth goes from the d=3 to the d=5 colour code.", place=f"stage {self.name!r}")
        if self.rounds < 1:
            raise InputError("Bell growth needs at least one round.", place=f"stage {self.name!r}")
        self._make_bell_pairs(builder)
        first = self._round(builder, skip_random=True)
        for ancilla, pauli, targets in CORRECTIONS:
            builder.feedback(first[sites(ancilla)[0]], pauli, sites(targets))
        for _ in range(self.rounds - 1):
            self._round(builder)

    def detector_order(self, ancillas: Iterable[Site]) -> list[Site]:
        """The order in which a round's detectors are numbered."""
        return sorted(ancillas)

    def _round(self, builder: Builder, *, skip_random: bool = False) -> dict[Site, Measurement]:
        results = superdense_round(builder, self.after)
        builder.derive_detectors((results[site] for site in self.detector_order(results)), skip_random=skip_random)
        builder.tick()
        return results

    def _make_bell_pairs(self, builder: Builder) -> None:
        bell, steps = pairs(BELL_PAIRS), pairs(STEPS)
        builder.reset("X", [control for control, _ in bell])
        builder.reset("Z", [target for _, target in bell + steps])
        builder.tick()
        for layer in (bell, steps, [(data, ancilla) for ancilla, data in steps]):
            builder.gate("CX", layer)
            builder.tick()
        builder.derive_detectors(builder.measure("Z", [ancilla for ancilla, _ in steps]).values())
        builder.tick()
