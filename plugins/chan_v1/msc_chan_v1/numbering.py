"""The colour-code growth and readout, with their detectors numbered as Chan et al. number them. No result changes."""

from __future__ import annotations

from collections.abc import Iterable

from msc_gidney import BellGrowth
from msc_gidney.lattice import ancilla_pairs

from msc_core.protocol import NoiselessReadout, Site


class ChanGrowth(BellGrowth):
    def detector_order(self, ancillas: Iterable[Site]) -> list[Site]:
        """Z checks and then X checks, each from right to left."""
        return sorted(ancillas, key=lambda site: (site[0] % 2 == 0, site), reverse=True)


class ChanReadout(NoiselessReadout):
    def checks(self) -> list[tuple[str, tuple[Site, ...]]]:
        """One colour at a time, X checks first. A face's colour follows from the row of its ancillas."""
        colours = [-row % 3 for (_, row), _ in ancilla_pairs(self.code)]
        faces = list(zip(colours, self.code.x_faces, strict=True))
        return [(basis, face) for colour in range(3) for basis in "XZ" for own, face in faces if own == colour]
