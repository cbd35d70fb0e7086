"""Turn a noiseless readout of logical Y into one along the magic state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

from msc_core._circuit.census import qubits_of
from msc_core._circuit.gates import Kind, groups, spec_of
from msc_core._circuit.model import Circuit, Instruction, Product, Record
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.primitives import Channel, Detector, Measure, Observable
from msc_core._circuit.real_t.paths import Paths
from msc_core._circuit.real_t.proxy_webs import ProxyWebs, trace_webs
from msc_core._circuit.real_t.turns import Step, Turn
from msc_core._circuit.stabilisers import Paulis
from msc_core._exact.gf2 import Span


def turn_readouts(circuit: Circuit, steps: Sequence[Step], strings: Mapping[int, int]) -> tuple[Circuit, list[int]]:
    """Write each Y readout as X between turns about logical Z, and give the indices of those new instructions.

    `strings` has, for each observable to look at, the turns whose bits add up to its logical Z.
    """
    if not any(strings.values()):
        return circuit, []
    axes = _logical_z(steps, strings)
    return _turned(circuit, steps, axes) if axes else _turn_before_tail(circuit, steps, strings)


def turn_preparations(circuit: Circuit, steps: Sequence[Step], webs: ProxyWebs) -> tuple[Circuit, list[int]]:
    """Do the same for a measurement of logical Y that comes before all noise, and so stands for a perfect magic state.

    It shows in a check that compares with it across an odd number of turns. In a CSS code its Z part is logical Z.
    """
    checks = (step for step, crossed in zip(webs.outcomes, webs.crossings, strict=True) if crossed.bit_count() % 2)
    compared = {record for step in checks if isinstance(step, Detector) for record in step.records}
    compared -= {step.record for step in steps if isinstance(step, Channel)}
    axes = {}
    for index, step in enumerate(takewhile(lambda step: not isinstance(step, Turn | Channel), steps)):
        if isinstance(step, Measure) and step.record in compared:
            axis = tuple(("Z", qubit) for letter, qubit in step.paulis if letter != "X")
            if _anticommute(step.paulis, axis):
                axes[index] = axis
    turned, added = _turned(circuit, steps, axes)
    # There is no magic state to turn before the measurement, so only the second turn of each pair stays.
    kept = tuple(one for index, one in enumerate(turned.instructions) if index not in added[::2])
    return replace(turned, instructions=kept), [index - 1 - pair for pair, index in enumerate(added[1::2])]


def _turned(circuit: Circuit, steps: Sequence[Step], axes: Mapping[int, Paulis]) -> tuple[Circuit, list[int]]:
    by_origin: defaultdict[int, list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        if isinstance(step, Measure | Observable):
            by_origin[step.origin].append(index)
    instructions: list[Instruction] = []
    added = []
    for origin, instruction in enumerate(circuit.instructions):
        if not any(index in axes for index in by_origin.get(origin, ())):
            instructions.append(instruction)
            continue
        for part, new in _rewritten(instruction, [(steps[index], axes.get(index)) for index in by_origin[origin]]):
            added += [len(instructions)] * new
            instructions.append(part)
    return replace(circuit, instructions=tuple(instructions)), added


def _turn_before_tail(circuit: Circuit, steps: Sequence[Step], strings: Mapping[int, int]) -> tuple[Circuit, list[int]]:
    """Where Y is read in pieces, turn the magic state into Y just after the last noise, and leave the rest as it is.

    That is a T† and a real S about logical Z, which cancel in the proxy. The rest must measure every stabiliser, or an
    error could pass that reverses one choice of logical Z and not another.
    """
    if not any(isinstance(step, Channel) for step in steps):
        return circuit, []  # Nothing says where the protocol ends and its readout starts.
    end = max((index for index, step in enumerate(steps) if isinstance(step, Measure)), default=0)
    cut = 0
    for index, step in enumerate(steps):
        if isinstance(step, Turn) or (isinstance(step, Channel) and (index < end or step.record is not None)):
            cut = index + 1
    start = trace_webs(steps[cut:]).start
    if not start or len(Span(webs for both in start.values() for webs in both).rows) < len(start):
        return circuit, []
    paths = Paths(steps)
    paths.advance(cut)
    reader = circuit.instructions[steps[end].origin]
    added = []
    for string in set(strings.values()):
        if axis := paths.product_equal_to(string, sorted(start)):
            turn = Instruction("TPP_DAG", (Product(tuple(axis)),), line=reader.line, stage=reader.stage)
            added += [turn, replace(turn, name="SPP")]
    position = steps[cut].origin
    instructions = (*circuit.instructions[:position], *added, *circuit.instructions[position:])
    return replace(circuit, instructions=instructions), list(range(position, position + len(added), 2))


def _logical_z(steps: Sequence[Step], strings: Mapping[int, int]) -> dict[int, Paulis]:
    """Logical Z at each readout, by its index. That is the last noiseless part of the observable that Z reaches."""
    noisy = {step.record for step in steps if isinstance(step, Channel)}
    turns = [index for index, step in enumerate(steps) if isinstance(step, Turn)]
    exact = [step for step in steps[turns[-1] :] if isinstance(step, Measure) and step.record not in noisy]
    in_products = {qubit for step in exact if len(step.paulis) > 1 for _, qubit in step.paulis}
    records: defaultdict[int, set[int]] = defaultdict(set)
    for step in steps:
        if isinstance(step, Observable):
            records[step.observable] ^= set(step.records) - noisy

    paths = Paths(steps)
    found: dict[int, tuple[int, Paulis]] = {}
    for index, step in enumerate(steps):
        for observable, string in strings.items():
            is_result = isinstance(step, Measure) and step.record in records[observable]
            is_part = is_result or (isinstance(step, Observable) and step.observable == observable)
            paulis = _paulis(step)
            if not is_part or not paulis or index < turns[string.bit_length() - 1]:
                continue
            paths.advance(index)
            # Z stays on the qubits that are read out, where nothing but a detected error can change it.
            support = sorted(qubit for _, qubit in paulis)
            axis = paths.product_equal_to(string, support)
            if axis is None and len(support) > 1:
                axis = paths.product_equal_to(string, support + sorted(in_products - set(support)))
            if axis and _anticommute(paulis, axis):
                found[observable] = index, axis
    return dict(found.values())


def _anticommute(first: Paulis, second: Paulis) -> bool:
    return multiply_out(Product((*first, *second)))[1] % 2 == 1


def _paulis(step: Step) -> Paulis:
    return multiply_out(Product(getattr(step, "paulis", ())))[0]


def _rewritten(
    instruction: Instruction, parts: Sequence[tuple[Step, Paulis | None]]
) -> Iterator[tuple[Instruction, bool]]:
    """An instruction with turns about each readout in it. Each piece comes with whether it is a turn."""
    spec = spec_of(instruction.name)
    is_observable = spec.kind is Kind.OBSERVABLE
    waiting = replace(instruction, targets=())
    applications = [instruction.targets] if is_observable else groups(instruction.targets, spec.arity)
    for targets, (step, axis) in zip(applications, parts, strict=True):
        if axis is None:
            waiting = replace(waiting, targets=waiting.targets + targets)
            continue
        if waiting.targets:
            yield waiting, False
            waiting = replace(waiting, targets=())
        # Y·Z = iX, and X after S† is Y. If the product is −X, S does the same.
        logical_x, phase = multiply_out(Product((*_paulis(step), *axis)))
        before, after = ("TPP_DAG", "TPP") if (phase == 1) != getattr(step, "inverted", False) else ("TPP", "TPP_DAG")
        bare = Instruction("", (Product(tuple(axis)),), line=instruction.line, stage=instruction.stage)
        yield replace(bare, name=before), True
        if is_observable:
            kept = [target for target in targets if isinstance(target, Record)]
            yield replace(instruction, targets=(*kept, *(Product((pauli,)) for pauli in logical_x))), False
        else:
            yield replace(bare, name="MPP", targets=(Product(logical_x),)), False
        yield replace(bare, name=after), True
        if spec.resets:
            yield replace(bare, name=instruction.name.removeprefix("M"), targets=qubits_of(targets[0])), False
    if waiting.targets:
        yield waiting, False
