"""What every kind of answer shares: a space's network, the range of p, and how A and B follow from the root."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from gmpy2 import mpq

from msc_core._base.errors import InputError
from msc_core._engines.contraction import bounds
from msc_core._engines.contraction.network import Network, build_network
from msc_core._engines.contraction.planner import Planner
from msc_core._webs.space import WebSpace


class Problem:
    """A space, with what is derived from it. Estimates ask for the same space many times, so the last two are kept."""

    def __init__(self, space: WebSpace) -> None:
        self.space = space

    @staticmethod
    @lru_cache(maxsize=2)
    def of(space: WebSpace) -> Problem:
        return Problem(space)

    @cached_property
    def network(self) -> Network:
        return build_network(self.space)

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.network)

    @cached_property
    def laws(self) -> bounds.Laws:
        return bounds.noise_laws(self.space.locations)

    @cached_property
    def response(self) -> bounds.Bounds:
        return bounds.response_bounds(self.space)

    @cached_property
    def strength(self) -> mpq:
        """The largest total strength of a relevant location."""
        return max(map(sum, self.laws), default=mpq(0))

    def checked(self, p: Fraction | mpq | int) -> mpq:
        """A p at which every channel is a probability distribution. The proved bounds hold only there."""
        if p < 0 or mpq(p) * self.strength > 1:
            hint = f"Use 0 ≤ p ≤ {1 / self.strength}." if self.strength else "Use p ≥ 0."
            raise InputError(f"at p = {mpq(p)} a noise channel is not a probability distribution.", hint=hint)
        return mpq(p)

    def probabilities(self, off: Any, on: Any) -> tuple[Any, Any]:
        """A and B from the total weights of the webs with the network's switch off, and on."""
        observables = len(self.space.observables)
        return off, off - (on if observables > 1 else off + on) / 2**observables
