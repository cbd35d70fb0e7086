"""From a schedule to the kernel's instructions: the order of each join's loops, and the layout of each table.

A join is a batched matrix product over the *directions* of its forms' values. Those that leave the output alone are
summed over; the others move its rows (the left table only), its columns (the right only), or both tables at once.
Working from the root down, each table is laid out in the order in which it is read.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import xor
from typing import NamedTuple

import numpy as np

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.arena import allocate
from msc_core._engines.contraction.forms import Coordinates, independent, vanishing
from msc_core._engines.contraction.kernels import walk
from msc_core._engines.contraction.kernels.floats import MOST_FLOAT_TERMS, pair_rounding
from msc_core._engines.contraction.kernels.integers import MOST_LIMB_TERMS
from msc_core._engines.contraction.schedule import Join, LoopEnd, Schedule
from msc_core._engines.contraction.tree import Tree
from msc_core._exact import gf2

# A direction is one int with three fields: how it changes the index of the left table, the right one and the output.
_FIELD = 64
_LEFT, _RIGHT, _OUT = (((1 << _FIELD) - 1) << (_FIELD * side) for side in range(3))
_RUN_BYTES = 4096
_TILE_BYTES = 16 << 10
_LEAF_ROUNDING = 2


@dataclass(frozen=True)
class Program:
    """What the kernel runs. The root's table is a sum over 2^`summed` webs for residues, and otherwise their mean.

    `rounding` bounds the error of each table that is not made of residues, in the units of its arithmetic.
    """

    instructions: np.ndarray
    moves: np.ndarray
    offsets: list[int]
    layouts: dict[int, Sequence[int]]
    arena_bytes: int
    most_terms: int
    summed: int
    rounding: list[int]


class _Loops(NamedTuple):
    """A join's directions: the two of a tile, those that it sums over, the rest, and those of the loops around it."""

    tile: list[int]
    inner: list[int]
    outer: list[int]
    around: list[int]


def build_program(tree: Tree, schedule: Schedule) -> Program:
    offsets, arena_bytes = allocate(schedule)
    layouts, ordered = _lay_out(tree, schedule.forward or schedule)
    if schedule.forward:
        layouts |= {len(tree.tables) + node: layout for node, layout in layouts.items()}
    instructions = np.full((len(schedule.steps), walk.FIELDS), -1, np.int64)
    moves: list[list[int]] = []
    summed, rounding = [0] * len(offsets), [_LEAF_ROUNDING] * len(offsets)
    most_terms = 0
    for step, row in zip(schedule.steps, instructions, strict=True):
        if isinstance(step, LoopEnd):
            row[[walk.LOOP_DEPTH, walk.LOOP_START]] = step
            continue
        left, right, out = step.tables
        tile, inner, outer, around = ordered.get(out) or _loops(step, schedule, layouts)
        outer_mask = sum(1 << bit for bit, direction in enumerate(outer) if not direction & _OUT)
        context_mask = _revisits(around, [*tile, *outer], schedule.levels[out])
        repeats = outer_mask.bit_count() + context_mask.bit_count()
        depths = [schedule.depths[table] for table in step.tables]
        counts = (len(inner), len(outer), len(around))
        row[walk.MOVES :] = (len(moves), *counts, outer_mask, context_mask, *depths, len(inner) + repeats)
        sizes = [cost.entry_bytes(depth) for depth in depths]
        moves.append([offsets[table] for table in step.tables])
        for direction in [*tile, *inner, *accumulate(outer, xor), *around]:
            moves.append([_field(direction, side) * sizes[side] for side in range(3)])
        most_terms = max(most_terms, cost.cauchy_terms(*depths) << len(inner))
        summed[out] = summed[left] + summed[right] + len(inner) + repeats
        rounding[out] = rounding[left] + rounding[right] + _rounding(schedule.shape, 1 << len(inner), 1 << repeats)
    all_moves = np.array([*moves, [0, 0, 0]], np.int64)
    root = tree.inner_nodes[-1]
    return Program(instructions, all_moves, offsets, layouts, arena_bytes, most_terms, summed[root], rounding)


def _rounding(shape: cost.Shape, terms: int, visits: int) -> int:
    """The error of a join whose tiles sum this many products, and come to each entry of the output this often."""
    if shape.kind == "pairs":
        return pair_rounding(terms, visits)
    return visits + (terms + 1 if shape.kind == "doubles" else 2 * shape.depth)


def _lay_out(tree: Tree, schedule: Schedule) -> tuple[dict[int, Sequence[int]], dict[int, _Loops]]:
    """The forms that give the bits of each node's addresses, and the directions of each join in those bits."""
    contexts = {join.tables[2]: join.context for join in schedule.joins}
    layouts: dict[int, Sequence[int]] = {tree.inner_nodes[-1]: tree.open_forms}
    ordered = {}
    for join in reversed(schedule.joins):
        for child in join.tables[:2]:
            layouts[child] = gf2.Span(join.context[: schedule.levels[child]]).extend(tree.tables[child])
        loops = _loops(join, schedule, layouts)
        for side, child in enumerate(join.tables[:2]):
            if schedule.sizes[child] <= _RUN_BYTES:
                continue
            in_order = (loops.inner, [*loops.tile, *loops.outer], loops.around[::-1])
            groups = [[_field(direction, side) for direction in group] for group in in_order]
            size = cost.entry_bytes(schedule.depths[child])
            change = _relayout(groups, layouts[child], contexts.get(child, ()), size)
            layouts[child] = [gf2.combine(choice, layouts[child]) for choice in change]
            images = gf2.transpose(change, len(change))
            loops = _Loops(*([_in_layout(direction, side, images) for direction in group] for group in loops))
        ordered[join.tables[2]] = loops
    return layouts, ordered


