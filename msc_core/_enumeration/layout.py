"""The order of the mechanisms, and their hard syndromes, twists and path bits as flat arrays.

Mechanisms are ordered by the first hard web that they flip. Each hard web then closes as early as it can, and a set of
faults on the left of a cut stays alive only while each closed web has been cancelled. That keeps the left tables about
twenty times smaller than time order does.
"""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from msc_core._enumeration.wide import Array, dtype_for, pack, pack_words
from msc_core._webs import gf2
from msc_core._webs.closed_form import ClosedForm


class Runs(NamedTuple):
    """Runs of consecutive mechanisms with one hard syndrome and one twist, as seen by a sweep from one end.

    `starts` are times of that sweep, and `ids` give the runs' rows in the other arrays. The last two rows belong to no
    run: they are the zero label and the target, and the sweep starts from `start_row`. The prints are linear hashes; every match
    of prints is checked on the full rows.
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


class Layout:
    """The mechanisms in order, swept from the `left` starting at the label `target`, and from the `right` starting at 0."""

    def __init__(self, form: ClosedForm, times: dict[int, float], target: int, longest_run: int) -> None:
        hard_mask = (1 << form.space.hard) - 1
        self.labels = sorted(times, key=times.__getitem__)
        first_webs, _ = _minimal_span([label & hard_mask for label in self.labels])
        parts = {label: form.split(label) for label in (*self.labels, target)}
        # Mechanisms that flip no hard web never die, so they cost least at the far end.
        keys = {
            label: (syndrome == 0, gf2.lowest_bit(syndrome), syndrome.bit_length(), syndrome, parts[label][0])
            for label, syndrome in zip(self.labels, first_webs, strict=True)
        }
        self.labels.sort(key=keys.__getitem__)

        starts: list[int] = []
        for time, label in enumerate(self.labels):
            if not starts or keys[label] != keys[self.labels[starts[-1]]] or time - starts[-1] == longest_run:
                starts.append(time)
        count = len(self.labels)
        bounds = np.array([*starts, count])
        leaders = [self.labels[time] for time in starts]
        self.twists = [*(parts[label][0] for label in leaders), 0, parts[target][0]]

        # Position 0 is the target and position r + 1 is run r.
        syndromes, webs = _minimal_span([label & hard_mask for label in (target, *leaders)])
        syndromes = [*syndromes[1:], 0, syndromes[0]]
        by_start = sorted(range(len(webs)), key=lambda web: -gf2.lowest_bit(webs[web]))
        mirror = gf2.transpose([1 << web for web in by_start], len(webs))
        twist_words = pack_words(self.twists, len(form.space.t_gates))
        syndrome_prints = _prints(syndromes, seed=1)
        path_type = dtype_for(len(form.paths))
        path_bits = [parts[label][1] for label in self.labels]
        self.left = Runs(
            start_row=len(starts) + 1,
            starts=bounds,
            ids=np.arange(len(starts)),
            syndromes=pack_words(syndromes, len(webs)),
            closing_times=np.array([bounds[web.bit_length() - 1] - 1 for web in webs], np.int64),
            twists=twist_words,
            syndrome_prints=syndrome_prints,
            group_prints=syndrome_prints ^ _prints(self.twists, seed=2),
            path_bits=pack([*path_bits, parts[target][1]], path_type),
        )
        opening_times = [-1, *starts]
        self.right = self.left._replace(
            start_row=len(starts),
            starts=count - bounds[::-1],
            ids=self.left.ids[::-1].copy(),
            syndromes=pack_words([gf2.combine(syndrome, mirror) for syndrome in syndromes], len(webs)),
            closing_times=np.array(
                [count - 1 - opening_times[gf2.lowest_bit(webs[web])] for web in by_start], np.int64
            ),
            path_bits=pack([*reversed(path_bits), 0], path_type),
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


def _prints(vectors: list[int], *, seed: int) -> Array:
    generator = random.Random(seed)
    columns = [generator.getrandbits(64) for _ in range(max(vectors).bit_length())]
    prints = {vector: gf2.combine(vector, columns) for vector in set(vectors)}
    return np.array([prints[vector] for vector in vectors], np.uint64)
