"""Proved bounds on the size and the denominators of exact answers. docs/contraction.md has the proofs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from math import comb, prod
from operator import xor

from gmpy2 import gcd, lcm, mpq, mpz

from msc_core._engines.contraction.network import Network
from msc_core._exact import gf2
from msc_core._webs.closed_form import ClosedForm
from msc_core._webs.space import Location, WebSpace

Laws = Counter[tuple[mpq, ...]]


@dataclass(frozen=True)
class Bounds:
    """Times `denominator`, each answer is a + b·√2 with integers |a|, |b| ≤ `size`; and b = 0 if it is `rational`."""

    denominator: mpz
    size: mpz
    rational: bool


def response_bounds(space: WebSpace) -> Bounds:
    """For A and B of the circuit with its fixed channels, and with any one pattern of faults at the locations."""
    exponent = len(space.detectors) + len(space.observables) - space.hard
    rational = not reduce(xor, (gate.x for gate in space.t_gates), 0)
    if not (rational and ClosedForm(space).applies):
        twists = space.dimension - space.hard - len(gf2.Span(gate.x for gate in space.t_gates))
        exponent += (len(space.t_gates) - twists + 1) // 2
    denominator = _clearing(noise_laws(space.fixed), mpq(1)) << max(exponent, 0)
    return Bounds(denominator, denominator, rational)


def noise_laws(sites: Iterable[Location]) -> Laws:
    """How many relevant locations have each list of strengths."""
    ratios = Counter(tuple([s.as_integer_ratio() for s in site.strengths]) for site in sites if site.relevant)
    return Counter({tuple(mpq(*ratio) for ratio in law): count for law, count in ratios.items()})


def series_bounds(response: Bounds, laws: Laws, order: int) -> Bounds:
    """For a_k and e_k with k ≤ `order`."""
    count = laws.total()
    order = min(order, count)
    scale = reduce(lcm, (strength.denominator for law in laws for strength in law), mpz(1))
    # A location is (1−p)(1 + (1−s)x + x·Σ strength·fault) for a total strength s, so this bounds its weights' sum.
    weight = max((max(2 * sum(law) - 1, 1) for law in laws), default=1)
    denominator = response.denominator * gcd(scale**order, _clearing(laws, mpq(1)))
    size = comb(count, min(order, count // 2)) * weight**order
    return Bounds(denominator, -(-size * denominator // 1), response.rational)


def point_bounds(response: Bounds, laws: Laws, space: WebSpace, network: Network, p: mpq) -> Bounds:
    """For A and B at a p where every channel is a probability. Two denominators work, so their gcd does."""
    by_faults = response.denominator * _clearing(laws, p)
    by_webs = mpz(1) << (len(space.detectors) + len(space.observables) + (len(space.t_gates) + 1) // 2)
    clearing = [
        value.constant.denominator * prod((1 - c * p).denominator ** power for c, power in value.dampings)
        for value in network.values
    ]
    for entries, count in Counter(frozenset(factor.entries) for factor in network.factors).items():
        by_webs *= reduce(lcm, (clearing[entry] for entry in entries), mpz(1)) ** count
    denominator = gcd(by_faults, by_webs)
    return Bounds(denominator, denominator, response.rational)


def _clearing(laws: Laws, p: mpq) -> mpz:
    """A common denominator of the probabilities of all fault patterns."""
    by_law = (reduce(lcm, ((s * p).denominator for s in law), mpz(1)) ** count for law, count in laws.items())
    return prod(by_law, start=mpz(1))
