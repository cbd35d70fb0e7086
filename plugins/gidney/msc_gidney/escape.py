"""The escape by grafting, and the tighter packing that the authors' end-to-end circuits give the stages before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from msc_core.protocol import Builder, Code, Escape, InputError, NoiselessReadout, Site, Stage
from msc_gidney.check import TreeCheck
from msc_gidney.escape_patch import Patch
from msc_gidney.growth import BellGrowth, bell_pairs
from msc_gidney.lattice import distance_of

# The layers of the d=3 check from the reset of its root on: that, four of CX gates, a measurement and the T layer.
_HALF_CHECK = 7
# Deriving the detectors takes minutes at this size, and grows steeply.
_LARGEST = 51

ESCAPE_CAVEATS = (
    "The cultivation's layers are packed as in the authors' end-to-end circuits, more tightly than without an escape.",
    "The readout of the matchable code is noiseless.",
)


def escape_refusal(distance: int, escape_distance: int) -> str:
    """Why there is no escape between these distances, or "" if there is one."""
    if distance not in (3, 5):
        return "grafting is described from distance 3 and 5 only, so escape_distance needs one of those"
    if escape_distance < 2 * distance:
        return f"the surface code must hold the colour code, so escape_distance must be {2 * distance} or more"
    if escape_distance > _LARGEST:
        return f"that circuit is too large to build, so escape_distance must be {_LARGEST} or less"
    return ""


def escape_stages(small: Code, distance: int) -> list[Stage]:
    """The escape from a colour code to this distance, with as many rounds as its authors use, and then the readout."""
    rounds = distance_of(small) or 0
    if refusal := escape_refusal(rounds, distance):
        raise InputError(f"{refusal}.", place=f"code {small.name!r}")
    patch = Patch(small, distance, matchable=True)
    large = patch.code()
    return [
        Grafting(small, large, distance, grafted_rounds=rounds, matchable_rounds=rounds + 1),
        MatchableReadout(large, tuple(patch.unmeasured), faces_first=True),
    ]


@dataclass(frozen=True)
class Grafting(Escape):
    """Starts a surface code around the colour code, measures the two as one, and then drops the colour code's region.

    `after` is the matchable code of this `distance`. The first of the `matchable_rounds` makes the change to it.
    """

    distance: int
    grafted_rounds: int
    matchable_rounds: int

    def emit(self, builder: Builder) -> None:
        # Logical X grows through |+⟩ from the x axis up, and logical Z through |0⟩ below it.
        new = sorted(set(self.after.data) - set(self.before.data))
        builder.reset("X", [(x, y) for x, y in new if y >= 0])
        builder.reset("Z", [(x, y) for x, y in new if y < 0])
        for matchable, rounds in ((False, self.grafted_rounds), (True, self.matchable_rounds)):
            patch = Patch(self.before, self.distance, matchable=matchable)
            for index in range(rounds):
                patch.measure(builder, first=index == 0)

        # A T layer may be logical T†. A change of Pauli frame then gives the T state that the large code is to hold.
        if sum((self.before.t_pattern or {}).values()) % 4 == 3:
            with builder.noiseless():
                builder.gate("X", self.after.logical_x)


@dataclass(frozen=True)
class MatchableReadout(NoiselessReadout):
    """Post-selects only the faces that the rounds measure, as the authors' last round does."""

    unmeasured: tuple[tuple[Site, ...], ...]

    def checks(self) -> list[tuple[str, tuple[Site, ...]]]:
        return [(basis, face) for basis, face in super().checks() if basis == "X" or face not in self.unmeasured]


class PackedCheck(TreeCheck):
    """A tree check whose ancillas are measured at once, before the last T layer."""

    def finish(self, builder: Builder, ancillas: Sequence[Site]) -> None:
        builder.derive_detectors(builder.measure("X", ancillas).values())
        builder.tick()
        builder.transversal_t(self.code)
        builder.tick()


class PackedGrowth(BellGrowth):
    """Bell growth from d=3, whose pairs are made beside the second half of the `PackedCheck` before it."""

    def make_bell_pairs(self, builder: Builder) -> None:
        bell, steps = bell_pairs(3)
        builder.rewind(_HALF_CHECK)
        builder.reset("X", [control for control, _ in bell])
        builder.reset("Z", [target for _, target in bell + steps])
        builder.tick()
        for layer in (bell, steps, [(data, ancilla) for ancilla, data in steps], []):
            builder.gate("CX", layer)
            builder.tick()
        builder.derive_detectors(builder.measure("Z", [ancilla for ancilla, _ in steps]).values())
        builder.tick()
        builder.tick()
