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

import numpy as np

from msc_core._engines.contraction import cost, kernel
from msc_core._engines.contraction.arena import allocate
from msc_core._engines.contraction.forms import Coordinates, independent, vanishing
from msc_core._engines.contraction.schedule import LoopEnd, Schedule, Step
from msc_core._engines.contraction.tree import Tree
from msc_core._exact import gf2

# A direction is one int with three fields: how it changes the index of the left table, the right one and the output.
_FIELD = 64
_LEFT, _RIGHT, _OUT = (((1 << _FIELD) - 1) << (_FIELD * side) for side in range(3))
_RUN_BYTES = 4096
_TILE_BYTES = 16 << 10


@dataclass(frozen=True)
class Program:
    """What the kernel runs. The root's table is a sum over 2^`summed` webs for residues, and their mean for limbs.

    `rounding` bounds the error that the joins add to a fixed-point root, in units of the last limb.
    """

    instructions: np.ndarray
    moves: np.ndarray
    offsets: list[int]
    layouts: dict[int, Sequence[int]]
    arena_bytes: int
    most_terms: int
    summed: int
    rounding: int


def build_program(tree: Tree, shape: cost.Shape, depths: Sequence[int], schedule: Schedule) -> Program:
    offsets, arena_bytes = allocate(tree, schedule)
    contexts = {step.node: step.context for step in schedule.steps if isinstance(step, Step)}
    layouts: dict[int, Sequence[int]] = {tree.inner_nodes[-1]: tree.open_forms}
    instructions = np.full((len(schedule.steps), kernel.FIELDS), -1, np.int64)
    moves: list[list[int]] = []
    most_terms = summed = rounding = 0
    for step, row in zip(schedule.steps[::-1], instructions[::-1], strict=True):
        if isinstance(step, LoopEnd):
            row[[kernel.LOOP_DEPTH, kernel.LOOP_START]] = step
            continue
        nodes = [*tree.children(step.node), step.node]
        sizes = [cost.entry_bytes(depths[node]) for node in nodes]
        for child in nodes[:2]:
            layouts[child] = gf2.Span(step.context[: schedule.levels[child]]).extend(tree.tables[child])
        around, local = _directions(step.context, [layouts[node] for node in nodes])
        tile, inner, outer = _order_loops(local, sizes, _most_inner(shape, [depths[node] for node in nodes]))
        directions = [*tile, *inner, *accumulate(outer, xor), *around]
        for side, child in enumerate(nodes[:2]):
            groups = [[_field(d, side) for d in group] for group in (inner, [*tile, *outer], around[::-1])]
            change = _relayout(groups, layouts[child], contexts.get(child, ()), sizes[side])
            layouts[child] = [gf2.combine(choice, layouts[child]) for choice in change]
            images = gf2.transpose(change, len(change))
            directions = [_in_layout(direction, side, images) for direction in directions]

        outer_mask = sum(1 << bit for bit, direction in enumerate(outer) if not direction & _OUT)
        context_mask = _revisits(around, local, schedule.levels[step.node])
        repeats = outer_mask.bit_count() + context_mask.bit_count()
        row[kernel.MOVES :] = (
            *(len(moves), len(inner), len(outer), len(around), outer_mask, context_mask),
            *(depths[node] for node in nodes),
            len(inner) + repeats,
        )
        moves.append([offsets[node] for node in nodes])
        moves += [[_field(direction, side) * sizes[side] for side in range(3)] for direction in directions]
        most_terms = max(most_terms, cost.cauchy_terms(*(depths[node] for node in nodes)) << len(inner))
        summed += len(inner) + repeats
        rounding += 2 * shape.depth + (1 << repeats)
    return Program(
        instructions,
        np.array([*moves, [0, 0, 0]], np.int64),
        offsets,
        layouts,
        arena_bytes,
        most_terms,
        summed,
        rounding,
    )


def _field(direction: int, side: int) -> int:
    return direction >> (_FIELD * side) & _LEFT


def _directions(context: Sequence[int], layouts: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """A direction that flips each loop's form, and a basis of those that keep all the loops' forms."""
    basis = independent([*context, *layouts[0], *layouts[1]])
    coordinates = Coordinates(basis)
    directions = [0] * len(basis)
    for side, layout in enumerate(layouts):
        for bit, form in enumerate(layout, _FIELD * side):
            for index in gf2.bits(coordinates.of(form)):
                directions[index] |= 1 << bit
    return directions[: len(context)], directions[len(context) :]


def _most_inner(shape: cost.Shape, depths: Sequence[int]) -> int:
    """How many directions one tile may sum over: its sums must be exact, and its entries stay in the nearest cache."""
    if shape.fixed_point:
        return (kernel.MOST_LIMB_TERMS // shape.depth).bit_length() - 1
    return min(5, max(_TILE_BYTES // (2 * cost.entry_bytes(max(depths[:2]))), 1).bit_length() - 1)


def _order_loops(local: list[int], sizes: Sequence[int], most_inner: int) -> tuple[list[int], list[int], list[int]]:
    """The two directions of a tile (0 where there is none), those that it sums over, and the rest, fastest first."""
    sums = vanishing(local, _OUT)
    reached = gf2.Span(sums)
    # In echelon form, directions come in order of how far they move the output.
    rows, columns, both = (
        reached.extend(sorted(gf2.Span(group).rows.values()))
        for group in (vanishing(local, _RIGHT), vanishing(local, _LEFT), local)
    )
    tile = [group.pop(0) if group else 0 for group in (rows, columns)]
    inner = _separable(sums, [*tile, *rows, *columns, *both])[:most_inner]
    sums = [direction for direction in sums if direction not in inner]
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


def _separable(sums: list[int], others: list[int]) -> list[int]:
    """The summed directions that can have address bits to themselves in both tables: all, in a matrix product."""
    tangled = 0
    for side in range(2):
        parts = [_field(direction, side) << _FIELD for direction in others]
        parts += [
            _field(direction, side) << _FIELD | 1 << i for i, direction in enumerate(sums) if _field(direction, side)
        ]
        for relation in vanishing(parts, -1 << _FIELD):
            tangled |= relation
    return [direction for index, direction in enumerate(sums) if not tangled >> index & 1]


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
