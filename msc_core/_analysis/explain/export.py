"""The noiseless circuit with a fault pattern inserted, for another simulator to confirm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from msc_core._analysis.explain.faults import effect_of, locate
from msc_core._analysis.explain.results import Pattern
from msc_core._analysis.listing import Listing
from msc_core._base.words import one_line
from msc_core._circuit.census import results_of
from msc_core._circuit.gates import Kind, spec_of
from msc_core._circuit.model import Instruction, Inverted, Record
from msc_core._circuit.portable import portable
from msc_core._circuit.writer import write_circuit
from msc_core._exact.number import format_exact

_CERTAIN = (Fraction(1),)


def export_pattern(listing: Listing, pattern: Pattern) -> str:
    """Stim text in which each fault is an error of probability 1, and every outcome is 0 without the faults.

    So it means the same whether a simulator reports raw parities or compares them with a noiseless run.
    """
    instructions = _zeroed(listing, list(_inserted(listing, pattern)))
    circuit = portable(replace(listing.circuit, instructions=tuple(instructions), p=Fraction(1)))
    header, body = write_circuit(circuit).split("\n", 1)
    fixed = " that scales with p" if listing.space.fixed else ""
    comments = [
        f"{one_line(listing.circuit.source)} with no noise{fixed} but these faults, as errors of probability 1:",
        *(f"  {fault.name} ({fault.gate})" for fault in pattern.faults),
        f"Every detector is 0 with probability A = {format_exact(pattern.A)}.",
        f"Every detector is 0 and some observable is 1 with probability B = {format_exact(pattern.B)}.",
    ]
    return "\n".join([header, *(f"# {comment}" for comment in comments), body])


def _inserted(listing: Listing, pattern: Pattern) -> Iterator[Instruction]:
    faults = locate(listing, [fault.name for fault in pattern.faults])
    effects = {listing.owners[listing.space.locations[f.location].operation]: effect_of(listing, f) for f in faults}
    # A line stays whole unless a fault falls inside it.
    runs = groupby(enumerate(listing.applications), key=lambda pair: (pair[1].origin, effects.get(pair[0])))
    for (_, effect), members in runs:
        applications = [application for _, application in members]
        instruction = applications[0].instruction
        targets = tuple(target for application in applications for target in application.instruction.targets)
        paulis, flip = effect or ({}, False)
        spec, args = spec_of(instruction.name), _CERTAIN if flip else ()
        if instruction.fixed:  # It is part of the circuit, and no fault.
            yield replace(instruction, targets=targets)
        elif spec.kind is Kind.HERALD:
            yield replace(instruction, name="MPAD", targets=(0,) * len(targets), args=args, tag="")
        elif spec.records:
            yield replace(instruction, targets=targets, args=args, written=())
        elif not spec.noisy and not instruction.name.endswith("_ERROR"):
            yield replace(instruction, targets=targets)
        for qubit, letter in paulis.items():
            yield Instruction(f"{letter}_ERROR", (qubit,) * len(applications), _CERTAIN, stage=instruction.stage)


def _zeroed(listing: Listing, instructions: list[Instruction]) -> Iterator[Instruction]:
    """Add a record that is always 1 to each outcome of noiseless parity 1. It comes first, so no lookback changes."""
    compiled = listing.compiled
    if not any(compiled.parities):
        yield from instructions
        return
    detectors = iter(compiled.parities)
    observables = dict(
        zip(compiled.variables.observables, compiled.parities[len(listing.space.detectors) :], strict=True)
    )
    yield Instruction("M", (Inverted(0),))
    records = 1
    for instruction in instructions:
        spec = spec_of(instruction.name)
        if spec.kind is Kind.DETECTOR:
            odd = next(detectors)
        else:
            odd = spec.kind is Kind.OBSERVABLE and observables.pop(int(instruction.args[0]), 0)
        records += results_of(instruction)
        yield replace(instruction, targets=(*instruction.targets, Record(-records))) if odd else instruction
