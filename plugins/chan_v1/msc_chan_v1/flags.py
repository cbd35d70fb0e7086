"""The colour code's double check, with flags that catch X errors as they spread along its tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msc_gidney import TreeCheck
from msc_gidney.lattice import Pair

from msc_core.protocol import Site


class Flag(NamedTuple):
    """A qubit at `site` that takes the Z parity of two sites of the tree, before the fold and after the unfold."""

    site: Site
    first: Site
    second: Site


# Flags that share a site of the tree touch it in the order listed.
D3_FLAGS = (
    Flag((2.5, 0.5), (2, 1), (3, 1)),
    Flag((1.5, 0.5), (1, 1), (2, 1)),
)
D5_FLAGS = (
    Flag((3.5, 0.5), (3, 1), (4, 1)),
    Flag((2.5, 1.5), (3, 2), (3, 1)),
    Flag((4.5, 1.5), (5, 2), (5, 1)),
    Flag((2.5, 2.5), (3, 3), (3, 2)),
    Flag((4.5, 3.5), (5, 4), (5, 3)),
    Flag((4.5, 4.5), (5, 5), (5, 4)),
    *D3_FLAGS,
    Flag((4.5, 2.5), (5, 2), (5, 3)),
    Flag((5.5, 1.5), (6, 2), (5, 2)),
    Flag((5.5, 0.5), (6, 1), (5, 1)),
    Flag((6.5, 0.5), (7, 1), (6, 1)),
    Flag((4.5, 0.5), (5, 1), (4, 1)),
)


@dataclass(frozen=True)
class FlaggedDoubleCheck(TreeCheck):
    """The flags' gates come between the partners' and the tree's, and every gate runs as late as it can.

    Without flags this is the plain check, with its timing.
    """

    flags: Sequence[Flag] = ()

    def fold(self) -> list[Sequence[Pair]]:
        if not self.flags:
            return super().fold()
        flagging = [(site, flag.site) for flag in self.flags for site in (flag.first, flag.second)]
        return [self.tree.partners, *_latest_layers(flagging + [gate for layer in self.tree.layers for gate in layer])]

    def helpers(self) -> Mapping[int, Sequence[Site]]:
        """Each flag is reset just before its first gate."""
        fold = self.fold()
        by_layer: dict[int, list[Site]] = {}
        for flag in self.flags:
            first_use = next(time for time, layer in enumerate(fold) if (flag.first, flag.site) in layer)
            by_layer.setdefault(first_use - 1, []).append(flag.site)
        return {time: sorted(sites) for time, sites in by_layer.items()}


def _latest_layers(gates: Sequence[Pair]) -> list[list[Pair]]:
    """Put each gate in the last layer that keeps the order of the gates on each of its sites."""
    from_end: list[list[Pair]] = []
    depth: dict[Site, int] = {}
    for gate in reversed(gates):
        level = max(depth.get(site, 0) for site in gate)
        if level == len(from_end):
            from_end.append([])
        from_end[level].append(gate)
        depth.update(dict.fromkeys(gate, level + 1))
    return [sorted(layer) for layer in reversed(from_end)]
