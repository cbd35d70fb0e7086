"""Running a plan. Each lane of a pass contracts one slice in one field, and a task is a few passes."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.arithmetic import Arithmetic
from msc_core._engines.contraction.forms import Coordinates, all_sums
from msc_core._engines.contraction.kernels.simd import LANES, VECTOR_BYTES
from msc_core._engines.contraction.network import Value
from msc_core._engines.contraction.plan import Plan
from msc_core._engines.contraction.program import Program, build_program
from msc_core._exact import gf2
from msc_core._jobs.job import Job, Runner

_FORMAT = 3
_ALIGNMENT = 4096


class Places(NamedTuple):
    """Where the entries of some sliced tables are in the arena, and where they belong in a list of whole tables.

    Each entry has its first vector at `slots`, and `depths` of them. Its place in the list is `first` in slice 0, and
    each sliced form changes that by a row of `moves`.
    """

    slots: np.ndarray
    depths: np.ndarray
    first: np.ndarray
    moves: np.ndarray

    def in_slice(self, chosen: int) -> np.ndarray:
        places = self.first
        for bit in gf2.bits(chosen):
            places = places ^ self.moves[bit]
        return places

    def read(self, numbers: np.ndarray) -> np.ndarray:
        """The entries, from one lane of the arena."""
        return numbers[self.slots[:, None] + np.arange(self.depths[0])]


@dataclass(frozen=True)
class Contraction:
    """All that a worker needs.

    The `inputs` have their places in `entries`, whose row for each factor indexes `values`. The `root` has its places
    among the values of the open forms, and the webs behind one of its entries number 2^`fibre`. After a reverse pass,
    the leaves' `adjoints` have the same places as the leaves.
    """

    arithmetic: Arithmetic
    program: Program
    values: tuple[Value, ...]
    entries: np.ndarray
    inputs: Places
    root: Places
    adjoints: Places | None
    open_count: int
    fibre: int
    passes: int
    tasks: int

    def lanes(self, task: int) -> Iterator[tuple[int, int, np.ndarray]]:
        """For each lane of a task, once it is contracted: its run, its slice, and its number in each vector."""
        arithmetic, inputs, size = self.arithmetic, self.inputs, self.program.arena_bytes
        block = np.empty((size + _ALIGNMENT) // 8)
        arena = block[-block.ctypes.data % _ALIGNMENT // 8 :][: size // 8]
        vectors = arena.reshape(-1, LANES)
        constants = lru_cache(1)(lambda run: arithmetic.constants(self.values, run, int(inputs.depths.max())))
        for index in range(task * self.passes // self.tasks, (task + 1) * self.passes // self.tasks):
            jobs = [divmod(job, 1 << len(inputs.moves)) for job in range(index * LANES, (index + 1) * LANES)]
            filled = [job if job[0] < arithmetic.runs else jobs[0] for job in jobs]
            for lane, (run, chosen) in enumerate(filled):
                values = constants(run)[self.entries.ravel()[inputs.in_slice(chosen)]]
                for column in range(values.shape[1]):
                    held = inputs.depths > column
                    vectors[inputs.slots[held] + column, lane] = values[held, column]
            arithmetic.run(arena, self.program, [run for run, _ in filled])
            for lane, (run, chosen) in enumerate(jobs):
                if run < arithmetic.runs:
                    yield run, chosen, vectors[:, lane]


def prepare(plan: Plan, arithmetic: Arithmetic, seed: Sequence[mpq] = ()) -> Contraction:
    """For a reverse pass, `seed` is the root's adjoint: a coefficient within ±1 for each value of the switch."""
    network, tree = plan.network, plan.tree
    program = build_program(tree, plan.schedule)
    # Rows are padded to one power of two, so that XOR moves a place only within its row. The last is for the seed.
    width = max(2, *(len(factor.entries) for factor in network.factors))
    entries = np.zeros((len(network.factors) + 1, width), np.int64)
    for row, factor in zip(entries, network.factors, strict=False):
        row[: len(factor.entries)] = factor.entries
    entries[-1, : len(seed)] = len(network.values) + np.arange(len(seed))
    root, nodes = tree.inner_nodes[-1], len(tree.tables)
    leaves = [(leaf, factor.forms) for leaf, factor in enumerate(network.factors)]
    adjoints = [(nodes + leaf, forms) for leaf, forms in leaves]
    reverse = plan.demand.reverse
    return Contraction(
        arithmetic=arithmetic,
        program=program,
        values=(*network.values, *map(Value, seed)),
        entries=entries,
        inputs=_places(plan, program, [*leaves, (nodes + root, network.open_forms)] if reverse else leaves, width),
        root=_places(plan, program, [(root, network.open_forms)], 0),
        adjoints=_places(plan, program, adjoints, width) if reverse else None,
        open_count=len(network.open_forms),
        fibre=network.dimension - len(plan.sliced) - len(tree.open_forms),
        passes=plan.passes,
        tasks=plan.tasks,
    )


