"""Whether a circuit can be evaluated at the strengths that are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from gmpy2 import mpq

from msc_core._base.errors import InputError
from msc_core._base.words import probability
from msc_core._circuit.census import locations_of
from msc_core._circuit.model import Circuit


def check_probabilities(circuit: Circuit, values: Sequence[mpq]) -> None:
    """Refuse a p at which the outcomes of some channel would add up to more than 1."""
    noise = [one for one in circuit.instructions if one.args and locations_of(one)]
    if not values or not noise:
        return
    strongest = max(noise, key=lambda instruction: sum(instruction.args))
    total = sum(strongest.args, Fraction())
    if max(values) * mpq(total) > 1:
        raise InputError(
            f"{strongest.name} has strength {total}*p, which at p = {probability(max(values))} is not a probability.",
            place=f"{circuit.source}:{strongest.line}",
            hint=f"Choose p from 0 to {1 / total}.",
        )
