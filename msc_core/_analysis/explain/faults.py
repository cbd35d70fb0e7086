"""Faults by name, such as ``143:X3``, and the exact response to a pattern of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor
from typing import cast

from msc_core._analysis.explain.paulis import Paulis, format_paulis, parse_paulis
from msc_core._analysis.explain.results import Fault, Pattern
from msc_core._analysis.listing import Listing
from msc_core._base.errors import InputError
from msc_core._circuit.primitives import Channel, Outcome
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._engines.compiler import response
from msc_core._engines.interface import Placed
from msc_core._webs.space import WebSpace

_NAME = re.compile(r"([0-9]{1,12})\s*:\s*(?:(flip)\s*([0-9]{1,9})?[\s*]*)?([^@]*)(?:@\s*([0-9]{1,9}))?", re.IGNORECASE)
_SPELLING = "Write LINE:PAULI, such as 143:X3 or 143:X3*Y1, or LINE:flipQUBIT for a wrong measurement result."


def label_of(space: WebSpace, faults: Iterable[Placed]) -> int:
    return reduce(xor, (space.locations[location].labels[outcome] for location, outcome in faults), 0)


def effect_of(listing: Listing, fault: Placed) -> tuple[Paulis, bool]:
    """The Paulis that a fault applies, and whether it flips a result."""
    channel = _channel(listing, fault.location)
    return _effect(channel, channel.outcomes[fault.outcome])


def pattern_of(listing: Listing, faults: Sequence[Placed]) -> Pattern:
    accepted, wrong = response(listing.space, label_of(listing.space, faults))
    return Pattern(faults=tuple(describe(listing, fault) for fault in sorted(faults)), A=accepted, B=wrong)


def find_witness(listing: Listing, distance: int, chooser: Chooser) -> Pattern:
    """A harmful pattern of `distance` faults, where that is the fault distance. Raises RefusedError past the budget."""
    with chooser.runner.reporter.working(f"{chooser.runner.name}: finding a witness"):
        faults = chooser.affordable(questions.witness(listing.space, distance)).run() if distance else ()
        return pattern_of(listing, faults)


def describe(listing: Listing, fault: Placed) -> Fault:
    application = listing.at_location(fault.location)
    line = application.instruction.line
    paulis, flip = effect_of(listing, fault)
    measured = application.qubits[:1] if flip and not paulis and len(listing.locations_by_line[line]) > 1 else ()
    pauli = "*".join(["flip"] * flip + [format_paulis(paulis)] * bool(paulis))
    alike = _covering(listing, line, [*measured, *paulis])
    which = f"@{alike.index(fault.location) + 1}" if len(alike) > 1 else ""
    gate = listing.gate_at(fault.location)
    return Fault(
        line=line,
        pauli=pauli,
        stage=application.stage,
        gate=gate.text if gate else "idle",
        noise=application.instruction.name,
        name=f"{line}:{pauli}{''.join(map(str, measured))}{which}",
    )


def locate(listing: Listing, names: Iterable[str]) -> list[Placed]:
    """The faults with these names, in time order. A product may spread over several locations of its line."""
    wanted: dict[int, tuple[Paulis, bool, str]] = {}
    for name in names:
        place = f"fault {name!r:.80}"
        for location, paulis, flip in _parts(listing, name, place):
            earlier, flipped, _ = wanted.get(location, ({}, False, ""))
            if earlier.keys() & paulis.keys() or (flipped and flip):
                raise InputError("another fault is at the same place.", place=place, hint="Name their product once.")
            wanted[location] = (earlier | paulis, flipped or flip, place)
    return [_outcome(listing, location, *wanted[location]) for location in sorted(wanted)]


def _parts(listing: Listing, name: str, place: str) -> list[tuple[int, Paulis, bool]]:
    match = _NAME.fullmatch(unicodedata.normalize("NFKC", str(name)).strip())
    if match is None or not (match[2] or match[4]):
        raise InputError("this does not name a fault.", place=place, hint=_SPELLING)
    line, flip, which = int(match[1]), bool(match[2]), None if match[5] is None else int(match[5])
    paulis = parse_paulis(match[4], place=place) if match[4].strip() else {}
    if not paulis and not flip:
        raise InputError("the identity is not a fault.", place=place, hint=_SPELLING)
    qubits = [*([int(match[3])] if match[3] else []), *paulis]
    if flip or _covering(listing, line, qubits):
        return [(_pick(listing, line, qubits, which, place), paulis, flip)]
    return [(_pick(listing, line, [qubit], which, place), {qubit: paulis[qubit]}, False) for qubit in qubits]


def _covering(listing: Listing, line: int, qubits: Sequence[int]) -> list[int]:
    """The locations of a line that touch all these qubits."""
    on_line = listing.locations_by_line.get(line, [])
    return [location for location in on_line if set(qubits) <= set(listing.at_location(location).qubits)]


def _pick(listing: Listing, line: int, qubits: Sequence[int], which: int | None, place: str) -> int:
    found = _covering(listing, line, qubits)
    where = f"line {line} of {listing.circuit.source}"
    on = f" on qubit{'s' * (len(qubits) > 1)} {' and '.join(map(str, qubits))}" if qubits else ""
    if not found:
        names = [instruction.name for instruction in listing.circuit.instructions if instruction.line == line]
        cause = f"{where} is {names[0]}, with no noise location{on}." if names else f"{where} holds no instruction."
        raise InputError(cause, place=place, hint=_nearest(listing, line, qubits))
    if which is None and len(found) == 1:
        return found[0]
    if which is not None and 1 <= which <= len(found):
        return found[which - 1]
    cause = f"{where} has {len(found)} noise location{'s' * (len(found) > 1)}{on}."
    hint = f"Say which, by ending the name with one of @1 to @{len(found)}." if len(found) > 1 else "Drop the @."
    raise InputError(cause, place=place, hint=hint if qubits else f"Name the qubit, as in {line}:flip7. Or: {hint}")


def _nearest(listing: Listing, line: int, qubits: Sequence[int]) -> str:
    lines = [other for other in listing.locations_by_line if _covering(listing, other, qubits[:1])]
    near = [*sorted(other for other in lines if other < line)[-1:], *sorted(o for o in lines if o > line)[:1]]
    subject = f" on qubit {qubits[0]}" if qubits else ""
    if not near:
        return f"There is no other noise{subject}."
    return (
        f"The nearest noise{subject} is on line {' and line '.join(map(str, near))}. "
        "Lines are those of the file, or of `msc-compare circuit`."
    )


def _outcome(listing: Listing, location: int, paulis: Paulis, flip: bool, place: str) -> Placed:
    channel = _channel(listing, location)
    for index, outcome in enumerate(channel.outcomes):
        if _effect(channel, outcome) == (paulis, flip):
            return Placed(location, index)
    instruction = listing.at_location(location).instruction
    possible = [describe(listing, Placed(location, index)).name for index in range(len(channel.outcomes))[:6]]
    raise InputError(
        f"the {instruction.name} on line {instruction.line} never gives this fault.",
        place=place,
        hint=f"It gives {', '.join(possible)}{', …' if len(channel.outcomes) > len(possible) else '.'}",
    )


def _channel(listing: Listing, location: int) -> Channel:
    return cast("Channel", listing.compiled.program.operations[listing.space.locations[location].operation])


def _effect(channel: Channel, outcome: Outcome) -> tuple[Paulis, bool]:
    letters = zip(channel.qubits, outcome.paulis, strict=True)
    return {qubit: letter for qubit, letter in letters if letter != "I"}, outcome.flip
