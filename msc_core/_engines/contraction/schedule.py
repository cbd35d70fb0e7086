"""Local slicing: loops over forms, each around the few joins that share it.

Inside a loop, every table that depends on its form is half the size. A form that all the joins of a loop share costs
nothing, so chains of joins run tile by tile in the cache. Any other form repeats work, and is used only to fit memory.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.forms import intersection, modulo, most_shared
from msc_core._engines.contraction.tree import Tree
from msc_core._exact import gf2

Tables = Mapping[int, Sequence[int]]
_LOOP_TRIALS = 4
_CALL_PRODUCTS = 200


class Join(NamedTuple):
    """Makes the last of three `tables` from the others, inside loops over the forms of `context`, outermost first.

    In each turn of the loops, it reaches 2^`widths` entries of each table, and takes 2^`span` products of entries.
    """

    tables: tuple[int, int, int]
    context: tuple[int, ...]
    widths: tuple[int, int, int]
    span: int


class Loop(NamedTuple):
    """Runs its body twice: once for each value of the next form in its joins' contexts."""

    body: list[Join | Loop]


class LoopEnd(NamedTuple):
    """Repeats the steps from position `start` with the other value of the form at this depth."""

    depth: int
    start: int


@dataclass(frozen=True)
class Schedule:
    """Table t has `depths[t]` vectors in an entry. It lives inside `levels[t]` loops, and takes `sizes[t]` bytes there.

    A schedule with a reverse pass keeps the one without it as `forward`.
    """

    shape: cost.Shape
    body: list[Join | Loop]
    depths: list[int]
    levels: list[int]
    sizes: list[int]
    forward: Schedule | None = None

    @cached_property
    def steps(self) -> list[Join | LoopEnd]:
        steps: list[Join | LoopEnd] = []

        def add(body: list[Join | Loop], depth: int) -> None:
            for item in body:
                start = len(steps)
                if isinstance(item, Loop):
                    add(item.body, depth + 1)
                steps.append(LoopEnd(depth, start) if isinstance(item, Loop) else item)

        add(self.body, 0)
        return steps

    @property
    def joins(self) -> list[Join]:
        return [step for step in self.steps if isinstance(step, Join)]

    @cached_property
    def products(self) -> float:
        """The products of vectors in one pass."""
        return sum(_work(join, self.depths)[0] * 2.0 ** len(join.context) for join in self.joins)

    @cached_property
    def seconds(self) -> float:
        seconds = 0.0
        for join in self.joins:
            products, written = _work(join, self.depths)
            turn = self.shape.join_seconds(products + _CALL_PRODUCTS, written)
            if self.sizes[join.tables[2]] > cost.CACHED_BYTES:
                turn += cost.memory_seconds(written)
            seconds += turn * 2.0 ** len(join.context)
        return seconds


def schedule(tree: Tree, shape: cost.Shape, depths: list[int], table_bytes: int) -> Schedule:
    """Order a tree's joins so that no table between two of them is larger than `table_bytes`, or than one entry."""
    scheduler = _Scheduler(tree, shape, depths, table_bytes)
    tables = dict(enumerate(tree.tables))
    for node in [*range(len(tree.leaves)), tree.inner_nodes[-1]]:
        scheduler.keep(node, tables, 0)
    body = scheduler.place(list(tree.inner_nodes), tables, ())
    return Schedule(shape, body, depths, scheduler.levels, scheduler.sizes)


def least_products(tree: Tree, depths: Sequence[int]) -> float:
    """The products of vectors in a schedule that repeats no work."""
    tables = dict(enumerate(tree.tables))
    return sum(_work(_join(tree, tables, node), depths)[0] for node in tree.inner_nodes)


def join_costs(
    tree: Tree, shape: cost.Shape, depths: Sequence[int], tables: Tables, nodes: Iterable[int]
) -> dict[int, float]:
    return {node: shape.join_seconds(*_work(_join(tree, tables, node), depths)) for node in nodes}


