"""Unitary growth from the unrotated d=3 code to the rotated d=5 code."""

from __future__ import annotations

from msc_core.protocol import Builder, Growth, InputError
from msc_fold.lattice import Patch
from msc_fold.rounds import Pair, entangle, prepare


class UnitaryGrowth(Growth):
    """Puts a new site in each gap between the old data, and ties it in with two layers of CX gates."""

    def emit(self, builder: Builder) -> None:
        if (self.before, self.after) != (Patch(3).unrotated, Patch(5).rotated):
            raise InputError(
                "unitary growth goes from the unrotated d=3 code to the rotated d=5 code.", place=f"stage {self.name!r}"
            )
        data = self.after.data
        new = [site for site in data if site not in self.before.data]
        plus = [(x, y) for x, y in new if x % 4]
        zero = [site for site in new if site not in plus]
        vertical: list[Pair] = [((x, y - 2), (x, y)) for x, y in zero] + [((x, y), (x, y - 2)) for x, y in plus if y]
        horizontal: list[Pair] = [((x, y), (x + 2, y)) for x, y in data if x % 4]

        builder.live = data
        prepare(builder, new, plus=plus)
        entangle(builder, [vertical, horizontal])
