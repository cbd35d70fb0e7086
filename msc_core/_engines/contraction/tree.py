"""Contraction trees, and the exact boundary of each node."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from msc_core._engines.contraction.forms import independent, modulo
from msc_core._engines.contraction.network import Network, sign_factor
from msc_core._exact import gf2

Joins = Sequence[Sequence[int]]
_MOST_UNPACKED_BITS = 1 << 24


@dataclass(frozen=True)
class Tree:
    """An order in which to multiply factors, each given by its forms.

    With L leaves, `joins[i]` holds the two earlier nodes that make node L + i. The last node is the root.
    """

    dimension: int
    leaves: Sequence[Sequence[int]]
    open_forms: Sequence[int]
    joins: Joins

    @classmethod
    def of(cls, network: Network, joins: Joins | None = None) -> Tree:
        """A tree on a network's factors; by default the one that takes them in time order."""
        leaves = [factor.forms for factor in network.factors]
        tree = cls(network.dimension, leaves, independent(network.open_forms), joins or ())
        return tree if joins else tree.in_time_order()

    def in_time_order(self) -> Tree:
        count = len(self.leaves)
        return replace(self, joins=[(count + leaf - 2 if leaf > 1 else 0, leaf) for leaf in range(1, count)])

    @property
    def inner_nodes(self) -> range:
        return range(len(self.leaves), len(self.leaves) + len(self.joins))

    def children(self, node: int) -> Sequence[int]:
        return self.joins[node - len(self.leaves)]

    def sliced(self, form: int) -> Tree:
        """The same tree on the webs where a form has a fixed value."""
        leaves = [modulo(forms, form) for forms in self.leaves]
        return Tree(self.dimension, leaves, modulo(self.open_forms, form), self.joins)

    @property
    def spans(self) -> dict[int, int]:
        """For each join, the rank of its children's tables together: it takes 2 to that power products."""
        return self._measured[1]

    @property
    def widest(self) -> int:
        return max(self.spans.values())

    @cached_property
    def tables(self) -> list[Sequence[int]]:
        """The forms that index each node's table: a leaf's own, or a join's boundary."""
        return [*self.leaves, *self.boundaries[len(self.leaves) :]]

    @property
    def boundaries(self) -> list[list[int]]:
        """For each node, a basis of the forms that its leaves share with the other leaves and the open forms."""
        return self._measured[0]

    @cached_property
    def _measured(self) -> tuple[list[list[int]], dict[int, int]]:
        """The boundaries and the spans.

        In a depth-first order of the leaves, each node is an interval. The webs that vanish outside an interval are
        spanned by those of a minimal-span basis that lie inside it, and the boundary is what vanishes on them.
        """
        count = len(self.leaves)
        size = [len(forms) for forms in self.leaves]
        for left, right in self.joins:
            size.append(size[left] + size[right])
        start = [0] * len(size)
        for node in reversed(self.inner_nodes):
            left, right = self.children(node)
            start[left], start[right] = start[node], start[node] + size[left]
        ordered = [form for leaf in sorted(range(count), key=start.__getitem__) for form in self.leaves[leaf]]
        ordered += self.open_forms
        webs = minimal_span(transpose(ordered, self.dimension))
        values = transpose(webs, len(ordered))
        # Masks of the webs that start at or after each position, and of those that end before it.
        starts, ends = [0] * (len(ordered) + 1), [0] * (len(ordered) + 1)
        for index, web in enumerate(webs):
            starts[gf2.lowest_bit(web)] = ends[web.bit_length()] = 1 << index
        for position in range(len(ordered)):
            ends[position + 1] |= ends[position]
            starts[-2 - position] |= starts[-1 - position]

        # A row holds a form's values on those webs, above the form itself.
        rows: list[list[int]] = []
        spans = {}
        for node in range(len(size)):
            if node < count:
                spanning = [values[start[node] + i] << self.dimension | f for i, f in enumerate(self.leaves[node])]
            else:
                spanning = [row for child in self.children(node) for row in rows[child]]
            inside = starts[start[node]] & ends[start[node] + size[node]]
            boundary, summed = _eliminate(spanning, inside << self.dimension)
            rows.append(boundary)
            if node >= count:  # A leaf's table also has the forms that no other leaf shares.
                private = sum(size[child] - len(rows[child]) for child in self.children(node) if child < count)
                spans[node] = len(boundary) + summed + private
        forms_only = (1 << self.dimension) - 1
        return [[row & forms_only for row in basis] for basis in rows], spans


