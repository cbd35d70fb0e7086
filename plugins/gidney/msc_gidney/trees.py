"""The trees along which a double check folds the X parity of all data: the published ones, and a rule for the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msc_core.protocol import Site, pairs
from msc_gidney.lattice import Pair, colour_code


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


def check_tree(distance: int) -> CheckTree:
    """The tree for the colour code of an odd distance: the authors' at 3 and 5, and `comb_tree` beyond."""
    return {3: D3_TREE, 5: D5_TREE}.get(distance) or comb_tree(distance)


def comb_tree(distance: int) -> CheckTree:
    """A comb of gates between neighbours: its back is the row y = 1, and every second column is a tooth.

    Each datum and its partner form a domino, upright in the bottom two rows and flat above. One site of each domino
    is on the comb.
    """
    middle = distance - 1
    partners: list[Pair] = []
    children: defaultdict[Site, list[Site]] = defaultdict(list)
    for datum in colour_code(distance).data:
        x, y = int(datum[0]), int(datum[1])
        if y <= 1:
            partners.append(((x, 1 - y), datum))
            if x != middle:
                children[x + (1 if x < middle else -1), 1].append((x, 1))
        else:
            partners.append(((x ^ 1, y), datum))
            tooth = x | 1 if x < middle else x & ~1  # the domino's column that is nearer the root
            children[tooth, y - 1].append((tooth, y))
    return CheckTree(partners, _unfold((middle, 1), children)[::-1])


def _unfold(root: Site, children: Mapping[Site, Sequence[Site]]) -> list[list[Pair]]:
    """The fewest layers that spread from a root through its tree: each site serves its deepest branch first."""
    branches = {child: _unfold(child, children) for child in children.get(root, ())}
    layers: defaultdict[int, list[Pair]] = defaultdict(list)
    for start, child in enumerate(sorted(branches, key=lambda child: -len(branches[child]))):
        for time, layer in enumerate([[(root, child)], *branches[child]], start):
            layers[time] += layer
    return [sorted(layers[time]) for time in range(len(layers))]
