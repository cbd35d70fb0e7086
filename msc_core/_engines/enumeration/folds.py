"""The distinct path bits in each group, folded linearly into 32 bits. A group often holds each ten times over."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from msc_core._engines.enumeration.jit import inlined, kernel
from msc_core._engines.enumeration.lanes import LANES, holds, load_lanes
from msc_core._engines.enumeration.wide import Array, folded, load

LONG = 64
START, END, FIRST, VARYING = range(4)
_EMPTY = np.uint32(0xFFFFFFFF)
_SLOTS_PER_VALUE = 4


class Folds(NamedTuple):
    """Row g of `outlines` says where group g's `values` START and END, the FIRST, and the bits that are VARYING.

    A LONG group also has them in a hash table, `sets[set_starts[g] : set_starts[g + 1]]`. No value's home is in its
    last quarter, so a search always ends inside it.
    """

    outlines: Array
    values: Array
    set_starts: Array
    sets: Array


def folds_of(path_bits: Array, bounds: Array) -> Folds:
    """Group g has the path bits from `bounds[g]` to `bounds[g + 1]`."""
    outlines, values = np.empty((len(bounds) - 1, 4), np.uint32), np.empty(len(path_bits) + LANES, np.uint32)
    set_starts = np.empty(len(bounds), np.uint32)
    _fold(path_bits, bounds, outlines, values, set_starts, np.zeros(min(2 * len(path_bits), 1 << 16), np.uint32))
    folds = Folds(outlines, values, set_starts, np.full(set_starts[-1] + LANES, _EMPTY))
    _fill_sets(folds)
    return folds


@inlined
def hashed(value: Any, size: int) -> Any:
    """A place below `size`."""
    return np.uint64(np.uint32(value * np.uint32(0x9E3779B1))) * np.uint64(size) >> np.uint64(32)


@inlined
def _home(members: Array, value: Any) -> Any:
    return np.int64(hashed(value, len(members) - len(members) // _SLOTS_PER_VALUE))


@inlined
def has(members: Array, value: Any) -> bool:
    """Whether a value is in a group's hash table. The one that marks an empty slot always is."""
    place = _home(members, value)
    while True:
        lanes = load_lanes(members, place)
        if holds(lanes, value):
            return True
        if holds(lanes, _EMPTY):
            return False
        place += LANES


@kernel
def _fold(path_bits: Array, bounds: Array, outlines: Array, values: Array, set_starts: Array, recent: Array) -> None:
    """`recent` remembers where values were put. It may forget one, which is then listed again."""
    end = set_starts[0] = 0
    for group in range(len(outlines)):
        start, first, varying = end, folded(load(path_bits, bounds[group])), np.uint32(0)
        values[end] = first
        end += 1
        recent[hashed(first, len(recent))] = start
        for entry in range(bounds[group] + 1, bounds[group + 1]):
            value = folded(load(path_bits, entry))
            place = hashed(value, len(recent))
            known = (recent[place] >= start) & (values[recent[place]] == value)
            values[np.uint64(end)], recent[place] = value, recent[place] if known else end
            end += not known
            varying |= value ^ first
        outline = outlines[group]
        outline[START], outline[END], outline[FIRST], outline[VARYING] = start, end, first, varying
        set_starts[group + 1] = set_starts[group] + (_SLOTS_PER_VALUE * (end - start) if end - start >= LONG else 0)


@kernel
def _fill_sets(folds: Folds) -> None:
    for group in range(len(folds.outlines)):
        members = folds.sets[folds.set_starts[group] : folds.set_starts[group + 1]]
        if len(members):
            for value in folds.values[folds.outlines[group, START] : folds.outlines[group, END]]:
                place = _home(members, value)
                while members[place] != _EMPTY:
                    place += 1
                members[place] = value
