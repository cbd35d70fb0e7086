"""The superdense stabiliser round, and growth by two in distance with Bell pairs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from msc_core.protocol import Builder, Code, Growth, InputError, Measurement, Site, StabiliserRound
from msc_gidney.lattice import Pair, ancilla_pairs, distance_of, neighbours, sites

# The feed-forward of the published circuit from d=3 to d=5: an ancilla that reports 1 is answered by this Pauli on
# these sites. The core's solution gives the same results, and serves at every other distance.
CORRECTIONS = (
    ("50", "Z", "70 80"),
    ("33", "Z", "34 46"),
    ("60", "X", "70 72"),
    ("62", "X", "70 80"),
    ("41", "X", "34 46"),
    ("43", "X", "00 30 46"),
    ("45", "X", "34 46"),
)


def bell_pairs(distance: int) -> tuple[list[Pair], list[Pair]]:
    """The gates that make the Bell pairs which grow a code of this distance, and those that then move them.

    The new data form a strip along the right boundary. Most halves of a pair start on an ancilla, and step onto the
    data site beside it.
    """
    width = 2 * (distance - 1)
    bell: list[Pair] = [((width + 3, 0), (width + 4, 0))]
    steps: list[Pair] = []
    for stair in range(distance // 2):
        x, y = width + 1 - 2 * stair, 2 + 3 * stair
        bell += [((x, y), (x - 1, y)), ((x + 1, y), (x + 2, y)), ((x, y + 1), (x + 1, y + 1))]
        steps += [((x, y), (x, y - 1)), ((x + 1, y), (x + 1, y - 1))]
    # Two more pairs close the strip above its last stair.
    bell += [((x, y + 2), (x - 1, y + 2)), ((x - 2, y + 3), (x - 1, y + 3))]
    steps += [((x, y + 2), (x, y + 3)), ((x - 1, y + 3), (x - 1, y + 4)), ((x - 2, y + 3), (x - 2, y + 2))]
    return sorted(bell), steps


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
    """Grows a colour code to the next distance: adds Bell pairs, and measures the faces `rounds` times."""

    rounds: int = 3

    def emit(self, builder: Builder) -> None:
        distance = self._distance()
        if self.rounds < 1:
            raise InputError("Bell growth needs at least one round.", place=f"stage {self.name!r}")
        self.make_bell_pairs(builder)
        first = self._round(builder, skip_random=True)
        if distance == 3:
            for ancilla, pauli, targets in CORRECTIONS:
                builder.feedback(first[sites(ancilla)[0]], pauli, sites(targets))
        else:
            builder.feed_forward(self.before, self.after)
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

    def _distance(self) -> int:
        distance = distance_of(self.before)
        if distance is None or distance_of(self.after) != distance + 2:
            raise InputError(
                "Bell growth goes from one colour code to the next, whose distance is 2 more.",
                place=f"stage {self.name!r}",
                hint="Make both with colour_code, and grow once for each step.",
            )
        return distance

    def make_bell_pairs(self, builder: Builder) -> None:
        """Write the layers before the first round."""
        bell, steps = bell_pairs(self._distance())
        builder.reset("X", [control for control, _ in bell])
        builder.reset("Z", [target for _, target in bell + steps])
        builder.tick()
        for layer in (bell, steps, [(data, ancilla) for ancilla, data in steps]):
            builder.gate("CX", layer)
            builder.tick()
        builder.derive_detectors(builder.measure("Z", [ancilla for ancilla, _ in steps]).values())
        builder.tick()
