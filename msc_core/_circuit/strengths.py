"""From the probabilities in a file to one number p, exact multiples of it, and the channels that do not scale."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from msc_core._base.words import counted
from msc_core._circuit.census import locations_of, qubits_of
from msc_core._circuit.chains import disjoint, is_chain
from msc_core._circuit.comments import FIXED, SCALED, Header
from msc_core._circuit.gates import Kind, groups, spec_of
from msc_core._circuit.model import Circuit, Instruction
from msc_core._circuit.ratios import (
    SMALLEST,
    Arguments,
    Ratios,
    is_exact,
    rounding,
    shortest_decimal,
    simple_chain_multiples,
    simple_multiples,
)
from msc_core._circuit.writer import format_number

DEFAULT_P = Fraction(1, 1000)

# A channel looks fixed if it is large and far above p, or huge and above p at all.
_LARGE, _FAR_ABOVE, _HUGE = Fraction(1, 10), 10, Fraction(1, 2)
# A file with more different channels than this holds a calibration, in which no simple ratios are sought.
_MOST_TO_SIMPLIFY = 1_000
_LONGEST_IN_A_CHAIN = 10**30
_LISTED = 12


def as_written(circuit: Circuit) -> Circuit:
    """The circuit whose strengths times its p are exactly the probabilities in its file, with no rounding undone."""
    if not any(instruction.written for instruction in circuit.instructions):
        return circuit
    instructions = (
        replace(i, args=tuple(value / circuit.p for value in i.written), written=()) if i.written and i.args else i
        for i in circuit.instructions
    )
    return replace(circuit, instructions=tuple(instructions))


class _Noise(NamedTuple):
    """A channel as it is written, less its name and targets. `role` is what its tag says: FIXED, SCALED or nothing."""

    args: Arguments
    chained: bool
    role: str


@dataclass
class _Use:
    """Where some noise first appears, and how many locations have it: in all, on a pair, and after a gate on a pair."""

    noise: _Noise
    first: Instruction
    locations: int = 0
    on_pairs: int = 0
    after_gates: int = 0

    @cached_property
    def probabilities(self) -> Arguments:
        """Those of its outcomes. Terms that rounding has pushed over a total of 1 are brought back to it."""
        values = disjoint(self.noise.args) if self.noise.chained else self.noise.args
        total = sum(values, Fraction(0))
        return values if total <= 1 else tuple(value / total for value in values)

    @cached_property
    def size(self) -> Fraction:
        """The number that its author would call its strength: its total, or the one number of a chain."""
        args = self.noise.args
        if self.noise.chained and len(set(args)) == 1:
            return args[0]
        total = sum(self.probabilities, Fraction(0))
        return total if all(map(is_exact, args)) else shortest_decimal(total, sum(map(rounding, args), Fraction(0)))

    def looks_fixed(self, p: Fraction) -> bool:
        if self.noise.role:
            return self.noise.role == FIXED
        return self.size > p if self.size >= _HUGE else self.size >= _LARGE and self.size > _FAR_ABOVE * p


class Strengths:
    """What a file's probabilities mean. It is given the instructions as written, each with how often it runs."""

    def __init__(self, written: Iterable[tuple[Instruction, int]], p: Fraction | None, header: Header | None) -> None:
        self._uses = _count_uses(written)
        scalable = [use for use in self._uses.values() if use.noise.role != FIXED]
        declared = _declared(scalable, header) if header is not None and p in (None, header.p) else {}
        found = {multiple for multiples in declared.values() for multiple in multiples}
        if p is not None:
            self.p, self._reason = p, "as given"
        elif header is not None and header.multiples and found.issuperset(header.multiples):
            self.p, self._reason = header.p, "from the file's header"
        else:
            # If there is a header, the probabilities have been edited since it was written.
            self.p, self._reason = _infer_p(scalable)
            declared = {}
        known = {noise: multiples for noise, multiples in declared.items() if None not in multiples}
        scaled = [use for use in scalable if use.noise in known or not use.looks_fixed(self.p)]
        self._ratios = known | _simple_ratios([use for use in scaled if use.noise not in known], self.p)
        self._multiples = {use.noise: _completed(use, self._ratios[use.noise], self.p) for use in scaled}

    def read(self, instruction: Instruction) -> Instruction:
        """One of the instructions, with its probabilities turned into strengths."""
        noise = _noise_of(instruction)
        if noise is None:
            return instruction
        probabilities, multiples = self._uses[noise].probabilities, self._multiples.get(noise)
        tag = _split_tag(instruction.tag)[1]
        if multiples is None:
            return replace(instruction, args=probabilities, tag=tag, fixed=True)
        exact = all(multiple * self.p == value for multiple, value in zip(multiples, probabilities, strict=True))
        return replace(instruction, args=multiples, tag=tag, written=() if exact else probabilities)

    def notes(self) -> Iterator[str]:
        if self._multiples:
            yield f"p = {format_number(self.p)}, {self._reason}.{self._ratios_note()}"
        guessed = [use.first for noise, use in self._uses.items() if noise not in self._multiples and not noise.role]
        if guessed:
            others = f", and {counted(len(guessed) - 1, 'other strength')}," if len(guessed) > 1 else ""
            numbers = ", ".join(map(format_number, guessed[0].args)) if len(guessed[0].args) <= 4 else "…"
            yield (
                f"Guessed from its size: {guessed[0].name}({numbers}) on line {guessed[0].line}{others} "
                f"{'are' if others else 'is'} fixed, and will not scale with p. "
                f"To overrule that, write {guessed[0].name}[{SCALED}], or give a larger p with --file-p."
            )

    def _ratios_note(self) -> str:
        pairs = {
            pair
            for noise in self._multiples
            for pair in zip(self._uses[noise].probabilities, self._ratios[noise], strict=True)
        }
        # The outcomes of a chain are one ratio, though their last digits differ.
        value_of = {ratio: value for value, ratio in sorted(pairs, key=lambda pair: pair[0]) if ratio and ratio != 1}
        simple = sorted((value, ratio) for ratio, value in value_of.items())
        odd = sum(ratio is None and value not in (0, self.p) for value, ratio in pairs)
        note = ""
        if simple:
            listed = ", ".join(f"{format_number(value)} as {_in_p(ratio)}" for value, ratio in simple[:_LISTED])
            note += f" Read {listed}" + (f" and {len(simple) - _LISTED} more." if len(simple) > _LISTED else ".")
        if odd:
            note += f" Kept the ratio to p of {counted(odd, 'other number')} as written."
        return note


