"""An E and the ELSE_CORRELATED_ERRORs after it are one channel. Its text gives conditional probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core._circuit.limits import MAX_CHAIN
from msc_core._circuit.model import Alternatives, Instruction, Product

ELSE = "ELSE_CORRELATED_ERROR"


def is_chain(instruction: Instruction) -> bool:
    return bool(instruction.targets) and isinstance(instruction.targets[0], Alternatives)


def errors_of(instruction: Instruction) -> tuple[Product, ...]:
    """The Pauli error of each outcome of an E."""
    target = instruction.targets[0] if instruction.targets else Product(())
    assert isinstance(target, Product | Alternatives)
    return target.products if isinstance(target, Alternatives) else (target,)


def extended(chain: Instruction, link: Instruction) -> Instruction:
    """An E with the outcome of another added. It takes the other's tag if it has none."""
    if len(chain.args) >= MAX_CHAIN:
        raise InputError(f"the chain has more than the limit of {MAX_CHAIN:,} errors.")
    errors = Alternatives((*errors_of(chain), *errors_of(link)))
    return replace(chain, targets=(errors,), args=(*chain.args, *link.args), tag=chain.tag or link.tag)


def disjoint(conditionals: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """The probability of each outcome, from its probability given that no earlier one happened.

    >>> disjoint([Fraction(1, 3), Fraction(1, 2)])
    (Fraction(1, 3), Fraction(1, 3))
    """
    probabilities, left = [], Fraction(1)
    for chance in conditionals:
        probabilities.append(left * chance)
        left *= 1 - chance
    return tuple(probabilities)


def conditional(probabilities: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """The inverse of `disjoint`."""
    conditionals, left = [], Fraction(1)
    for probability in probabilities:
        conditionals.append(probability / left if left else left)
        left -= probability
    return tuple(conditionals)