def _join(tree: Tree, tables: Tables, node: int, context: tuple[int, ...] = ()) -> Join:
    left, right = tree.children(node)
    whole = tables[left] is tree.tables[left] and tables[right] is tree.tables[right]
    span = tree.spans[node] if whole else len(gf2.Span([*tables[left], *tables[right]]))
    return Join((left, right, node), context, (len(tables[left]), len(tables[right]), len(tables[node])), span)


def _work(join: Join, depths: Sequence[int]) -> tuple[float, float]:
    """The products of vectors in one turn of a join, and the vectors that it writes."""
    left, right, out = join.tables
    terms = cost.cauchy_terms(depths[left], depths[right], depths[out])
    return cost.power_of_two(join.span) * terms, cost.power_of_two(join.widths[2]) * depths[out]


class _Scheduler:
    def __init__(self, tree: Tree, shape: cost.Shape, depths: Sequence[int], table_bytes: int) -> None:
        self._tree, self._shape, self._depths, self._table_bytes = tree, shape, depths, table_bytes
        self.levels, self.sizes = [0] * len(depths), [0] * len(depths)

    def keep(self, node: int, tables: Tables, level: int) -> None:
        """Store a node's table inside this many loops."""
        self.levels[node], self.sizes[node] = level, self._size(node, tables)

    def place(
        self, nodes: list[int], tables: Tables, context: tuple[int, ...], cut: int | None = None
    ) -> list[Join | Loop]:
        """Schedule connected joins, whose inputs and output have their places already."""
        small = min(self._shape.tile_bytes, self._table_bytes)
        tops = {nodes[-1]: nodes[-1]}
        members = set(nodes)
        for node in reversed(nodes):
            for child in members.intersection(self._tree.children(node)):
                stored = child == cut or not tables[child] or self._size(child, tables) <= small
                tops[child] = child if stored else tops[node]
                if stored:
                    self.keep(child, tables, len(context))
        regions: dict[int, list[int]] = {top: [] for top in sorted(set(tops.values()))}
        for node in nodes:
            regions[tops[node]].append(node)
        body: list[Join | Loop] = []
        for top, region in regions.items():
            body += self._divide(region, tables, context) if region[1:] else [_join(self._tree, tables, top, context)]
        return body

    def _divide(self, region: list[int], tables: Tables, context: tuple[int, ...]) -> list[Join | Loop]:
        """Shrink joins that pass large tables to each other: by a free loop, a stored table or a costly loop."""
        inputs = [child for node in region for child in self._tree.children(node) if child not in region]
        form = self._free_form(region, inputs, tables)
        if not form:
            fitting = [node for node in region[:-1] if self._size(node, tables) <= self._table_bytes]
            if fitting:
                return self.place(region, tables, context, self._best_cut(region, fitting, tables))
            costs = join_costs(self._tree, self._shape, self._depths, tables, region)
            edges = [(child, node) for node in region for child in self._tree.children(node) if child in costs]
            form = most_shared([(costs[child] + costs[node], tables[child]) for child, node in edges], _LOOP_TRIALS)
        halved = {node: modulo(tables[node], form) for node in region + inputs}
        return [Loop(self.place(region, halved, (*context, form)))]

    def _free_form(self, region: list[int], inputs: list[int], tables: Tables) -> int:
        """A form that all the joins share, or 0. Prefer one that halves the large inputs too, to cache them."""
        shared = tables[region[0]]
        for node in region[1:-1]:
            if not (shared := intersection(tables[node], shared)):
                return 0
        for node in sorted([*inputs, region[-1]], key=lambda node: -self._size(node, tables)):
            shared = intersection(tables[node], shared) or shared
        return shared[0]

    def _best_cut(self, region: list[int], candidates: list[int], tables: Tables) -> int:
        """A small table that splits the region evenly."""
        below: dict[int, int] = {}
        for node in region:
            below[node] = 1 + sum(below.get(child, 0) for child in self._tree.children(node))
        return min(candidates, key=lambda node: self._size(node, tables) / min(below[node], len(region) - below[node]))

    def _size(self, node: int, tables: Tables) -> int:
        return cost.entry_bytes(self._depths[node]) << len(tables[node])
