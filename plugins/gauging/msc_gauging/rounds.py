"""The superdense stabiliser round, whose Bell pair is made through the flag at the centre of each face."""

from __future__ import annotations

from collections.abc import Collection

from msc_core.protocol import Builder, Code, Measurement, Site, StabiliserRound
from msc_gauging.lattice import corners, distance_of, flags, leading_side

DEPTH = 10


class SuperdenseRound(StabiliserRound):
    """Measures the X and Z check of every face at once. Its first layer overlaps the stage before it, if it can."""

    def emit(self, builder: Builder) -> None:
        distance_of(self.code, self.name)
        builder.rewind(if_free=[*flags(self.code), *_ancillas(self.code, 1)])
        builder.derive_detectors(superdense_round(builder, self.code))


def superdense_round(builder: Builder, code: Code, busy: Collection[Site] = ()) -> list[Measurement]:
    """Write a round, and leave its last layer open. One ancilla of each face runs two layers ahead of the other.

    A site that is `busy` in the first layer is reset straight after it, while nothing idles, as the authors have it.
    """
    centres, data = flags(code), set(code.data)
    layers: list[list[tuple[Site, Site]]] = [[] for _ in range(DEPTH)]
    leaders, followers = _ancillas(code, 1), _ancillas(code, -1)
    for flag, leader, follower in zip(centres, leaders, followers, strict=True):
        side = leading_side(flag)
        pairing = {0: (flag, leader), 1: (flag, follower), 2: (follower, flag)}
        unpairing = {7: (leader, flag), 8: (flag, leader), 9: (flag, follower)}
        for time, gate in (pairing | unpairing).items():
            layers[time].append(gate)
        for ancilla, reach, start in ((leader, corners(flag, side), 1), (follower, corners(flag, -side), 3)):
            for time, site in enumerate(reach, start):
                if site in data:
                    layers[time].append((ancilla, site))
                    layers[time + 3].append((site, ancilla))

    builder.reset("X", centres)
    builder.reset("Z", [site for site in leaders if site not in busy])
    builder.tick()
    if delayed := [site for site in leaders if site in busy]:
        builder.reset("Z", delayed)
        builder.tick(live=())
    builder.reset("Z", followers)
    for layer in layers[:-1]:
        builder.gate("CX", layer)
        builder.tick()
    builder.gate("CX", layers[-1])
    results = builder.measure("Z", leaders)
    builder.tick()
    results |= builder.measure("Z", followers) | builder.measure("X", centres)
    return list(results.values())


def _ancillas(code: Code, direction: int) -> list[Site]:
    """The ancilla of each face on its leading side (+1), or on the other (-1)."""
    return [(x + direction * leading_side((x, y)), y) for x, y in flags(code)]
