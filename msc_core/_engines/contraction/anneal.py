"""Simulated annealing of a contraction tree, under two measures of a boundary.

The rough one counts the webs of a local basis that cross it. That is never less than its rank, and thirty times quicker
to update. The fine one is the rank of its forms, hashed linearly to two words. Neither can cost more than speed: the
tree that comes out is measured, and run, with the exact forms.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from msc_core._engines.contraction.kernels.rotations import CHANCES, sweep_bases, sweep_sets
from msc_core._engines.contraction.tree import Tree, as_bytes, as_vectors, in_post_order, minimal_span, transpose
from msc_core._exact import gf2

_HASH_BITS = 128
_MOST_HASHED_SPAN = 96
_SPARE_ROWS = 24
_TEMPERATURES = 30
_SHORTENING_PASSES = 5


def local_webs(tree: Tree) -> list[int]:
    """A basis in which each web touches few leaves. For each leaf and then the open forms, the webs that touch it."""
    groups = [*tree.leaves, tree.open_forms]
    bytewise = [form for forms in groups for form in [*forms, *[0] * 8][:8]]
    webs = minimal_span(transpose(bytewise, tree.dimension))
    values = as_bytes(webs, len(groups)).T.copy()
    for remaining in reversed(range(_SHORTENING_PASSES)):
        for web in range(len(webs)):
            # Add this web to each other one that it shortens. The early passes also take steps that gain nothing.
            touched = values[:, web].nonzero()[0]
            rows = values[touched]
            own = rows[:, web, None]
            gains = (rows == own).sum(axis=0) - (rows == 0).sum(axis=0)
            gains[web] = -1
            values[touched] = rows ^ own * (gains >= (remaining < 2))
    return as_vectors(values != 0)


def anneal_roughly(
    tree: Tree, touching: Sequence[int], start: float, sweeps: int, weight: float, seed: int
) -> tuple[Tree, int]:
    """The tree and its widest rough span, given `local_webs`. A join costs its products and `weight` per entry."""
    inside = list(touching[:-1])
    for left, right in tree.joins:
        inside.append(inside[left] | inside[right])
    crossing = [webs & touching[-1] for webs in inside]
    for node in reversed(tree.inner_nodes):
        left, right = tree.children(node)
        crossing[left] = inside[left] & (crossing[node] | inside[right])
        crossing[right] = inside[right] & (crossing[node] | inside[left])
    words = inside[-1].bit_length() // 64 + 1
    sets = as_bytes(crossing, 8 * words).view(np.int64)
    spans = np.array([(crossing[left] | crossing[right]).bit_count() for left, right in tree.joins])
    children, costs = np.array(tree.joins), 2.0 ** np.minimum(np.arange(64 * words + 1), 1000)
    sweep_sets(children, sets, spans, costs, weight, *_cooling(start, sweeps, seed))
    widths = np.unpackbits(sets.view(np.uint8), axis=1).sum(axis=1, dtype=np.int64)
    return replace(tree, joins=in_post_order(children.tolist(), widths.tolist())), int(spans.max())


def anneal(tree: Tree, start: float, sweeps: int, weight: float, seed: int) -> Tree:
    """The tree, annealed by ranks. One that is too wide for the hashes stays as it is."""
    if tree.widest > _MOST_HASHED_SPAN:
        return tree
    hashes, boundaries = _hashes(tree.dimension), tree.boundaries
    hashed = cache(lambda form: gf2.combine(form, hashes))
    rows = tree.widest + _SPARE_ROWS
    bases = np.zeros((len(boundaries) + 1, rows + 1, 4), np.int64)
    ranks = np.array([len(forms) for forms in boundaries])
    held = np.arange(rows + 1) < np.append(ranks, 0)[:, None]
    bases[held, :2] = as_bytes([hashed(form) for forms in boundaries for form in forms], 16).view(np.int64)
    children, spans = np.array(tree.joins), np.zeros(len(tree.joins), np.int64)
    costs = np.append(2.0 ** np.arange(rows), np.inf)
    sweep_bases(children, bases, ranks, spans, costs, weight, *_cooling(start, sweeps, seed))
    return replace(tree, joins=in_post_order(children.tolist(), ranks.tolist()))


def _cooling(start: float, sweeps: int, seed: int) -> tuple[np.ndarray, int, np.uint64]:
    """Trees take their shape between β = 1 and 4, so most sweeps are spent there, and the rest quench."""
    quenching = _TEMPERATURES // 6
    coldness = np.concatenate([np.geomspace(start, 4, _TEMPERATURES - quenching), np.geomspace(4, 30, quenching)])
    chances = (np.arange(CHANCES) + 0.5) / CHANCES
    tolerances = chances ** (-np.log(2) / coldness[:, None])
    return tolerances, -(-sweeps // _TEMPERATURES), np.uint64(random.Random(seed).getrandbits(64))


@cache
def _hashes(dimension: int) -> list[int]:
    generator = random.Random(0)
    return [generator.getrandbits(_HASH_BITS) for _ in range(dimension)]
