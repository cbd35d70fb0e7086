"""The series of a circuit in x = p/(1−p)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from msc_core._exact.number import Exact


@dataclass(frozen=True)
class Series:
    """A = (1−p)^N Σ a_k x^k and B = (1−p)^N Σ e_k x^k, where N counts relevant locations. Both are truncated."""

    a: tuple[Exact, ...]
    e: tuple[Exact, ...]

    @property
    def fault_distance(self) -> int | None:
        return next((order for order, term in enumerate(self.e) if term != 0), None)

    def logical(self) -> tuple[Exact, ...]:
        """The coefficients L_k of B/A, as far as e goes. They need a through that order less the fault distance."""
        return quotient(self.e, self.a)


def quotient(top: Sequence[Exact], bottom: Sequence[Exact]) -> tuple[Exact, ...]:
    """One power series over another, as far as `top` goes. `bottom` may be shorter by top's leading zeros."""
    terms: list[Exact] = []
    for order, term in enumerate(top):
        for lower, known in enumerate(terms):
            if known != 0:
                term = term - known * bottom[order - lower]
        terms.append(term / bottom[0])
    return tuple(terms)
