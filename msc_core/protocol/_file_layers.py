"""The noiseless layers of a circuit that was not built from stages, so that a noise model can read them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from msc_core._base.errors import RefusedError
from msc_core._base.words import counted
from msc_core._circuit.census import count_locations
from msc_core._circuit.coordinates import qubit_coordinates
from msc_core._circuit.gates import FEEDBACK, Kind, spec_of
from msc_core._circuit.limits import MAX_TARGETS
from msc_core._circuit.model import Circuit, Instruction, Inverted, Product, Record
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.schedule import Action, Moment, schedule
from msc_core.protocol._code import Site
from msc_core.protocol._layers import Layer, Measurement, Operation

_LISTED = 3


class FileLayers:
    """A circuit without its noise. Every qubit that it uses idles wherever nothing acts on it, as in Gidney's models.

    `notes` say what was taken out, and what had to be inferred.
    """

    def __init__(self, circuit: Circuit) -> None:
        moments = schedule(circuit)
        actions = [action for moment in moments for action in moment.actions]
        used = sorted({qubit for action in actions if action.role != "noise" for qubit in action.qubits})
        if len(used) * sum(moment.runs for moment in moments) > MAX_TARGETS:
            raise RefusedError(
                f"with idle noise in every layer, the circuit would pass the limit of {MAX_TARGETS:,} targets.",
                place=circuit.source,
                hint="Use fewer rounds or a smaller code.",
            )
        self._sites = _sites(circuit, used)
        self._results = 0
        self.qubits = {site: qubit for qubit, site in self._sites.items()}
        self.layers = [self._layer(moment) for moment in moments]
        self.replaced = count_locations(circuit)
        self.notes = tuple(_notes(moments, actions))

    def _layer(self, moment: Moment) -> Layer:
        operations = tuple(operation for action in moment.actions for operation in self._operations(action))
        running = [action for action in moment.actions if action.runs]
        busy = {qubit for action in running for qubit in action.qubits}
        idle = tuple(site for qubit, site in self._sites.items() if moment.runs and qubit not in busy)
        stage = (running or moment.actions)[-1].instruction.stage
        return Layer(stage, operations, idle, source=replace(moment.actions[-1].instruction, stage=stage))

    def _operations(self, action: Action) -> Iterator[Operation]:
        source = action.instruction
        spec = spec_of(source.name)
        if spec.records:
            source = source if source.fixed else replace(source, args=(), written=())
            self._results += len(source.targets) // spec.arity
        if spec.records and action.role == "noise":  # Its results keep their places in the record, and never fire.
            silent = Instruction("MPAD", (0,) * len(source.targets), (), source.line, source.stage)
            yield Operation("other", "MPAD", (), noiseless=True, source=silent)
        if action.role == "noise" or source.name == "TICK":
            return
        sites = tuple(self._sites[qubit] for qubit in action.qubits)
        as_written = Operation("other", source.name, sites, noiseless=True, source=source)
        plain = replace(as_written, noiseless=not action.runs)
        if source.fixed:
            yield as_written
        elif action.parts:
            parts = tuple(part for one in action.parts for part in self._parts(one))
            yield replace(plain, kind="gate", name=" ".join(part.name for part in parts), parts=parts)
        elif action.role == "gate":
            yield replace(plain, kind="gate", parts=(as_written,) if spec.kind is Kind.PHASE else ())
        elif action.role == "feedback" and sites:
            yield self._feedback(as_written, source)
        elif action.role == "measure":
            yield self._measurement(plain, source)
        elif action.role == "reset":
            yield replace(plain, kind="reset", name=spec.basis)
        else:
            yield as_written

    def _parts(self, gate: Action) -> Iterator[Operation]:
        for operation in self._operations(gate):
            yield from operation.parts or (operation,)

    def _feedback(self, operation: Operation, source: Instruction) -> Operation:
        side, record = next(pair for pair in enumerate(source.targets) if isinstance(pair[1], Record))
        assert isinstance(record, Record)
        name = FEEDBACK.get((source.name, side), source.name.removeprefix("C"))
        return replace(operation, kind="feedback", name=name, control=Measurement(self._results + record.lookback, ()))

    def _measurement(self, operation: Operation, source: Instruction) -> Operation:
        if not isinstance(source.targets[0], Product):
            inverted = sum(isinstance(target, Inverted) for target in source.targets) % 2 == 1
            spec = spec_of(source.name)
            letters = spec.basis * len(operation.sites)
            return replace(operation, kind="measure", name=letters, inverted=inverted, resets=spec.resets)
        paulis, phase = multiply_out(source.targets[0])
        if not paulis:
            return replace(operation, noiseless=True)
        sites = tuple(self._sites[qubit] for _, qubit in paulis)
        letters = "".join(letter for letter, _ in paulis)
        return replace(operation, kind="measure", name=letters, sites=sites, inverted=phase == 2)


def _sites(circuit: Circuit, qubits: Sequence[int]) -> dict[int, Site]:
    """Each qubit's first two coordinates if those tell all of them apart, or else (index, 0)."""
    places = qubit_coordinates(circuit)
    padded = {qubit: (*places[qubit], 0) for qubit in qubits if qubit in places}
    sites = {qubit: (float(place[0]), float(place[1])) for qubit, place in padded.items()}
    return sites if len(set(sites.values())) == len(qubits) else {qubit: (qubit, 0) for qubit in qubits}


def _notes(moments: Sequence[Moment], actions: Sequence[Action]) -> Iterator[str]:
    first_running = next((position for position, action in enumerate(actions) if action.runs), len(actions))
    last_running = max((position for position, action in enumerate(actions) if action.runs), default=-1)
    for ends, what in ((actions[:first_running], "preparation"), (actions[last_running + 1 :], "readout")):
        lines = [action.instruction.line for action in ends if action.role in ("gate", "reset", "measure")]
        if lines:
            yield f"The {what} on {_span(lines)} is taken to be perfect."
    if fixed := [action.instruction.line for action in actions if action.instruction.fixed]:
        yield f"The fixed probabilities at {_listed(fixed)} are part of the circuit, and stay."
    running = [moment for moment in moments if moment.runs]
    if not any(moment.ticked for moment in moments):
        yield f"With no TICK, a layer ends before a qubit is used again: {counted(len(running), 'layer')}."
        return
    cuts = [later for moment, later in pairwise(running) if not moment.ticked]
    if cuts:
        lines = [moment.actions[0].instruction.line for moment in cuts]
        yield f"A qubit is used twice between TICKs, so a layer is added at {_listed(lines)}."
    if fused := [action.instruction.line for action in actions if action.parts]:
        yield f"Gates that share one channel or one line count as one gate, at {_listed(fused)}."


def _span(lines: Sequence[int]) -> str:
    return f"line {lines[0]}" if min(lines) == max(lines) else f"lines {min(lines)} to {max(lines)}"


def _listed(lines: Iterable[int]) -> str:
    """
    >>> _listed([4, 4]), _listed([1, 2, 3, 4, 5])
    ('line 4', 'lines 1, 2, 3 and 2 more')
    """
    distinct = sorted(set(lines))
    more = f" and {len(distinct) - _LISTED} more" if len(distinct) > _LISTED else ""
    return f"line{'s' if len(distinct) > 1 else ''} {', '.join(map(str, distinct[:_LISTED]))}{more}"
