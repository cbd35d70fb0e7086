"""The double check: fold the X parity of all data onto one site, measure it, and unfold it again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msc_core.protocol import Builder, DoubleCheck, Site
from msc_gidney.lattice import Pair, pairs


@dataclass(frozen=True)
class CheckTree:
    """The CX gates of a fold. Each moves its target's X parity to its control, and the last control is the root.

    `partners` joins each ancilla to a data site in the first layer, and `layers` are the rest.
    """

    partners: Sequence[Pair]
    layers: Sequence[Sequence[Pair]]

    @property
    def root(self) -> Site:
        return self.layers[-1][-1][0]


D3_TREE = CheckTree(
    partners=pairs("41>40 31>30 20>21 10>11 22>23 01>00"),
    layers=[pairs("11>01 21>22 31>41"), pairs("21>11 31>32"), pairs("21>31")],
)
D5_TREE = CheckTree(
    partners=pairs(
        "43>53 45>55 22>32 24>34 10>11 20>21 50>51 60>61 73>72 01>00"
        " 31>30 41>40 71>70 62>63 33>23 52>42 54>44 56>46 81>80"
    ),
    layers=[
        pairs("11>01 33>34 55>56 62>72 71>81"),
        pairs("21>11 32>33 52>62 54>55 61>71"),
        pairs("31>32 51>61 53>54"),
        pairs("31>21 52>53"),
        pairs("41>31 51>52"),
        pairs("51>41"),
    ],
)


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
        builder.transversal_t(self.code)
        builder.tick()
        builder.derive_detectors(builder.measure("X", ancillas).values())
        builder.tick()
