"""A first tree that follows the circuit's geometry, by clustering the factors that share forms.

Time order is the other first tree. It is often better, but annealing cannot turn its cuts in time into cuts in space.
"""

from __future__ import annotations

import heapq
import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise

from msc_core._engines.contraction.forms import all_sums


def cluster(leaves: Sequence[Sequence[int]], seed: int) -> list[tuple[int, int]]:
    """Joins that always unite the two clusters with the most links for their size, give or take some noise."""
    generator = random.Random(seed)
    holders: defaultdict[int, list[int]] = defaultdict(list)
    for leaf, forms in enumerate(leaves):
        for form in all_sums(forms)[1:]:
            holders[form].append(leaf)
    links: dict[int, dict[int, float]] = {leaf: {} for leaf in range(len(leaves))}
    for sharing in holders.values():
        for first, second in pairwise(sharing):
            links[first][second] = links[second][first] = links[first].get(second, 0) + 1
    sizes = [1] * len(leaves)
    queue: list[tuple[float, int, int]] = []

    def offer(node: int) -> None:
        for other, weight in links[node].items():
            if other < node:
                heapq.heappush(queue, (-weight * generator.uniform(1, 1.5) / (sizes[node] * sizes[other]), other, node))

    for leaf in range(len(leaves)):
        offer(leaf)
    joins = []
    while len(links) > 1:
        first, second = heapq.heappop(queue)[1:] if queue else list(islice(links, 2))
        if first in links and second in links:
            node = len(sizes)
            merged: defaultdict[int, float] = defaultdict(float)
            for old in (first, second):
                for other, weight in links.pop(old).items():
                    if other not in (first, second):
                        merged[other] += weight
                        del links[other][old]
                        links[other][node] = merged[other]
            links[node] = merged
            sizes.append(sizes[first] + sizes[second])
            joins.append((first, second))
            offer(node)
    return joins
