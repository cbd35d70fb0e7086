"""What a join costs, in seconds on one core of a recent desktop machine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from msc_core._engines.contraction.kernels.simd import HAS_FMA, LANES, VECTOR_BYTES
from msc_core._engines.contraction.tree import Tree

Kind = Literal["residues", "limbs", "pairs", "doubles"]

CACHED_BYTES = 1 << 20
"""A table up to this size is still in some cache when it is read."""

SLOWNESS = 1.0 if HAS_FMA else 6.0
"""How much longer this CPU takes over a join than one with fused multiply-add."""

_PRODUCT_SECONDS = {"residues": 0.85e-9, "limbs": 0.85e-9, "pairs": 0.45e-9, "doubles": 0.5e-9}
_WRITE_SECONDS = {"residues": 4.5e-9, "limbs": 4.5e-9, "pairs": 2.7e-9, "doubles": 3.0e-9}
_UNCACHED_SECONDS = 4.0e-9


@dataclass(frozen=True)
class Shape:
    """An entry holds `depth` vectors: limbs, the parts of a float, or at most that many residue coefficients."""

    depth: int
    kind: Kind = "residues"

    @property
    def terms(self) -> int:
        """The products of vectors in a product of two full entries."""
        return cauchy_terms(self.depth, self.depth, self.depth)

    @property
    def unit_seconds(self) -> float:
        """The time of one product of entries, in one lane."""
        return self.join_seconds(self.terms, 0) / LANES

    @property
    def table_weight(self) -> float:
        """The time to write an entry, over the time to multiply two."""
        return self.join_seconds(0, self.depth) / self.join_seconds(self.terms, 0)

    @property
    def tile_bytes(self) -> int:
        """Loops shrink tables to this size if they can: small for the cache, but with entries enough for a join."""
        if self.kind in ("pairs", "doubles"):  # Their kernels fetch ahead, so they do not need the nearer caches.
            return CACHED_BYTES
        return min(max(entry_bytes(self.depth) << 11, 1 << 17), CACHED_BYTES)

    def join_seconds(self, products: float, vectors_written: float) -> float:
        return SLOWNESS * (products * _PRODUCT_SECONDS[self.kind] + vectors_written * _WRITE_SECONDS[self.kind])

    def depths(self, tree: Tree, degrees: Sequence[int]) -> list[int]:
        """The vectors in each node's entries, given each leaf's degree in p."""
        totals = list(degrees)
        for left, right in tree.joins:
            totals.append(totals[left] + totals[right])
        return [min(self.depth, total + 1) if self.kind == "residues" else self.depth for total in totals]


PAIRS, DOUBLES = Shape(2, "pairs"), Shape(1, "doubles")


def entry_bytes(depth: int) -> int:
    """The space of an entry. It is a power of two, so that addresses can move by XOR."""
    return VECTOR_BYTES << (depth - 1).bit_length()


def cauchy_terms(left: int, right: int, depth: int) -> int:
    """The products of vectors in one product of entries of these depths."""
    beyond = max(left + right - 1 - depth, 0)
    return left * right - beyond * (beyond + 1) // 2


def memory_seconds(vectors: float) -> float:
    """The extra time to write and read a table that does not stay in the cache."""
    return vectors * _UNCACHED_SECONDS


def power_of_two(exponent: int) -> float:
    """2 to a power, capped so that the cost of a hopeless plan stays a finite float."""
    return 2.0 ** min(exponent, 500)
