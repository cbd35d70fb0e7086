"""Injection and growth are one idea: surround the state with a ring of antipodal Bell pairs, and measure the faces."""

from __future__ import annotations

from dataclasses import dataclass

from msc_core.protocol import Builder, Growth, Injection, InputError
from msc_rp2.lattice import radius, ring_pairs
from msc_rp2.morph import MORPH, in_columns, measure_bell_pairs
from msc_rp2.rounds import Round, cx_layers


@dataclass(frozen=True)
class RingInjection(Injection):
    """Grows the d=3 code around one bare T state, with `rounds` stabiliser rounds."""

    rounds: int = 2

    def emit(self, builder: Builder) -> None:
        if radius(self.code) != 1 or self.rounds < 1:
            raise InputError("ring injection needs the d=3 code and at least one round.", place=f"stage {self.name!r}")
        faces = Round(1)
        builder.live = self.code.data
        builder.reset("X", [(0, 0)])
        _reset_ring(builder, 1)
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
        faces = Round(2)
        undo, leave, unpair = reversed(in_columns(1, MORPH[1]))
        builder.live = self.before.data
        cx_layers(builder, [undo])

        builder.live = [*self.before.data, *self.after.data, *faces.ancillas]
        _reset_ring(builder, 2)
        faces.reset(builder)
        builder.tick()
        cx_layers(builder, [leave + ring_pairs(2), unpair + faces.layers[0]])
        measure_bell_pairs(builder, 1)
        builder.tick()

        builder.live = [*self.after.data, *faces.ancillas]
        cx_layers(builder, faces.layers[1:])
        faces.measure(builder, first=True)
        builder.tick()
        for _ in range(self.rounds - 1):
            faces.run(builder)


def _reset_ring(builder: Builder, reach: int) -> None:
    controls, targets = zip(*ring_pairs(reach), strict=True)
    builder.reset("X", controls)
    builder.reset("Z", targets)
