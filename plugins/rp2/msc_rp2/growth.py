"""Injection and growth are one idea: surround the state with a ring of antipodal Bell pairs, and measure the faces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from msc_core.protocol import Builder, Growth, Injection, InputError, Site
from msc_rp2.lattice import Pair, radius, ring_pairs
from msc_rp2.morph import measure_bell_pairs, morph_layers
from msc_rp2.rounds import Round, cx_layers, rp2_round


@dataclass(frozen=True)
class RingInjection(Injection):
    """Grows the d=3 code around one bare T state, with `rounds` stabiliser rounds."""

    rounds: int = 2

    def emit(self, builder: Builder) -> None:
        if radius(self.code) != 1 or self.rounds < 1:
            raise InputError("ring injection needs the d=3 code and at least one round.", place=f"stage {self.name!r}")
        faces = rp2_round(1)
        builder.live = self.code.data
        builder.reset("X", [(0, 0)])
        _reset_ring(builder, ring_pairs(1))
        builder.tick()
        builder.gate("CX", ring_pairs(1))
        builder.gate("T", [(0, 0)])
        builder.tick()
        builder.tick()  # The authors' circuit gives all data one more step of idle noise here.

        builder.live = [*self.code.data, *faces.ancillas]
        for index in range(self.rounds):
            faces.run(builder, first=index == 0)


@dataclass(frozen=True)
class RingGrowth(Growth):
    """From the morphed d=3 code to the d=5 code. The first round starts while the morph is still being undone."""

    rounds: int = 2

    def emit(self, builder: Builder) -> None:
        if (radius(self.before), radius(self.after)) != (1, 2) or self.rounds < 1:
            raise InputError("ring growth goes from d=3 to d=5, in at least one round.", place=f"stage {self.name!r}")
        grow(builder, self, rp2_round(2), ring_pairs(2), beyond={}, rounds=self.rounds)


def grow(
    builder: Builder, stage: Growth, faces: Round, ring: list[Pair], *, beyond: Mapping[Site, str], rounds: int
) -> None:
    """Undo the d=3 morph while a ring of Bell pairs is made around it, and measure the faces of the larger code.

    `beyond` gives the basis in which each data site outside the ring starts.
    """
    undo, leave, unpair = reversed(morph_layers(stage.before))
    builder.live = stage.before.data
    cx_layers(builder, [undo])

    builder.live = [*stage.before.data, *stage.after.data, *faces.ancillas]
    _reset_ring(builder, ring)
    for basis in "XZ":
        builder.reset(basis, [site for site in beyond if beyond[site] == basis])
    faces.reset(builder)
    builder.tick()
    cx_layers(builder, [leave + ring, unpair + faces.layers[0]])
    measure_bell_pairs(builder, stage.before)
    builder.tick()

    builder.live = [*stage.after.data, *faces.ancillas]
    cx_layers(builder, faces.layers[1:])
    faces.measure(builder, first=True)
    builder.tick()
    for _ in range(rounds - 1):
        faces.run(builder)


def _reset_ring(builder: Builder, ring: list[Pair]) -> None:
    controls, targets = zip(*ring, strict=True)
    builder.reset("X", controls)
    builder.reset("Z", targets)