def _noise_of(instruction: Instruction) -> _Noise | None:
    if not spec_of(instruction.name).noisy or not any(instruction.args):
        return None
    return _Noise(instruction.args, is_chain(instruction), _split_tag(instruction.tag)[0])


def _split_tag(tag: str) -> tuple[str, str]:
    """The role that ends a tag, if any, and the rest.

    >>> _split_tag("leakage, Fixed")
    ('fixed', 'leakage')
    """
    rest, _, last = tag.rpartition(",")
    role = last.strip().lower()
    return (role, rest) if role in (FIXED, SCALED) else ("", tag)


def _count_uses(written: Iterable[tuple[Instruction, int]]) -> dict[_Noise, _Use]:
    uses: dict[_Noise, _Use] = {}
    gates: set[frozenset[object]] = set()  # the pairs that a gate has acted on in this layer
    for instruction, times in written:
        spec, noise = spec_of(instruction.name), _noise_of(instruction)
        if instruction.name == "TICK":
            gates.clear()
        elif spec.kind is Kind.UNITARY and spec.arity == 2:
            gates.update(map(frozenset, groups(instruction.targets, 2)))
        if noise is None:
            continue
        use = uses.setdefault(noise, _Use(noise, instruction))
        use.locations += times * locations_of(instruction)
        if spec.kind is Kind.NOISE and spec.arity == 2:
            use.on_pairs += times * locations_of(instruction)
            use.after_gates += times * sum(frozenset(pair) in gates for pair in groups(instruction.targets, 2))
        elif noise.chained:
            use.after_gates += times * (frozenset(qubits_of(instruction.targets[0])) in gates)
    return uses


