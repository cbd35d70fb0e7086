"""The fold-transversal check: a cat state controls the logical (X+Y)/√2 of the unrotated code.

That operator is CZ on each pair of data that the fold swaps, and SX or S†X, in turn, along the diagonal.
"""

from __future__ import annotations

from dataclasses import dataclass

from msc_core.protocol import Builder, DoubleCheck, Site
from msc_fold.lattice import Patch, Point
from msc_fold.rounds import Pair, entangle, prepare

# Each row is a layer, and each column a qubit of the cat state, with the point (u, v) that it acts on. A point off the
# diagonal stands for itself and its mirror image (v, u).
SCHEDULE: dict[int, list[list[Point | None]]] = {
    3: [
        [(2, 0), (3, 1), (4, 2)],
        [(0, 0), (1, 1), (2, 2)],
        [(3, 3), (4, 4), (4, 0)],
    ],
    5: [
        [(0, 0), (1, 1), (2, 2), (3, 3), (4, 4)],
        [(5, 5), (6, 6), (7, 7), (8, 8), None],
        [(4, 2), (5, 3), (6, 4), (2, 0), (3, 1)],
        [None, None, None, (7, 5), (8, 6)],
        [(4, 0), (5, 1), (6, 2), (7, 3), (8, 4)],
        [None, (6, 0), (7, 1), (8, 2), None],
        [None, None, (8, 0), None, None],
    ],
}
# The CX layers that spread the cat state from its middle qubit, as (control, target).
SPREAD = {
    3: [[(1, 2)], [(1, 0)]],
    5: [[(2, 3)], [(2, 1), (3, 4)], [(1, 0)]],
}
# The cat state and, at d=5, its verifier lie in a row above the patch.
CAT: list[Site] = [(2 * index, -3) for index in range(5)]
VERIFIER = (10, -3)


@dataclass(frozen=True)
class FoldCheck(DoubleCheck):
    """Measures the operator `repeats` times. With `wait`, the cat's qubits idle for a layer after each measurement.

    The data idle only while the cat state acts on them.
    """

    repeats: int = 2
    wait: bool = False

    def emit(self, builder: Builder) -> None:
        patch = Patch.of(self.code)
        cat = CAT[: patch.distance]
        root = [cat[patch.distance // 2]]
        spread = [[(cat[control], cat[target]) for control, target in layer] for layer in SPREAD[patch.distance]]
        for _ in range(self.repeats):
            builder.live = cat if patch.distance == 3 else [*cat, VERIFIER]
            prepare(builder, cat, plus=root)
            if patch.distance == 3:
                entangle(builder, spread)
            else:
                _spread_and_verify(builder, cat, spread)

            builder.live = [*cat, *self.code.data]
            for layer in SCHEDULE[patch.distance]:
                for control, point in zip(cat, layer, strict=True):
                    if point is not None:
                        _controlled_gate(builder, patch, control, point)
                builder.tick()

            builder.live = cat
            entangle(builder, reversed(spread))
            # The gates along the diagonal apply the operator times a phase, which T† takes off again.
            builder.native("UNPHASE", [("T_DAG", root), ("H", root)])
            builder.tick()
            _post_select(builder, cat)
            if self.wait:
                builder.tick()


def _controlled_gate(builder: Builder, patch: Patch, control: Site, point: Point) -> None:
    u, v = point
    target = patch.site(u, v)
    if u != v:
        builder.gate("CCZ", [(control, patch.site(v, u), target)])
        return
    name, before, after = ("CS_DAG_X", "T", "T_DAG") if u % 2 else ("CSX", "T_DAG", "T")
    builder.native(name, [(before, [target]), ("CX", [(control, target)]), (after, [control, target])])


def _spread_and_verify(builder: Builder, cat: list[Site], spread: list[list[Pair]]) -> None:
    """Compare the cat state's two ends. The verifier is never reset, since a kept shot leaves it in |0⟩."""
    *early, last = spread
    entangle(builder, [*early, [*last, (cat[-1], VERIFIER)], [(cat[0], VERIFIER)]])
    _post_select(builder, [VERIFIER])


def _post_select(builder: Builder, sites: list[Site]) -> None:
    for result in builder.measure("Z", sites).values():
        builder.detector(result)
    builder.tick()
