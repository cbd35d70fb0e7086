"""The gauging check, which measures the logical operator in the same depth at any distance.

Each vertex reports its own X times the X of its edges' ancillas. Every edge is in two of these products, so their
parity is X on all the data.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from msc_core.protocol import Builder, Code, DoubleCheck, Measurement, Site
from msc_gauging.lattice import CORNER, LEFT, RIGHT, Edge, distance_of, edges, flags, leading_side, spare_vertices

DEPTH = 5


@dataclass(frozen=True)
class GaugingCheck(DoubleCheck):
    """Gauges, measures the vertices, and ungauges. Its first layer overlaps the last of a round before it.

    If the code is yet to grow into the code `layout`, the flags of that one guard the edges beside them too. As in the
    authors' circuits, their results are not post-selected.
    """

    layout: Code | None = None

    def emit(self, builder: Builder) -> None:
        distance_of(self.code, self.name)
        graph, spares = edges(self.code), spare_vertices(self.code)
        guards = sorted({edge.centre for edge in graph}.intersection(flags(self.layout or self.code)))
        layers = _cx_layers(graph, set(guards), set(spares))
        ancillas = [edge.ancilla for edge in graph]
        early_vertices, early_ancillas = (set(sites) for sites in zip(*layers[0], strict=True))
        late_ancillas = {ancilla for _, ancilla in layers[-1]}

        builder.rewind(if_free=[*self.code.data, *spares, *early_ancillas])
        builder.transversal_t(self.code, inverse=True)
        builder.reset("X", spares)
        builder.reset("Z", sorted(early_ancillas))
        builder.tick()
        builder.reset("X", guards)
        builder.reset("Z", [ancilla for ancilla in ancillas if ancilla not in early_ancillas])
        _write_cx(builder, layers)

        # The vertices that act in the first layer are done by the last, so the two halves overlap.
        builder.measure("X", sorted(early_vertices))
        builder.tick()
        late_vertices = sorted({*self.code.data, *spares} - early_vertices)
        *_, last = builder.measure("X", late_vertices).values()
        builder.derive_detectors([last])

        _write_cx(builder, layers[:-1])
        builder.derive_detectors(builder.measure("X", [(x, y) for x, y in spares if y > 0]).values())
        builder.tick()
        builder.gate("CX", layers[-1])
        builder.derive_detectors(builder.measure("X", [(x, y) for x, y in spares if y == 0]).values())
        guard_results = builder.measure("X", guards)
        builder.derive_detectors(guard_results[flag] for flag in flags(self.code))
        results = builder.measure("Z", [ancilla for ancilla in ancillas if ancilla not in late_ancillas])
        builder.tick()

        # Each edge is random, and only the parity around a face is fixed.
        results |= builder.measure("Z", sorted(late_ancillas))
        builder.derive_detectors(results.values(), skip_random=True)
        _correct(builder, self.code, graph, results)
        builder.transversal_t(self.code)


def _write_cx(builder: Builder, layers: Sequence[Sequence[tuple[Site, Site]]]) -> None:
    """Write layers of CX gates, and leave the last open."""
    for time, layer in enumerate(layers):
        if time:
            builder.tick()
        builder.gate("CX", layer)


def _cx_layers(
    graph: Sequence[Edge], guards: Collection[Site], spares: Collection[Site]
) -> list[list[tuple[Site, Site]]]:
    layers: list[list[tuple[Site, Site]]] = [[] for _ in range(DEPTH)]
    for edge in graph:
        for time, control in _controls(edge, spares).items():
            if control != edge.centre or control in guards:
                layers[time].append((control, edge.ancilla))
    return layers


def _controls(edge: Edge, spares: Collection[Site]) -> dict[int, Site]:
    """What controls an edge's ancilla, by layer: one end, then its flag, then the other end."""
    first, second = edge.ends
    side = edge.ancilla[0] - edge.centre[0]
    leading = leading_side(edge.centre)
    if side == 0:
        return {0: first, 1: edge.centre, 2: second} if leading == LEFT else {0: second, 1: edge.centre, 2: first}
    if side == leading:
        return {1: first, 2: edge.centre, 3: second}
    if side == RIGHT and (first in spares or second in spares):
        return {1: first, 3: second} if first in spares else {1: second, 3: first}
    return {1: first, 3: edge.centre, 4: second}


def _correct(builder: Builder, code: Code, graph: Sequence[Edge], results: Mapping[Site, Measurement]) -> None:
    """Flip each datum by the parity of the edges' results on its path from a root, along a spanning tree."""
    links = defaultdict(list)
    for edge in graph:
        for here, there in (edge.ends, edge.ends[::-1]):
            links[here].append((edge.ancilla, there))
    paths: dict[Site, list[Site]] = {CORNER: []}
    reached: list[Site] = [CORNER]
    for here in reached:
        for ancilla, there in links[here]:
            if there not in paths:
                paths[there] = [*paths[here], ancilla]
                reached.append(there)
    for site in code.data:
        for ancilla in paths[site]:
            builder.feedback(results[ancilla], "X", [site])