def _loops(join: Join, schedule: Schedule, layouts: dict[int, Sequence[int]]) -> _Loops:
    depths = [schedule.depths[table] for table in join.tables]
    around, local = _directions(join.context, [layouts[table] for table in join.tables])
    sizes = [cost.entry_bytes(depth) for depth in depths]
    return _Loops(*_order_loops(local, sizes, _most_inner(schedule.shape, depths)), around)


def _field(direction: int, side: int) -> int:
    return direction >> (_FIELD * side) & _LEFT


def _directions(context: Sequence[int], layouts: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """A direction that flips each loop's form, and a basis of those that keep all the loops' forms."""
    basis = independent([*context, *layouts[0], *layouts[1], *layouts[2]])
    coordinates = Coordinates(basis)
    directions = [0] * len(basis)
    for side, layout in enumerate(layouts):
        for bit, form in enumerate(layout, _FIELD * side):
            for index in gf2.bits(coordinates.of(form)):
                directions[index] |= 1 << bit
    return directions[: len(context)], directions[len(context) :]


def _most_inner(shape: cost.Shape, depths: Sequence[int]) -> int:
    """How many directions one tile may sum over: its sums must be exact, and its entries stay in the nearest cache."""
    if shape.kind in ("pairs", "doubles"):
        return MOST_FLOAT_TERMS.bit_length() - 1
    if shape.kind == "limbs":
        return (MOST_LIMB_TERMS // shape.depth).bit_length() - 1
    return min(5, max(_TILE_BYTES // (2 * cost.entry_bytes(max(depths[:2]))), 1).bit_length() - 1)


def _order_loops(local: list[int], sizes: Sequence[int], most_inner: int) -> tuple[list[int], list[int], list[int]]:
    """The two directions of a tile (0 where there is none), those that it sums over, and the rest, fastest first."""
    sums = sorted(gf2.Span(vanishing(local, _OUT)).rows.values())
    reached = gf2.Span(sums)
    # In echelon form, directions come in order of how far they move the output.
    rows, columns, both = (
        reached.extend(sorted(gf2.Span(group).rows.values()))
        for group in (vanishing(local, _RIGHT), vanishing(local, _LEFT), local)
    )
    tile = [group.pop(0) if group else 0 for group in (rows, columns)]
    inner, sums = sums[:most_inner], sums[most_inner:]
    # First finish the runs of output that a tile begins. Then keep the part of the tables in use as small as possible.
    outer = sorted(d for d in [*rows, *columns, *both] if _field(d, 2) * sizes[2] < _RUN_BYTES)
    used = [sizes[0] << len(inner), sizes[1] << len(inner), sizes[2]]
    groups = [[d for d in group if d not in outer] for group in (rows, columns, both, sums)]

    def after(direction: int) -> list[int]:
        return [size << bool(_field(direction, side)) for side, size in enumerate(used)]

    for direction in [*tile, *outer]:
        used = after(direction)
    while groups := [group for group in groups if group]:
        outer.append(min(groups, key=lambda group: sum(after(group[0]))).pop(0))
        used = after(outer[-1])
    return tile, inner, outer


def _relayout(groups: list[list[int]], forms: Sequence[int], writer_context: Sequence[int], size: int) -> list[int]:
    """New index bits, as sums of the old: the reader's inner directions, its outer ones, and those of its loops.

    A few directions that the writer also takes inside its loops go first, so that both touch whole runs of memory.
    """
    rows = [form << _FIELD for form in writer_context] + [form << _FIELD | 1 << i for i, form in enumerate(forms)]
    fixed = vanishing(rows, -1 << _FIELD) if writer_context else []
    shared = []
    for group in groups[:2] if fixed else ():
        moved = [sum(gf2.dot(form, step) << bit for bit, form in enumerate(fixed)) << _FIELD | step for step in group]
        shared += independent(vanishing(moved, -1 << _FIELD))
    run = max(_RUN_BYTES // size, 1).bit_length() - 1
    return gf2.dual_vectors(independent([*shared[:run], *(step for group in groups for step in group)]))


def _in_layout(direction: int, side: int, images: Sequence[int]) -> int:
    old = _field(direction, side)
    return direction ^ (old ^ gf2.combine(old, images)) << (_FIELD * side)


def _revisits(around: Sequence[int], local: Sequence[int], level: int) -> int:
    """The loops whose second turn comes back to output that an earlier turn wrote."""
    written = gf2.Span(direction & _OUT for direction in local)
    return sum(1 << loop for loop in range(len(around) - 1, level - 1, -1) if not written.add(around[loop] & _OUT))
