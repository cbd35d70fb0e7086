"""Growth by two in distance, with Bell pairs that are made during the check before it."""

from __future__ import annotations

from collections import defaultdict

from msc_core.protocol import Builder, Growth, InputError, Site
from msc_gauging.lattice import LEFT, RIGHT, corners, distance_of, flags, spare_vertices
from msc_gauging.rounds import superdense_round

# The Bell pairs take seven layers. All but the last are the final layers of the check.
OVERLAP = 6


class BellGrowth(Growth):
    """After a check, adds a strip of Bell pairs along the right boundary and runs the larger code's first round."""

    def emit(self, builder: Builder) -> None:
        if distance_of(self.after, self.name) != distance_of(self.before, self.name) + 2:
            raise InputError("Bell growth adds 2 to the distance.", place=f"stage {self.name!r}")
        schedule = _Schedule()
        self._plan_strip(schedule)
        self._plan_tip(schedule)

        builder.rewind(OVERLAP)
        for time in range(OVERLAP):
            schedule.write(builder, time)
            builder.tick()
        schedule.write(builder, OVERLAP)
        busy = {ancilla for _, ancilla in schedule.gates[OVERLAP]}
        builder.derive_detectors(superdense_round(builder, self.after, busy), skip_random=True)
        builder.feed_forward(self.before, self.after)

    def _plan_strip(self, schedule: _Schedule) -> None:
        """Each pair is made along an edge, through its ancilla. Every third row of faces ends in three of them."""
        old_faces, old_spares = set(flags(self.before)), set(spare_vertices(self.before))
        for x, y in flags(self.after):
            if y % 3 != 2:
                continue
            left_upper, left_outer, left_lower = corners((x, y), LEFT)
            right_upper, right_outer, right_lower = corners((x, y), RIGHT)
            if (x, y) not in old_faces:
                schedule.bell_pair(left_outer, (x - 1, y), left_upper)
                schedule.bell_pair(right_lower, (x, y - 1), left_lower)
            elif right_upper in old_spares:
                schedule.bell_pair(right_outer, (x + 2, y + 1), right_upper, delay=1)

    def _plan_tip(self, schedule: _Schedule) -> None:
        """No edge joins the pair at the top, so it is made across the face and then moves onto the data."""
        x, y = flag = max(flags(self.after), key=lambda site: site[1])
        upper, left = (x, y + 1), (x - 1, y)
        moves = [(upper, (x + 1, y + 1)), (left, (x - 1, y - 1))]
        schedule.resets[0, "X"].append(upper)
        schedule.resets[0, "Z"] += [flag, left, *(site for _, site in moves)]
        for time, gate in enumerate([(upper, flag), (flag, left), (upper, flag)], start=1):
            schedule.gates[time].append(gate)
        schedule.gates[4] += moves
        schedule.gates[5] += [(site, ancilla) for ancilla, site in moves]


class _Schedule:
    """Resets and CX gates, by layer."""

    def __init__(self) -> None:
        self.resets: defaultdict[tuple[int, str], list[Site]] = defaultdict(list)
        self.gates: defaultdict[int, list[tuple[Site, Site]]] = defaultdict(list)

    def bell_pair(self, source: Site, ancilla: Site, target: Site, delay: int = 0) -> None:
        """A target that the check still uses as a spare vertex needs a `delay`."""
        self.resets[2, "X"].append(source)
        self.resets[2, "Z"].append(ancilla)
        self.resets[4 if delay else 2, "Z"].append(target)
        self.gates[3].append((source, ancilla))
        self.gates[4 + delay].append((ancilla, target))
        self.gates[5 + delay].append((source, ancilla))

    def write(self, builder: Builder, time: int) -> None:
        for basis in "XZ":
            builder.reset(basis, self.resets[time, basis])
        builder.gate("CX", self.gates[time])
