"""What a join costs, in seconds on one core of a recent desktop machine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from msc_core._engines.contraction.simd import VECTOR_BYTES
from msc_core._engines.contraction.tree import Tree

CACHED_BYTES = 1 << 20
"""A table up to this size is still in the cache when it is read."""

_PRODUCT_SECONDS = 0.7e-9
_WRITE_SECONDS = 4.0e-9
_UNCACHED_SECONDS = 4.0e-9


@dataclass(frozen=True)
class Shape:
    """An entry holds `depth` vectors: the limbs of a fixed-point number, or at most that many residue coefficients."""

    depth: int
    fixed_point: bool = False

    @property
    def terms(self) -> int:
        """The products of vectors in a product of two full entries."""
        return cauchy_terms(self.depth, self.depth, self.depth)

    @property
    def table_weight(self) -> float:
        """The time to write an entry, over the time to multiply two."""
        return join_seconds(0, self.depth) / join_seconds(self.terms, 0)

    def depths(self, tree: Tree, degrees: Sequence[int]) -> list[int]:
        """The vectors in each node's entries, given each leaf's degree in p."""
        totals = list(degrees)
        for left, right in tree.joins:
            totals.append(totals[left] + totals[right])
        return [self.depth if self.fixed_point else min(self.depth, total + 1) for total in totals]


def entry_bytes(depth: int) -> int:
    """The space of an entry. It is a power of two, so that addresses can move by XOR."""
    return VECTOR_BYTES << (depth - 1).bit_length()


def cauchy_terms(left: int, right: int, depth: int) -> int:
    """The products of vectors in one product of entries of these depths."""
    beyond = max(left + right - 1 - depth, 0)
    return left * right - beyond * (beyond + 1) // 2


def join_seconds(products: float, vectors_written: float) -> float:
    return products * _PRODUCT_SECONDS + vectors_written * _WRITE_SECONDS


def memory_seconds(vectors: float) -> float:
    """The extra time to write and read a table that does not stay in the cache."""
    return vectors * _UNCACHED_SECONDS


def power_of_two(exponent: int) -> float:
    """2 to a power, capped so that the cost of a hopeless plan stays a finite float."""
    return 2.0 ** min(exponent, 500)
