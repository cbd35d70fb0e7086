"""The probability that a fixed fault label leaves every outcome at its noiseless value, by linear algebra alone.

docs/method.md derives the formula and names its parts.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property, reduce
from itertools import combinations, combinations_with_replacement
from operator import and_, xor

from gmpy2 import mpq

from msc_core._exact import gf2
from msc_core._webs.space import WebSpace


def negative_webs(space: WebSpace, coordinates: Sequence[int], count: int) -> int:
    """Which of `count` webs have sign −1. Bit k of `coordinates[i]` is coordinate i of web k."""
    return _negative(space.sign_terms, coordinates, count)


def _negative(terms: Sequence[tuple[int, ...]], coordinates: Sequence[int], count: int) -> int:
    @cache
    def values(form: int) -> int:
        return gf2.combine(form, coordinates)

    negative = 0
    everywhere = (1 << count) - 1
    for term in terms:
        product = everywhere
        for form in term:
            product &= values(form)
            if not product:
                break
        negative ^= product
    return negative


class ClosedForm:
    """A basis of the webs in three parts (hard, `twists`, `paths`), and the formula's matrices in that basis.

    A `string` has one bit per T gate. A `path` below is a sum of the basis paths, with one bit for each.
    """

    def __init__(self, space: WebSpace) -> None:
        self.space = space
        gates = space.t_gates
        # No T gate sees a hard web, so all the algebra is on the few coordinates after those.
        hard, soft = space.hard, space.dimension - space.hard
        twists = gf2.kernel((gate.x >> hard for gate in gates), soft)
        paths = gf2.Span(twists).extend(1 << index for index in range(soft))
        self.twists, self.paths = [web << hard for web in twists], [web << hard for web in paths]

        x_columns = gf2.transpose((gate.x >> hard for gate in gates), soft)
        b_columns = gf2.transpose((gate.b >> hard for gate in gates), soft)
        self.inverse_gates = sum(1 << index for index, gate in enumerate(gates) if gate.sign < 0)
        self.path_x = [gf2.combine(web, x_columns) for web in paths]
        self.path_b = [gf2.combine(web, b_columns) for web in paths]
        self.paths_at_gate = gf2.transpose(self.path_x, len(gates))

        self.twist_b = [gf2.combine(web, b_columns) for web in twists]
        self.free_strings = gf2.kernel(self.twist_b, len(gates))
        self.twist_strings = gf2.dual_vectors(self.twist_b)

    @cached_property
    def applies(self) -> bool:
        """The precondition: every path meets the overlap of any two free strings an even number of times."""
        overlaps = {first & second for first, second in combinations_with_replacement(self.free_strings, 2)}
        return not any(gf2.combine(overlap, self.paths_at_gate) for overlap in overlaps)

    @cached_property
    def accepted_syndrome(self) -> int:
        """The one hard syndrome that can be accepted: the hard basis webs that have sign −1."""
        negative = reduce(xor, (reduce(and_, term) for term in self.space.sign_terms), 0)
        return negative & ((1 << self.space.hard) - 1)

    @cached_property
    def base_string(self) -> int:
        """The string y of the label 0: b(ζ)·y is 1 just on the twists ζ that have sign −1."""
        return gf2.combine(self._negative(self.twists), self.twist_strings)

    def split(self, label: int) -> tuple[int, int]:
        """A label's twist, as the change that it makes to the string y, and its values on the paths."""
        both = gf2.combine(label >> self.space.hard, self._split_columns)
        return both >> len(self.paths), both & ((1 << len(self.paths)) - 1)

    @cached_property
    def _split_columns(self) -> list[int]:
        images = [
            *(1 << index for index in range(len(self.paths))),
            *(y << len(self.paths) for y in self.twist_strings),
        ]
        return [gf2.combine(webs, images) for webs in self._soft_coordinates([*self.paths, *self.twists])]

    def matrix(self, string: int) -> list[int]:
        """M: one form on the paths for each free string."""
        return [
            row ^ gf2.combine(free & string, self.paths_at_gate)
            for row, free in zip(self._base_matrix, self.free_strings, strict=True)
        ]

    @cached_property
    def _base_matrix(self) -> list[int]:
        return [
            sum(
                (gf2.dot(b, free) ^ (self.signed_weight(x & free) >> 1 & 1)) << index
                for index, (x, b) in enumerate(zip(self.path_x, self.path_b, strict=True))
            )
            for free in self.free_strings
        ]

    def signed_weight(self, string: int) -> int:
        """The number of T gates in a string, less the number of T† gates."""
        return string.bit_count() - 2 * (string & self.inverse_gates).bit_count()

    def quarter_turns(self, string: int, paths: Sequence[int]) -> list[int]:
        """For each path, the Q with χ = i^Q. It is even on the kernel of M."""
        negative = self._negative([gf2.combine(path, self.paths) for path in paths])
        turns = []
        for index, path in enumerate(paths):
            x, b = gf2.combine(path, self.path_x), gf2.combine(path, self.path_b)
            clifford = 2 * (negative >> index & 1) + self.signed_weight(x & b)
            turns.append(
                (clifford + 2 * gf2.dot(b, string) + self.signed_weight(x & string) - self.signed_weight(x) // 2) % 4
            )
        return turns

    @cached_property
    def quadratic_form(self) -> tuple[list[int], list[int]]:
        """Q for the base string: its value on each basis path, and the symmetric matrix of its cross terms."""
        count = len(self.paths)
        pairs = list(combinations(range(count), 2))
        singles = [1 << index for index in range(count)]
        turns = self.quarter_turns(self.base_string, [*singles, *(singles[low] | singles[high] for low, high in pairs)])
        crossings = [0] * count
        for (low, high), both in zip(pairs, turns[count:], strict=True):
            if (both - turns[low] - turns[high]) & 2:
                crossings[low] |= singles[high]
                crossings[high] |= singles[low]
        return turns[:count], crossings

    @property
    def scale(self) -> int:
        """A response that is not zero is 2^(scale + the dimension of M's kernel)."""
        space = self.space
        return space.hard - len(space.detectors) - len(space.observables)

    def response(self, label: int) -> mpq:
        """The probability that no detector and no observable flips. Valid only if the formula `applies`."""
        if label & ((1 << self.space.hard) - 1) != self.accepted_syndrome:
            return mpq(0)
        twist, on_paths = self.split(label)
        string = self.base_string ^ twist
        kernel = gf2.kernel(self.matrix(string), len(self.paths))
        if self.quarter_turns(string, kernel) != [2 * gf2.dot(on_paths, path) for path in kernel]:
            return mpq(0)
        return mpq(2) ** (self.scale + len(kernel))

    def _negative(self, webs: Sequence[int]) -> int:
        """Which of some webs with no hard part have sign −1."""
        return _negative(self._soft_terms, self._soft_coordinates(webs), len(webs))

    @cached_property
    def _soft_terms(self) -> list[tuple[int, ...]]:
        hard = self.space.hard
        return [tuple(form >> hard for form in term) for term in self.space.sign_terms if min(term).bit_length() > hard]

    def _soft_coordinates(self, webs: Sequence[int]) -> list[int]:
        hard = self.space.hard
        return gf2.transpose((web >> hard for web in webs), self.space.dimension - hard)
