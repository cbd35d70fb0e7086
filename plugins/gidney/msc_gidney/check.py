"""The double check: fold the X parity of all data onto one site, measure it, and unfold it again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msc_core.protocol import Builder, DoubleCheck, Site
from msc_gidney.lattice import Pair
from msc_gidney.trees import D3_TREE, D5_TREE, CheckTree

__all__ = ["D3_TREE", "D5_TREE", "CheckTree", "TreeCheck"]


@dataclass(frozen=True)
class TreeCheck(DoubleCheck):
    """Measures the logical operator at the root of the fold, and again in the ancillas once it is unfolded."""

    tree: CheckTree

    def fold(self) -> list[Sequence[Pair]]:
        """The CX layers of the fold. The unfold is the same, reversed."""
        return [self.tree.partners, *self.tree.layers]

    def helpers(self) -> Mapping[int, Sequence[Site]]:
        """Extra sites, by the layer of the fold that resets them to |0⟩. Its mirror image measures them."""
        return {}

    def emit(self, builder: Builder) -> None:
        ancillas = [ancilla for ancilla, _ in self.tree.partners]
        fold, helpers, root = list(enumerate(self.fold())), self.helpers(), self.tree.root

        builder.reset("X", ancillas)
        builder.tick()
        builder.transversal_t(self.code, inverse=True)
        builder.tick()
        for time, layer in fold:
            builder.gate("CX", layer)
            builder.reset("Z", helpers.get(time, ()))
            builder.tick()

        builder.derive_detectors(builder.measure("X", [root]).values())
        builder.tick()
        builder.reset("X", [root])
        builder.tick()

        for time, layer in reversed(fold):
            builder.gate("CX", layer)
            builder.derive_detectors(builder.measure("Z", helpers.get(time, ())).values())
            builder.tick()
        self.finish(builder, ancillas)

    def finish(self, builder: Builder, ancillas: Sequence[Site]) -> None:
        """Write the layers after the unfold."""
        builder.transversal_t(self.code)
        builder.tick()
        builder.derive_detectors(builder.measure("X", ancillas).values())
        builder.tick()
