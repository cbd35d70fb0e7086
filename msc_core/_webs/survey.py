"""Walks whose cost follows the circuit's length: a detector borrows a bit only while its web is open."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import chain
from operator import and_, or_

from msc_core._circuit.primitives import Channel, Program
from msc_core._exact import gf2
from msc_core._webs.walk import Variables, Walk

_FEWEST_FREE_BITS = 32


class _Recycling(Walk):
    """The variables in `pinned` have those forms, on the first `width` bits. All the others must be detectors."""

    def __init__(self, program: Program, variables: Variables, pinned: Mapping[int, int], width: int) -> None:
        super().__init__(program, variables, [pinned.get(variable, 0) for variable in range(variables.count)])
        self._pinned = pinned
        self._width = width
        self._borrowers: dict[int, int] = {}  # from a bit to its variable
        self._free: list[int] = []

    def _detector_form(self, detector: int) -> int:
        if detector in self._pinned:
            return self._pinned[detector]
        if not self._free:
            self._collect()
        bit = self._free.pop()
        self._borrowers[bit] = detector
        return 1 << bit

    def _collect(self) -> None:
        """Take back the bits of closed webs, and add enough new ones to pay for having looked at every form."""
        in_use = reduce(or_, chain(self.x.values(), self.z.values(), self._records.values()), 0)
        closed = sum(1 << bit for bit in self._borrowers) & ~in_use
        self._close(closed)
        self._free = list(gf2.bits(closed))
        for bit in self._free:
            del self._borrowers[bit]
        wanted = max(_FEWEST_FREE_BITS, len(self._borrowers) // 2, (len(self.x) + len(self._records)) // 8)
        added = max(wanted - len(self._free), 0)
        self._free += range(self._width, self._width + added)
        self._width += added

    def _close(self, closed: int) -> None:
        """Note what is needed of these bits, and clear them for their next borrowers."""
        raise NotImplementedError


class Survey(_Recycling):
    """Finds the plain outcomes: those that have a Pauli web of their own, with no X or Y at any T gate."""

    def __init__(self, program: Program, variables: Variables) -> None:
        lasting = range(len(variables.detectors), variables.count)
        super().__init__(program, variables, {variable: 1 << bit for bit, variable in enumerate(lasting)}, len(lasting))
        self._observable_bits = dict(enumerate(lasting[: len(variables.observables)]))
        self._negative = self._tangled = 0
        self._parities: dict[int, int] = {}

    def plain_parities(self) -> dict[int, int]:
        """After the walk: the noiseless parity of each plain outcome, which is the sign of its web."""
        self._borrowers |= self._observable_bits
        self._close(sum(1 << bit for bit in self._borrowers))
        return self._parities

    def _sign(self, *forms: int) -> None:
        self._negative ^= reduce(and_, forms)

    def _close(self, closed: int) -> None:
        self._tangled = reduce(or_, chain(self.constraints, (gate.x for gate in self.t_gates)), self._tangled)
        self.constraints.clear()
        self.t_gates.clear()
        for bit in gf2.bits(closed & ~self._tangled):
            self._parities[self._borrowers[bit]] = self._negative >> bit & 1
        self._tangled &= ~closed
        self._negative &= ~closed


class Exposure(_Recycling):
    """Counts the noise locations, and sees whether faults can flip an observable and no other hard web.

    The pinned forms are on the webs. `soft` marks their coordinates that are not hard.
    """

    def __init__(
        self, program: Program, variables: Variables, pinned: Mapping[int, int], width: int, soft: int
    ) -> None:
        super().__init__(program, variables, pinned, width)
        self.count = self.relevant = 0
        self._hard = ~soft
        self._flips: Sequence[int] = [form & self._hard for form in self._observables.values()]
        # The sums of faults' hard labels that leave every closed web alone.
        self._undetected = gf2.Span()
        self._exposed = not self._flips

    def observables_are_safe(self) -> bool:
        """After the walk: whether hard webs that no fault touches tie every observable to the detectors."""
        self._close(0)
        return not self._exposed

    def _sign(self, *forms: int) -> None:
        pass

    def _channel(self, channel: Channel, index: int) -> None:
        labels = self._location(channel, index).labels
        if not channel.fixed:
            self.count += 1
            self.relevant += any(labels)
        if not self._exposed:
            self._undetected.extend(label & self._hard for label in set(labels))

    def _close(self, closed: int) -> None:
        self.constraints.clear()
        if self._exposed:
            return
        # With the closed bits moved to the top, the rows that start below them are those that are 0 on them.
        rows = gf2.Span((row & closed) << self._width | row & ~closed for row in self._undetected.rows.values()).rows
        self._undetected = gf2.Span(row for pivot, row in rows.items() if pivot < self._width)
        self._exposed = not self._undetected.is_independent_of(self._flips)
