"""The outcomes of each noise channel."""

from __future__ import annotations

import itertools
from fractions import Fraction
from functools import lru_cache

from msc_core._circuit.gates import Kind, spec_of
from msc_core._circuit.primitives import Outcome


@lru_cache(maxsize=1024)
def channel_outcomes(name: str, args: tuple[Fraction, ...]) -> tuple[Outcome, ...]:
    """The faults of non-zero strength of a channel on qubits, or of a noisy measurement.

    >>> [(outcome.paulis, str(outcome.strength)) for outcome in channel_outcomes("DEPOLARIZE1", (Fraction(1),))]
    [('X', '1/3'), ('Y', '1/3'), ('Z', '1/3')]
    """
    if not any(args):
        return ()
    spec = spec_of(name)
    if spec.kind is Kind.HERALD:
        faults = list("IXYZ")
    elif spec.records:
        faults = [""]
    elif spec.basis:
        faults = [spec.basis]
    else:
        faults = ["".join(letters) for letters in itertools.product("IXYZ", repeat=spec.arity)][1:]
    strengths = args if len(args) > 1 else [Fraction(args[0], len(faults))] * len(faults)
    return tuple(Outcome(f, spec.records, s) for f, s in zip(faults, strengths, strict=True) if s)
