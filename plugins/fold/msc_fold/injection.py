"""Two ways to put a T state in the rotated d=3 code. Each ends with every face measured and at +1."""

from __future__ import annotations

from collections.abc import Sequence

from msc_core.protocol import Builder, Injection, InputError
from msc_fold.lattice import Patch, Point
from msc_fold.rounds import entangle, full_round, prepare, read_faces, round_layers, standard_order

PATCH = Patch(3)

CENTRE = (2, 2)
ENCODER_PLUS = ((4, 0), (0, 2), (0, 4), (4, 4))
ENCODER = (
    [((4, 0), (2, 0)), ((0, 2), (0, 0)), (CENTRE, (2, 4)), ((4, 4), (4, 2))],
    [((0, 2), CENTRE), ((2, 4), (2, 0))],
    [((0, 2), (2, 0)), ((0, 4), (2, 4)), ((4, 4), CENTRE)],
    [((4, 4), (2, 4))],
)

HOOK = (3, 1)
HOOK_ZEROS = ((0, 0), (0, 2))
# The faces that start at random. One that reports 1 in the second round is answered by this Pauli on these points.
HOOK_CORRECTIONS = (
    ((5, 3), "X", [(4, 4)]),
    ((1, 3), "X", [(0, 4)]),
    ((3, 1), "X", [(4, 2), (4, 4)]),
    ((1, 1), "Z", [(0, 0)]),
)


class UnitaryInjection(Injection):
    """Prepares the T state on the central site, encodes it with CX gates, and runs one round."""

    def emit(self, builder: Builder) -> None:
        _start(builder, self)
        centre = PATCH.sites([CENTRE])
        builder.reset("Z", [*self.code.data, *PATCH.ancillas(inner_only=True)])
        builder.tick()
        builder.native("INJECT", [("H", centre), ("T", centre)])
        builder.gate("H", [*PATCH.sites(ENCODER_PLUS), *PATCH.ancillas("X", inner_only=True)])
        builder.tick()
        entangle(builder, [[(PATCH.site(*one), PATCH.site(*other)) for one, other in layer] for layer in ENCODER])
        full_round(builder, PATCH)


class HookInjection(Injection):
    """Applies T to a Z ancilla in mid-round, when it holds the parity of two data. A second round follows."""

    def emit(self, builder: Builder) -> None:
        _start(builder, self)
        plus = [site for site in self.code.data if site not in PATCH.sites(HOOK_ZEROS)]
        layers = round_layers(PATCH, _hook_order)
        prepare(builder, [*self.code.data, *PATCH.ancillas()], plus=[*plus, *PATCH.ancillas("X")])
        entangle(builder, layers[:2])
        builder.gate("T", PATCH.sites([HOOK]))
        builder.tick()
        entangle(builder, layers[2:])
        read_faces(builder, PATCH, skip_random=True)

        results = full_round(builder, PATCH)
        for face, pauli, points in HOOK_CORRECTIONS:
            builder.feedback(results[PATCH.site(*face)], pauli, PATCH.sites(points))
        builder.tick()


def _hook_order(point: Point, basis: str) -> Sequence[Point]:
    """The inner Z ancillas go along rows too, so that a hook lies along logical Z."""
    return standard_order(point, "X" if PATCH.holds(*point) else basis)


def _start(builder: Builder, stage: Injection) -> None:
    if stage.code != PATCH.rotated:
        raise InputError("this injection needs the rotated d=3 surface code.", place=f"stage {stage.name!r}")
    builder.live = [*stage.code.data, *PATCH.ancillas()]
