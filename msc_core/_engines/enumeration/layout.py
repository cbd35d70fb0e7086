"""The order of the mechanisms, and their hard syndromes, twists and path bits as flat arrays.

Mechanisms are ordered by the first hard web that they flip. Each hard web then closes as early as it can, and a set of
faults on the left of a cut stays alive only while each closed web has been cancelled. That keeps the left tables about
twenty times smaller than time order does.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from heapq import heappop, heappush
from itertools import chain
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.wide import Array, dtype_for, pack, pack_words
from msc_core._exact import gf2
from msc_core._webs.closed_form import ClosedForm


class Runs(NamedTuple):
    """Runs of consecutive mechanisms with one hard syndrome and one twist, as seen by a sweep from one end.

    `starts` are times of that sweep, and `ids` give the runs' rows in the other arrays. The last two rows belong to no
    run: they are the zero label and the target, and the sweep starts from `start_row`.

    A row of `labels` is `twist_words` words of twist, and then a bit for each hard web. Webs that are never open
    together share a bit, so labels add and compare exactly among sets that are alive at one time. The prints are linear
    hashes; every match of prints that counts is checked on the labels.
    """

    start_row: int
    starts: Array
    ids: Array
    twist_words: int
    labels: Array
    webs: Array  # rows of the first and the last time at which a mechanism flips a web, and its bit; by the first
    deaths: Array  # for each row, the least last time of its webs, or one more than the number of times
    syndrome_prints: Array
    group_prints: Array  # of the syndrome and the twist together


class _Mechanism(NamedTuple):
    syndrome: tuple[int, ...]
    twist: int
    path_bits: int


class _Flips(NamedTuple):
    """The ones of a sparse matrix."""

    rows: Array
    columns: Array

    @classmethod
    def of(cls, rows: Sequence[Sequence[int]]) -> _Flips:
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        return cls(np.repeat(np.arange(len(rows)), sizes), np.fromiter(chain.from_iterable(rows), np.int64))

    def fold(self, operation: np.ufunc, by_column: Array, count: int, start: int) -> Array:
        """For each of `count` rows, the operation over the values of its columns."""
        result = np.full(count, start, by_column.dtype)
        operation.at(result, self.rows, by_column[self.columns])
        return result


class Ordering:
    """The mechanisms in sweep order, each split into its parts. `indices` gives their places among the `labels`."""

    def __init__(self, form: ClosedForm, labels: Sequence[int], times: Sequence[float]) -> None:
        self.form = form
        self._hard_mask = (1 << form.space.hard) - 1
        by_time = np.argsort(times, kind="stable")
        parts = [self.split(labels[index]) for index in by_time]
        flips, _, ends = _minimal_span(_Flips.of([part.syndrome for part in parts]))
        webs = np.arange(len(ends))
        # Mechanisms that flip no hard web never die, so they cost least at the far end.
        first_web, last_web = (
            flips.fold(np.minimum, webs, len(parts), len(webs)),
            flips.fold(np.maximum, webs, len(parts), 0),
        )
        syndromes, twists = _numbered(part.syndrome for part in parts), _numbered(part.twist for part in parts)
        order = np.lexsort((twists, syndromes, last_web, first_web))
        self.indices = by_time[order]
        self.mechanisms = [parts[index] for index in order]

    def split(self, label: int) -> _Mechanism:
        return _Mechanism(tuple(gf2.bits(label & self._hard_mask)), *self.form.split(label))


class Layout:
    """The runs as swept from the `left`, starting at the label `target`, and from the `right`, starting at 0.

    `path_bits` are those of each mechanism from the left, and lastly of the target. A twist has a bit for each of the T
    `gates` at which some label changes the string y.
    """

    def __init__(self, ordering: Ordering, target: int, longest_run: int) -> None:
        self.indices = ordering.indices
        form, mechanisms = ordering.form, ordering.mechanisms
        start = ordering.split(target)._replace(syndrome=ordering.split(target ^ form.accepted_syndrome).syndrome)
        starts: list[int] = []
        for time, mechanism in enumerate(mechanisms):
            if not starts or mechanism[:2] != mechanisms[starts[-1]][:2] or time - starts[-1] == longest_run:
                starts.append(time)
        count = len(mechanisms)
        bounds = np.array([*starts, count])
        rows = [*(mechanisms[time] for time in starts), ordering.split(0), start]
        self.path_bits = pack((mechanism.path_bits for mechanism in (*mechanisms, start)), dtype_for(len(form.paths)))

        # Position 0 is the target, and position r + 1 is run r.
        by_position, first_positions, last_positions = _minimal_span(
            _Flips.of([row.syndrome for row in (start, *rows[:-2])])
        )
        flips = by_position._replace(rows=(by_position.rows - 1) % len(rows))
        syndrome_prints = flips.fold(np.bitwise_xor, _random_words(len(last_positions), seed=1), len(rows), 0)
        self.gates, twists, twist_prints = _twists([row.twist for row in rows])
        bit_of = _shared_bits(first_positions, last_positions)
        syndromes = np.zeros((len(rows), int(bit_of.max(initial=0)) // 64 + 1), np.uint64)
        words, bits = np.divmod(bit_of[flips.columns], 64)
        np.bitwise_or.at(syndromes, (flips.rows, words), np.uint64(1) << bits.astype(np.uint64))

        def webs_and_deaths(first_times: Array, last_times: Array) -> dict[str, Any]:
            webs = np.column_stack((first_times, last_times, bit_of))[np.argsort(first_times, kind="stable")]
            return {"webs": webs, "deaths": flips.fold(np.minimum, last_times, len(rows), count + 1)}

        first_times, last_times = np.array([-1, *starts])[first_positions], bounds[last_positions] - 1
        self.left = Runs(
            start_row=len(starts) + 1,
            starts=bounds,
            ids=np.arange(len(starts)),
            twist_words=twists.shape[1],
            labels=np.hstack((twists, syndromes)),
            syndrome_prints=syndrome_prints,
            group_prints=syndrome_prints ^ twist_prints,
            **webs_and_deaths(first_times, last_times),
        )
        self.right = self.left._replace(
            start_row=len(starts),
            starts=count - bounds[::-1],
            ids=self.left.ids[::-1].copy(),
            **webs_and_deaths(count - 1 - last_times, count - 1 - first_times),
        )


def _twists(strings: Sequence[int]) -> tuple[list[int], Array, Array]:
    """The gates that any of some strings has, each string as words with a bit for each of those, and its print."""
    numbers = _numbered(strings)
    distinct = list(dict.fromkeys(strings))
    gates = list(gf2.bits(reduce(or_, distinct)))
    bit_of = {gate: bit for bit, gate in enumerate(gates)}
    twists = [sum(1 << bit_of[gate] for gate in gf2.bits(string)) for string in distinct]
    gate_words = _random_words(len(gates), seed=2).tolist()
    prints = np.array([gf2.combine(twist, gate_words) for twist in twists], np.uint64)
    return gates, pack_words(twists, len(gates))[numbers], prints[numbers]


def _shared_bits(firsts: Array, lasts: Array) -> Array:
    """A bit for each interval, which it shares with none that it overlaps."""
    bit_of = np.empty(len(firsts), np.int64)
    taken: list[tuple[int, int]] = []
    for web in np.argsort(firsts, kind="stable").tolist():
        bit = heappop(taken)[1] if taken and taken[0][0] < firsts[web] else len(taken)
        heappush(taken, (int(lasts[web]), bit))
        bit_of[web] = bit
    return bit_of


def _numbered(values: Iterable[object]) -> Array:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def _minimal_span(flips: _Flips) -> tuple[_Flips, Array, Array]:
    """The same syndromes in a basis of webs of which no two start, and no two end, at one row; and those rows.

    The webs are in the order in which they end. Each is kept as its first row and its bits from there, so that the work
    follows its length and not that of the circuit.
    """
    order = np.lexsort((flips.rows, flips.columns))
    by_end: dict[int, tuple[int, int]] = {}
    for rows in np.split(flips.rows[order], np.flatnonzero(np.diff(flips.columns[order])) + 1) if len(order) else ():
        ones = np.zeros(rows[-1] - rows[0] + 1, np.uint8)
        ones[rows - rows[0]] = 1
        start, bits = int(rows[0]), int.from_bytes(np.packbits(ones, bitorder="little").tobytes(), "little")
        while bits and (end := start + bits.bit_length() - 1) in by_end:
            start, bits = _web_sum((start, bits), by_end[end])
        if bits:
            by_end[end] = start, bits
    by_start: dict[int, int] = {}
    for end in sorted(by_end):
        start, bits = by_end[end]
        while start in by_start:
            start, bits = _web_sum((start, bits), (start, by_start[start]))
        by_start[start] = bits
    members = [
        start + np.flatnonzero(np.unpackbits(pack_words([bits], bits.bit_length()).view(np.uint8), bitorder="little"))
        for start, bits in by_start.items()
    ]
    columns = np.repeat(np.arange(len(members)), [len(rows) for rows in members])
    spanned = _Flips(np.concatenate([np.empty(0, np.int64), *members]), columns)
    return spanned, np.array(list(by_start), np.int64), np.array(sorted(by_end), np.int64)


def _web_sum(first: tuple[int, int], second: tuple[int, int]) -> tuple[int, int]:
    start = min(first[0], second[0])
    bits = first[1] << first[0] - start ^ second[1] << second[0] - start
    gap = max(gf2.lowest_bit(bits), 0)
    return start + gap, bits >> gap


def _random_words(count: int, *, seed: int) -> Array:
    """The same words on every machine, since they decide which task has which fault sets."""
    words: Array = np.random.PCG64(seed).random_raw(count)
    return words
