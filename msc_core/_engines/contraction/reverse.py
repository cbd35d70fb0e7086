"""The reverse pass: a schedule that also gives the root's derivative in every entry of every leaf.

Those derivatives are the leaf's *adjoint* table. A join is linear in each of its three tables, so the adjoint of either
child is a join of the parent's adjoint with the other child. What a loop computed in its turns is computed again.
"""

from __future__ import annotations

from collections.abc import Sequence

from msc_core._engines.contraction.schedule import Join, Loop, Schedule


def with_adjoints(forward: Schedule) -> Schedule:
    """With n nodes, table n + v is the adjoint of node v. The root's is an input, and the leaves' are outputs."""
    count = len(forward.sizes)

    def backward(body: Sequence[Join | Loop], to_root: bool) -> list[Join | Loop]:
        """The last item's table is not needed for any adjoint, so it is made only if it is the root."""
        items = list(body[:-1])
        for item in reversed(body):
            last = to_root and item is body[-1]
            if isinstance(item, Loop):
                items.append(Loop(backward(item.body, last)))
                continue
            if last:
                items.append(item)
            tables = (*item.tables[:2], count + item.tables[2])
            for child in (0, 1):
                first, second = sorted((1 - child, 2), key=item.widths.__getitem__)
                widths = (item.widths[first], item.widths[second], item.widths[child])
                items.append(
                    item._replace(tables=(tables[first], tables[second], count + tables[child]), widths=widths)
                )
        return items

    body = backward(forward.body, to_root=True)
    return Schedule(forward.shape, body, forward.depths * 2, forward.levels * 2, forward.sizes * 2, forward)