def widths_in_time_order(tree: Tree) -> list[int]:
    """The rank of the boundary after each leaf. This is quick even where measuring the tree would not be."""
    ordered = [form for forms in (*tree.leaves, tree.open_forms) for form in forms]
    changes = [0] * (len(ordered) + 1)
    for web in minimal_span(transpose(ordered, tree.dimension)):
        changes[gf2.lowest_bit(web) + 1] += 1
        changes[web.bit_length()] -= 1
    crossing = list(accumulate(changes))
    return [crossing[position] for position in accumulate(map(len, tree.leaves))]


def with_pair_signs(network: Network, tree: Tree) -> tuple[Network, Tree]:
    """The whole weight: each join takes in the sign of its children's parities, which it nearly always holds."""
    parities = [factor.parity for factor in network.factors]
    for left, right in tree.joins:
        parities.append(parities[left] ^ parities[right])
    leaves = len(tree.leaves) + sum(bool(parities[left] and parities[right]) for left, right in tree.joins)
    factors, numbers = list(network.factors), list(range(len(tree.leaves)))
    joins: list[Sequence[int]] = []
    for children in tree.joins:
        small, large = sorted(children, key=lambda child: len(tree.tables[child]))
        signed = numbers[small]
        if parities[small] and parities[large]:
            joins.append((signed, len(factors)))
            factors.append(sign_factor(parities[small], parities[large]))
            signed = leaves + len(joins) - 1
        joins.append((signed, numbers[large]))
        numbers.append(leaves + len(joins) - 1)
    network = replace(network, factors=tuple(factor._replace(parity=0) for factor in factors))
    return network, Tree.of(network, joins)


def in_post_order(children: Joins, widths: Sequence[int]) -> list[list[int]]:
    """Joins renumbered so that children come first. The child with the wider tables goes first, to keep few alive."""
    count = len(children) + 1

    def walk(peaks: Sequence[int]) -> list[int]:
        order, stack = [], [2 * count - 2]
        while stack:
            if (node := stack.pop()) >= count:
                order.append(node)
                stack += sorted(children[node - count], key=lambda child: -peaks[child])
        return order[::-1]

    peaks = list(widths)
    for node in walk(peaks):
        peaks[node] = max(peaks[node], *(peaks[child] for child in children[node - count]))
    order = walk(peaks)
    numbers = {node: count + index for index, node in enumerate(order)}
    return [[numbers.get(child, child) for child in children[node - count]] for node in order]


def minimal_span(vectors: list[int]) -> list[int]:
    """A basis in which no two vectors have the same highest bit, nor the same lowest."""
    by_lowest: dict[int, int] = {}
    for _, vector in sorted(gf2.Span(vectors).rows.items()):
        while (other := by_lowest.get(lowest := gf2.lowest_bit(vector))) is not None:
            vector ^= other
        by_lowest[lowest] = vector
    return list(by_lowest.values())


def transpose(rows: Sequence[int], width: int) -> list[int]:
    """As `gf2.transpose`, but quicker on a matrix that is small enough to unpack."""
    if not 0 < len(rows) * width <= _MOST_UNPACKED_BITS:
        return gf2.transpose(rows, width)
    bits = np.unpackbits(as_bytes(rows, (width + 7) // 8), axis=1, count=width, bitorder="little")
    return as_vectors(bits.T)


def as_bytes(vectors: Sequence[int], size: int) -> np.ndarray:
    """One row of `size` bytes for each vector."""
    data = bytearray(b"".join(vector.to_bytes(size, "little") for vector in vectors))
    return np.frombuffer(data, np.uint8).reshape(len(vectors), size)


def as_vectors(bits: np.ndarray) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits, axis=1, bitorder="little")]


def _eliminate(rows: Sequence[int], mask: int) -> tuple[list[int], int]:
    """A basis of the rows' sums that have no bit in the mask, and the rank of the rest."""
    masked: dict[int, int] = {}
    clear: dict[int, int] = {}
    for row in rows:
        while (top := (row & mask).bit_length()) in masked:
            row ^= masked[top]
        if top:
            masked[top] = row
            continue
        while (top := row.bit_length()) in clear:
            row ^= clear[top]
        if top:
            clear[top] = row
    return list(clear.values()), len(masked)
