"""The double check on the self-dual code: fold the X parity of each column onto the middle row, then onto (0, 0)."""

from __future__ import annotations

from msc_core.protocol import Builder, DoubleCheck
from msc_rp2.lattice import Pair, radius, span
from msc_rp2.morph import BOTTOM, TOP, in_columns, top_row
from msc_rp2.rounds import cx_layers

# A gate moves its target's X parity to its control. These name rows, and every column does the same.
COLUMN_FOLD = {
    1: [[(1, TOP)], [(-1, BOTTOM), (0, 1)], [(0, -1)]],
    2: [[(0, -1), (2, BOTTOM), (1, TOP)], [(0, 1), (-2, 2)], [(0, -2)]],
}
# These name columns, in the middle row.
ROW_FOLD = {
    1: [[(0, -1)], [(0, 1)]],
    2: [[(0, 2)], [(0, 1), (-1, -2)], [(0, -1)]],
}
# The rows whose data each get a partner: the ancilla to the lower left.
PARTNERED_ROWS = {1: (-1, 0, 1), 2: (0, 1, 2)}
ROOT = (0, 0)


class ColumnCheck(DoubleCheck):
    """Measures the logical operator at the root of the fold, and again in the partners once it is unfolded."""

    def emit(self, builder: Builder) -> None:
        reach = radius(self.code)
        partners: list[Pair] = [((x - 0.5, y - 0.5), (x, y)) for x in span(reach) for y in PARTNERED_ROWS[reach]]
        ancillas = [ancilla for ancilla, _ in partners]
        along_row: list[list[Pair]] = [[((x, 0), (to, 0)) for x, to in layer] for layer in ROW_FOLD[reach]]
        fold = [partners, *in_columns(reach, COLUMN_FOLD[reach], top_row(self.code)), *along_row]

        builder.transversal_t(self.code, inverse=True)
        builder.tick(live=self.code.data)
        builder.live = [*self.code.data, *ancillas]
        builder.reset("X", ancillas)
        builder.tick()
        cx_layers(builder, fold)

        builder.derive_detectors(builder.measure("X", [ROOT]).values())
        builder.tick()
        builder.reset("X", [ROOT])
        builder.tick()

        cx_layers(builder, fold[::-1])
        builder.derive_detectors(builder.measure("X", ancillas).values())
        builder.tick()
        builder.transversal_t(self.code)
        builder.tick(live=self.code.data)
