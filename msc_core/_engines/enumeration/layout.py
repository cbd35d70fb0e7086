"""The order of the mechanisms, and their hard syndromes, twists and path bits as flat arrays.

Mechanisms are ordered by the first hard web that they flip. Each hard web then closes as early as it can, and a set of
faults on the left of a cut stays alive only while each closed web has been cancelled. That keeps the left tables about
twenty times smaller than time order does.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from msc_core._engines.enumeration.wide import Array, dtype_for, pack, pack_words
from msc_core._exact import gf2
from msc_core._webs.closed_form import ClosedForm


class Runs(NamedTuple):
    """Runs of consecutive mechanisms with one hard syndrome and one twist, as seen by a sweep from one end.

    `starts` are times of that sweep, and `ids` give the runs' rows in the other arrays. The last two rows belong to no
    run: they are the zero label and the target, and the sweep starts from `start_row`. The prints are linear
    hashes; every match of prints is checked on the full rows.
    """

    start_row: int
    starts: Array
    ids: Array
    syndromes: Array  # with the hard webs in the order in which they close
    closing_times: Array
    twists: Array  # the change of the string y
    syndrome_prints: Array
    group_prints: Array  # of the syndrome and the twist together
    path_bits: Array  # for each mechanism, and lastly for the starting label


class _Mechanism(NamedTuple):
    syndrome: int
    twist: int
    path_bits: int
    syndrome_print: int
    twist_print: int


class Ordering:
    """The mechanisms' labels in sweep order, each split into its parts."""

    def __init__(self, form: ClosedForm, times: dict[int, float]) -> None:
        self.form = form
        self._syndrome_print = _linear_hash(form.space.hard, seed=1)
        self._twist_print = _linear_hash(len(form.space.t_gates), seed=2)
        parts = {label: self.split(label) for label in sorted(times, key=times.__getitem__)}
        syndromes, _ = _minimal_span([part.syndrome for part in parts.values()])
        # Mechanisms that flip no hard web never die, so they cost least at the far end.
        keys = {
            label: (syndrome == 0, gf2.lowest_bit(syndrome), syndrome.bit_length(), syndrome, part.twist)
            for (label, part), syndrome in zip(parts.items(), syndromes, strict=True)
        }
        self.labels = sorted(parts, key=keys.__getitem__)
        self.mechanisms = [parts[label] for label in self.labels]

    def split(self, label: int) -> _Mechanism:
        syndrome = label & ((1 << self.form.space.hard) - 1)
        twist, path_bits = self.form.split(label)
        return _Mechanism(syndrome, twist, path_bits, self._syndrome_print(syndrome), self._twist_print(twist))


class Layout:
    """The runs as swept from the `left`, starting at the label `target`, and from the `right`, starting at 0."""

    def __init__(self, ordering: Ordering, target: int, longest_run: int) -> None:
        self.labels = ordering.labels
        form, mechanisms, start = ordering.form, ordering.mechanisms, ordering.split(target)
        starts: list[int] = []
        for time, mechanism in enumerate(mechanisms):
            if not starts or mechanism[:2] != mechanisms[starts[-1]][:2] or time - starts[-1] == longest_run:
                starts.append(time)
        count = len(mechanisms)
        bounds = np.array([*starts, count])
        rows = [*(mechanisms[time] for time in starts), ordering.split(0), start]
        self.twists = [row.twist for row in rows]

        # Position 0 is the target, and position r + 1 is run r.
        syndromes, webs = _minimal_span([row.syndrome for row in (start, *rows[:-2])])
        syndromes = [*syndromes[1:], 0, syndromes[0]]
        path_type = dtype_for(len(form.paths))
        self.left = Runs(
            start_row=len(starts) + 1,
            starts=bounds,
            ids=np.arange(len(starts)),
            syndromes=pack_words(syndromes, len(webs)),
            closing_times=np.array([bounds[web.bit_length() - 1] - 1 for web in webs], np.int64),
            twists=pack_words(self.twists, len(form.space.t_gates)),
            syndrome_prints=np.array([row.syndrome_print for row in rows], np.uint64),
            group_prints=np.array([row.syndrome_print ^ row.twist_print for row in rows], np.uint64),
            path_bits=pack((mechanism.path_bits for mechanism in (*mechanisms, start)), path_type),
        )

        opening_times = [-1, *starts]
        by_start = sorted(range(len(webs)), key=lambda web: -gf2.lowest_bit(webs[web]))
        mirror = gf2.transpose([1 << web for web in by_start], len(webs))
        self.right = self.left._replace(
            start_row=len(starts),
            starts=count - bounds[::-1],
            ids=self.left.ids[::-1].copy(),
            syndromes=pack_words([gf2.combine(syndrome, mirror) for syndrome in syndromes], len(webs)),
            closing_times=count - 1 - np.array([opening_times[gf2.lowest_bit(webs[w])] for w in by_start], np.int64),
            path_bits=np.concatenate((self.left.path_bits[:-1][::-1], pack([0], path_type))),
        )


def _minimal_span(syndromes: list[int]) -> tuple[list[int], list[int]]:
    """The syndromes in a basis of webs of which no two start, and no two end, at the same one; and those webs.

    A web is given by the syndromes that flip it. The webs are in the order in which they end.
    """
    width = max((syndrome.bit_length() for syndrome in syndromes), default=0)
    by_start: dict[int, int] = {}
    for web in sorted(gf2.Span(gf2.transpose(syndromes, width)).rows.values()):
        while (start := gf2.lowest_bit(web)) in by_start:
            web ^= by_start[start]
        by_start[start] = web
    webs = list(by_start.values())
    return gf2.transpose(webs, len(syndromes)), webs


def _linear_hash(width: int, *, seed: int) -> Callable[[int], int]:
    generator = random.Random(seed)
    columns = [generator.getrandbits(64) for _ in range(width)]
    return cache(lambda vector: gf2.combine(vector, columns))