def contract(contraction: Contraction, plan: Plan, title: str, key: str, runner: Runner) -> np.ndarray:
    """For each run, integers summed over the slices: a row for each value of the open forms, and then any adjoints."""
    arithmetic = contraction.arithmetic
    # Rounded sums depend on the order of their roundings, so a checkpoint belongs to one program.
    seed = contraction.values[len(plan.network.values) :]
    identity = hashlib.sha256(f"{_FORMAT} {key} {arithmetic} {seed} {plan.tasks} {[*map(hex, plan.sliced)]}".encode())
    identity.update(contraction.program.instructions.tobytes() + contraction.program.moves.tobytes())
    job = Job(title, identity.hexdigest(), _task, contraction, plan.tasks, plan.core_seconds, plan.bytes_per_task)
    totals = np.stack([_no_sums(contraction)] * arithmetic.runs)
    for result in runner.run(job):
        for run, *sums in np.array(result, object).reshape(-1, 1 + totals[0].size):
            totals[run] += np.array(sums, object).reshape(totals[0].shape)
    return totals


def _no_sums(contraction: Contraction) -> np.ndarray:
    shape = contraction.arithmetic.shape
    rows = (1 << contraction.open_count) + (contraction.entries.size if contraction.adjoints else 0)
    return np.zeros((rows, shape.depth if shape.kind == "residues" else 1), object)


def _task(contraction: Contraction, task: int) -> list[int]:
    """Each run that the task has a part in, followed by its sums."""
    outputs = [(0, contraction.root), (1 << contraction.open_count, contraction.adjoints)]
    totals: defaultdict[int, np.ndarray] = defaultdict(lambda: _no_sums(contraction))
    for run, chosen, numbers in contraction.lanes(task):
        for start, places in outputs:
            if places:
                integers = contraction.arithmetic.integers(places.read(numbers))
                totals[run][start + places.in_slice(chosen), : integers.shape[1]] += integers
    return [number for run, sums in totals.items() for number in (run, *sums.ravel())]


def _places(plan: Plan, program: Program, tables: Sequence[tuple[int, Sequence[int]]], width: int) -> Places:
    """Each table comes with the forms that index the whole of it, and has a row of `width` places in the list."""
    slots, first, moves = [], [], []
    depths = [plan.schedule.depths[table] for table, _ in tables]
    for row, ((table, forms), depth) in enumerate(zip(tables, depths, strict=True)):
        indices, slice_moves = _in_slices(forms, program.layouts[table], plan.sliced)
        slots.append((program.offsets[table] + cost.entry_bytes(depth) * np.arange(len(indices))) // VECTOR_BYTES)
        first.append(row * width + np.array(indices))
        moves.append(slice_moves)
    counts = list(map(len, slots))
    by_entry = np.repeat(np.array(moves, np.int64).T, counts, axis=1)
    return Places(np.concatenate(slots), np.repeat(depths, counts), np.concatenate(first), by_entry)


def _in_slices(forms: Sequence[int], remaining: Sequence[int], sliced: Sequence[int]) -> tuple[list[int], list[int]]:
    """The values of some forms at each value of the `remaining` ones, and how each sliced form changes them."""
    coordinates = Coordinates([*sliced, *remaining])
    directions = gf2.transpose(map(coordinates.of, forms), len(sliced) + len(remaining))
    return all_sums(directions[len(sliced) :]), directions[: len(sliced)]
