"""The reverse pass: a schedule that also gives the root's derivative in every entry of every leaf.

Those derivatives are the leaf's *adjoint* table. A join is linear in each of its three tables, so the adjoint of either
child is a join of the parent's adjoint with the other child.
"""

from __future__ import annotations

from msc_core._engines.contraction.schedule import Join, Loop, Schedule

Body = list[Join | Loop]


def with_adjoints(forward: Schedule) -> Schedule:
    """With n nodes, table n + v is the adjoint of node v. The root's is an input, and the leaves' are outputs."""
    body = _backward(forward.body, len(forward.sizes), with_top=True)
    return Schedule(forward.shape, body, forward.depths * 2, forward.levels * 2, forward.sizes * 2, forward)


def _backward(body: Body, nodes: int, *, with_top: bool) -> Body:
    """Steps that go from the adjoint of a body's last table to those of its inputs, and make that table if asked to.

    The adjoint of a table does not depend on the table. So one item, the pivot, gets its adjoint first, and then runs
    forwards and backwards in the same turns of its loops. The other loops run twice.
    """
    chains = {index: _chain(body, index) for index, item in enumerate(body) if isinstance(item, Loop)}
    pivots = [index for index, chain in chains.items() if chain is not None]
    pivot = max(pivots, key=lambda index: _products(body[index]), default=len(body) - 1)
    chain = chains.get(pivot) or []
    above = {join.tables[2] for join, _ in chain}
    others = [item for index, item in enumerate(body) if index != pivot and _top(item) not in above]

    def reverse(item: Join | Loop, with_top: bool) -> Body:
        if isinstance(item, Loop):
            return [Loop(_backward(item.body, nodes, with_top=with_top))]
        return [*[item] * with_top, _adjoint(item, 0, nodes), _adjoint(item, 1, nodes)]

    steps = [*others, *(_adjoint(join, side, nodes) for join, side in reversed(chain))]
    steps += reverse(body[pivot], with_top or bool(chain))
    steps += [join for join, _ in (chain if with_top else chain[:-1])]
    steps += [_adjoint(join, 1 - side, nodes) for join, side in chain]
    return steps + [step for item in reversed(others) for step in reverse(item, with_top=False)]


def _chain(body: Body, index: int) -> list[tuple[Join, int]] | None:
    """The joins from an item up to the body's last table, each with its side. None if a loop is on the way."""
    table, chain = _top(body[index]), []
    for item in body[index + 1 :]:
        if isinstance(item, Join) and table in item.tables[:2]:
            chain.append((item, item.tables.index(table)))
            table = item.tables[2]
    return chain if table == _top(body[-1]) else None


def _adjoint(join: Join, side: int, nodes: int) -> Join:
    """The join that makes one child's adjoint. Its wider operand is on the right, whose layout its sums then follow."""
    tables = (*join.tables[:2], nodes + join.tables[2])
    left, right = sorted((1 - side, 2), key=join.widths.__getitem__)
    widths = (join.widths[left], join.widths[right], join.widths[side])
    return join._replace(tables=(tables[left], tables[right], nodes + tables[side]), widths=widths)


def _top(item: Join | Loop) -> int:
    return _top(item.body[-1]) if isinstance(item, Loop) else item.tables[2]


def _products(item: Join | Loop) -> int:
    return 2 * sum(map(_products, item.body)) if isinstance(item, Loop) else 1 << item.span
