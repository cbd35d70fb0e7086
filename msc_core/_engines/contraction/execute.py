"""Running a plan. Each lane of a pass contracts one slice in one field, and a task is a few passes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from msc_core._engines.contraction import cost
from msc_core._engines.contraction.arithmetic import Arithmetic
from msc_core._engines.contraction.forms import Coordinates, all_sums
from msc_core._engines.contraction.kernel import run_program
from msc_core._engines.contraction.network import Value
from msc_core._engines.contraction.plan import Plan
from msc_core._engines.contraction.program import Program, build_program
from msc_core._engines.contraction.simd import LANES, VECTOR_BYTES
from msc_core._exact import gf2
from msc_core._jobs.job import Job, Runner

_FORMAT = 1
_ALIGNMENT = 4096


@dataclass(frozen=True)
class Contraction:
    """All that a worker needs.

    For each entry of a sliced leaf, `picks` holds its place in `entries` in slice 0, `pick_moves` how each sliced form
    moves that place, and `slots` its first vector in the arena. `places` and `place_moves` likewise give the values
    of the open forms at each entry of the root. The webs behind one entry of the root number 2^`fibre`.
    """

    arithmetic: Arithmetic
    program: Program
    values: tuple[Value, ...]
    entries: np.ndarray
    picks: np.ndarray
    pick_moves: np.ndarray
    slots: np.ndarray
    depths: np.ndarray
    places: np.ndarray
    place_moves: np.ndarray
    root_depth: int
    open_count: int
    fibre: int
    passes: int
    tasks: int

    def roots(self, task: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """For each lane of a task: its run, the open forms' values at each entry of the root, and those entries."""
        program, slices = self.program, 1 << len(self.pick_moves)
        block = np.empty((program.arena_bytes + _ALIGNMENT) // 8)
        arena = block[-block.ctypes.data % _ALIGNMENT // 8 :][: program.arena_bytes // 8]
        vectors = arena.reshape(-1, LANES)
        terms, ends = tuple(np.empty((2, program.most_terms), np.int64)), np.empty(self.root_depth, np.int64)
        root = vectors[program.offsets[-1] // VECTOR_BYTES :]
        stride = cost.entry_bytes(self.root_depth) // VECTOR_BYTES
        root = root[: len(self.places) * stride].reshape(-1, stride, LANES)[:, : self.root_depth]
        constants: dict[int, np.ndarray] = {}
        for index in range(task * self.passes // self.tasks, (task + 1) * self.passes // self.tasks):
            jobs = [divmod(job, slices) for job in range(index * LANES, (index + 1) * LANES)]
            lanes = [job if job[0] < self.arithmetic.runs else jobs[0] for job in jobs]
            for lane, (run, chosen) in enumerate(lanes):
                if run not in constants:
                    constants = {run: self.arithmetic.constants(self.values, run, int(self.depths.max()))}
                values = constants[run][self.entries[_moved(self.picks, self.pick_moves, chosen)]]
                for column in range(values.shape[1]):
                    held = self.depths > column
                    vectors[self.slots[held] + column, lane] = values[held, column]
            moduli = self.arithmetic.moduli([run for run, _ in lanes])
            run_program(arena, program.instructions, program.moves, terms, ends, moduli)
            for lane, (run, chosen) in enumerate(jobs):
                if run < self.arithmetic.runs:
                    yield run, _moved(self.places, self.place_moves, chosen), root[:, :, lane]


def prepare(plan: Plan, arithmetic: Arithmetic) -> Contraction:
    network, tree = plan.network, plan.tree
    program = build_program(tree, arithmetic.shape, plan.depths, plan.schedule)
    picks, moves, depths = [], [], []
    slots: list[int] = []
    # Each factor's entries are padded to the same power of two, so that XOR moves a place only within its factor.
    width = max(len(factor.entries) for factor in network.factors)
    entries = np.zeros((len(network.factors), width), np.int64)
    for leaf, factor in enumerate(network.factors):
        entries[leaf, : len(factor.entries)] = factor.entries
        indices, slice_moves = _in_slices(factor.forms, program.layouts[leaf], plan.sliced)
        picks += [leaf * width + index for index in indices]
        moves += [slice_moves] * len(indices)
        start, stride = program.offsets[leaf], cost.entry_bytes(plan.depths[leaf])
        slots += range(start, start + stride * len(indices), stride)
        depths += [plan.depths[leaf]] * len(indices)
    places, place_moves = _in_slices(network.open_forms, tree.open_forms, plan.sliced)
    return Contraction(
        arithmetic=arithmetic,
        program=program,
        values=network.values,
        entries=entries.ravel(),
        picks=np.array(picks),
        pick_moves=np.array(moves, np.int64).T,
        slots=np.array(slots) // VECTOR_BYTES,
        depths=np.array(depths),
        places=np.array(places),
        place_moves=np.array(place_moves, np.int64),
        root_depth=plan.depths[-1],
        open_count=len(network.open_forms),
        fibre=network.dimension - len(plan.sliced) - len(tree.open_forms),
        passes=plan.passes,
        tasks=plan.tasks,
    )


def contract(contraction: Contraction, plan: Plan, title: str, key: str, runner: Runner) -> list[list[list[int]]]:
    """For each run and each value of the open forms, the root's vectors summed over the slices."""
    arithmetic = contraction.arithmetic
    # Fixed-point sums depend on the order of their roundings, so a checkpoint belongs to one program.
    identity = hashlib.sha256(f"{_FORMAT} {key} {arithmetic} {plan.tasks} {[*map(hex, plan.sliced)]}".encode())
    identity.update(contraction.program.instructions.tobytes() + contraction.program.moves.tobytes())
    job = Job(title, identity.hexdigest(), _task, contraction, plan.tasks, plan.core_seconds, plan.bytes_per_task)
    totals = np.zeros((arithmetic.runs, 1 << contraction.open_count, arithmetic.shape.depth), object)
    for result in runner.run(job):
        for run, *sums in np.array(result, object).reshape(-1, 1 + totals[0].size):
            totals[run] += np.array(sums, object).reshape(totals[0].shape)
    return totals.tolist()


def _task(contraction: Contraction, task: int) -> list[int]:
    """Each run that the task has a part in, followed by its sums."""
    totals: dict[int, np.ndarray] = {}
    for run, places, root in contraction.roots(task):
        if run not in totals:
            totals[run] = np.zeros((1 << contraction.open_count, contraction.arithmetic.shape.depth), object)
        totals[run][places, : root.shape[1]] += root.astype(np.int64).astype(object)
    return [number for run, sums in totals.items() for number in (run, *sums.ravel())]


def _in_slices(forms: Sequence[int], remaining: Sequence[int], sliced: Sequence[int]) -> tuple[list[int], list[int]]:
    """The values of some forms at each value of the `remaining` ones, and how each sliced form changes them."""
    coordinates = Coordinates([*sliced, *remaining])
    directions = gf2.transpose(map(coordinates.of, forms), len(sliced) + len(remaining))
    return all_sums(directions[len(sliced) :]), directions[: len(sliced)]


def _moved(indices: np.ndarray, moves: np.ndarray, chosen: int) -> np.ndarray:
    for bit in gf2.bits(chosen):
        indices = indices ^ moves[bit]
    return indices
