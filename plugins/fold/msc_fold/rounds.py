"""The stabiliser round of the rotated code, and the half round that turns it into the unrotated code."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from msc_core.protocol import Builder, Growth, Measurement, Site, StabiliserRound
from msc_fold.lattice import NE, NW, SE, SW, Patch, Point

Pair = tuple[Site, Site]
Order = Callable[[Point, str], Sequence[Point]]
"""The order in which the ancilla at a point, of a basis, visits the corners of its face."""


def standard_order(_: Point, basis: str) -> Sequence[Point]:
    """X ancillas go along rows and Z ancillas down columns, so that no hook error lies along a logical operator."""
    return (NW, NE, SW, SE) if basis == "X" else (NW, SW, NE, SE)


def mirrored_order(point: Point, basis: str) -> Sequence[Point]:
    return [(-du, dv) for du, dv in standard_order(point, basis)]


def round_layers(patch: Patch, order: Order = standard_order, *, inner_only: bool = False) -> list[list[Pair]]:
    """The four layers of CX gates."""
    layers: list[list[Pair]] = [[] for _ in range(4)]
    for (u, v), basis in patch.faces(inner_only=inner_only).items():
        for layer, (du, dv) in zip(layers, order((u, v), basis), strict=True):
            if patch.holds(u + du, v + dv):
                ancilla, data = patch.site(u, v), patch.site(u + du, v + dv)
                layer.append((ancilla, data) if basis == "X" else (data, ancilla))
    return layers


def prepare(builder: Builder, sites: Iterable[Site], *, plus: Iterable[Site]) -> None:
    """Two layers: reset sites to |0⟩, then turn some to |+⟩. The hardware resets and measures in the Z basis only."""
    builder.reset("Z", sites)
    builder.tick()
    builder.gate("H", plus)
    builder.tick()


def entangle(builder: Builder, layers: Iterable[Iterable[Pair]]) -> None:
    """Write layers of CX gates, and end each."""
    for layer in layers:
        builder.gate("CX", layer)
        builder.tick()


def read_faces(builder: Builder, patch: Patch, *, skip_random: bool = False) -> dict[Site, Measurement]:
    """The last two layers of a round."""
    builder.gate("H", patch.ancillas("X"))
    builder.tick()
    results = builder.measure("Z", patch.ancillas())
    builder.derive_detectors(results.values(), skip_random=skip_random)
    builder.tick()
    return results


def full_round(builder: Builder, patch: Patch, order: Order = standard_order) -> dict[Site, Measurement]:
    prepare(builder, patch.ancillas(), plus=patch.ancillas("X"))
    entangle(builder, round_layers(patch, order))
    return read_faces(builder, patch)


class SurfaceRound(StabiliserRound):
    """A round after growth. It visits corners from the right, and then waits for one layer."""

    def emit(self, builder: Builder) -> None:
        patch = Patch.of(self.code)
        builder.live = [*self.code.data, *patch.ancillas()]
        full_round(builder, patch, mirrored_order)
        builder.tick()


class Unrotate(Growth):
    """Half a round of the inner ancillas, which leaves them as data of the unrotated code."""

    def emit(self, builder: Builder) -> None:
        patch = Patch.of(self.before)
        layers = round_layers(patch, inner_only=True)[:2]
        if patch.distance == 3:
            builder.live = [*self.before.data, *patch.ancillas()]
        else:  # The d=5 model lets only the sites that take part idle.
            builder.live = {site for layer in layers for pair in layer for site in pair}
        prepare(builder, patch.ancillas(inner_only=True), plus=patch.ancillas("X", inner_only=True))
        entangle(builder, layers)