def _infer_p(uses: list[_Use]) -> tuple[Fraction, str]:
    """The strength of two-qubit gate noise, else the most common one, among the channels that do not look fixed."""
    if not uses:
        return DEFAULT_P, ""
    small = [use for use in uses if use.size < _LARGE or use.noise.role == SCALED]
    typical = _most_common(small or [use for use in uses if use.size < _HUGE] or uses)
    scaled = [use for use in uses if not use.looks_fixed(typical)]
    if any(use.after_gates for use in scaled):
        p, reason = _most_common(scaled, lambda use: use.after_gates), "the strength of two-qubit gate noise"
    elif any(use.on_pairs for use in scaled):
        p, reason = _most_common(scaled, lambda use: use.on_pairs), "the strength of two-qubit noise"
    else:
        p, reason = _most_common(scaled), "the most common strength that is not fixed"
    commonest = _most_common(uses)
    if p == commonest:
        return p, "the most common noise strength in the file"
    return p, f"{reason}. The most common is {format_number(commonest)}; if that is your p, give it with --file-p"


def _most_common(uses: list[_Use], count: Callable[[_Use], int] = lambda use: use.locations) -> Fraction:
    """The size that most locations have. The first in the file wins a tie."""
    votes: Counter[Fraction] = Counter()
    for use in uses:
        votes[use.size] += count(use)
    return votes.most_common(1)[0][0]


def _declared(uses: list[_Use], header: Header) -> dict[_Noise, Ratios]:
    """For each probability, the header's multiple that would be written as it."""
    if not SMALLEST <= header.p <= 1:
        return {}
    multiples = sorted(multiple for multiple in (Fraction(0), *header.multiples) if multiple * header.p <= 1)

    def match(noise: _Noise) -> Iterator[Fraction | None]:
        scale = header.p  # from a multiple to the number that is written for it
        for arg in noise.args:
            above = bisect_left(multiples, arg / scale)
            nearest = multiples[max(above - 1, 0) : above + 1]
            multiple = next((m for m in nearest if float(min(m * scale, Fraction(2))) == float(arg)), None)
            yield multiple
            left = 1 - (arg if multiple is None else multiple * scale)
            if noise.chained and left > 0:
                scale /= left

    return {use.noise: tuple(match(use.noise)) for use in uses}


def _simple_ratios(uses: list[_Use], p: Fraction) -> dict[_Noise, Ratios]:
    """The simple ratios that fit. There are none if more numbers fit no ratio than are rounded ones: that is chance."""
    unknown: dict[_Noise, Ratios] = {use.noise: (None,) * len(use.noise.args) for use in uses}
    if len(uses) > _MOST_TO_SIMPLIFY:
        return unknown
    found = {noise: (simple_chain_multiples if noise.chained else simple_multiples)(noise.args, p) for noise in unknown}
    pairs = {pair for use in uses for pair in zip(use.noise.args, found[use.noise], strict=True) if pair[0]}
    odd = sum(ratio is None for _, ratio in pairs)
    rounded = sum(ratio is not None and ratio * p != value for value, ratio in pairs)
    return unknown if 0 < rounded <= odd else found


def _completed(use: _Use, ratios: Ratios, p: Fraction) -> Arguments:
    """Where no ratio is known, the one that is written. The products of a long chain are cut to a double's digits."""
    multiples = []
    for value, ratio in zip(use.probabilities, ratios, strict=True):
        if use.noise.chained and value.numerator > _LONGEST_IN_A_CHAIN:
            value = Fraction(format_number(value))
        multiples.append(value / p if ratio is None else ratio)
    return tuple(multiples)


def _in_p(multiple: Fraction) -> str:
    """
    >>> [_in_p(Fraction(text)) for text in ("5", "1/21", "2/3")]
    ['5p', 'p/21', '2p/3']
    """
    top = "p" if multiple.numerator == 1 else f"{multiple.numerator}p"
    return top if multiple.denominator == 1 else f"{top}/{multiple.denominator}"
