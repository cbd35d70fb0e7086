"""Rewrite layers with CZ as the only two-qubit gate, and with resets and measurements in the Z basis only.

Each operation becomes its Z form between one-qubit basis changes. The one-qubit gates that meet between two layers of
a stage merge into one layer, with one native gate for each site, and cancel where they can.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from msc_core._base.errors import RefusedError
from msc_core.protocol._code import Site
from msc_core.protocol._layers import Layer, Operation

# The self-inverse gate that swaps each basis with Z.
_TO_Z = {"X": "H", "Y": "H_YZ"}
_CONTROLLED_BASES = {
    "CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCX": "XX", "XCY": "XY", "XCZ": "XZ", "YCX": "YX", "YCY": "YY", "YCZ": "YZ",
}  # fmt: skip


def to_cz_form(layers: Sequence[Layer], *, model: str) -> list[Layer]:
    """Layers that act as these do. Raises RefusedError, naming `model`, for a noisy operation with no such form."""
    from_a_file = any(layer.source for layer in layers)
    if from_a_file and not any(_bases(step, layer, model) for layer in layers for step in layer.operations):
        return list(layers)  # Its author has made the conversion, and chosen the layers.
    converted: list[Layer] = []
    for _, group in groupby(zip(layers, _sites_used_later(layers), strict=True), key=lambda pair: pair[0].stage):
        rotations = _Rotations()
        for layer, used_later in group:
            if layer.operations and all(map(_is_noisy_rotation, layer.operations)) and not layer.parities:
                rotations.absorb(layer)
                continue
            bases = {site: basis for step in layer.operations for site, basis in _bases(step, layer, model).items()}
            fresh = {step.sites[0] for step in layer.operations if step.kind == "reset" and not step.noiseless}
            # A noiseless operation sees the basis change undone, so a site that has one always needs it made.
            fresh -= {site for step in layer.operations if step.noiseless for site in step.sites}
            rotations.turn({site: basis for site, basis in bases.items() if site not in fresh})
            converted += rotations.flush(layer)
            converted.append(replace(layer, operations=_z_forms(layer.operations, bases)))
            rotations.turn({site: basis for site, basis in bases.items() if site in used_later})
        converted += rotations.flush(layer)
    return converted


class _Rotations:
    """The one-qubit gates that wait to become a layer."""

    def __init__(self) -> None:
        self._gates: dict[Site, list[Operation]] = {}
        self._live: set[Site] = set()

    def turn(self, bases: dict[Site, str]) -> None:
        for site, basis in bases.items():
            self._push(Operation("gate", _TO_Z[basis], (site,)))

    def absorb(self, layer: Layer) -> None:
        self._live |= _live_sites(layer)
        for operation in layer.operations:
            for part in operation.parts or (operation,):
                self._push(part)

    def flush(self, neighbour: Layer) -> list[Layer]:
        """The merged layer, if any gate is left. Sites idle in it if they are live in the layer beside it."""
        operations = []
        for site, parts in sorted(self._gates.items(), key=lambda item: ([part.name for part in item[1]], item[0])):
            if len(parts) == 1 and parts[0].kind == "gate":
                operations.append(parts[0])
            elif parts:
                operations.append(Operation("gate", " ".join(part.name for part in parts), (site,), tuple(parts)))
        idle = (self._live | _live_sites(neighbour)) - {operation.sites[0] for operation in operations}
        self._gates, self._live = {}, set()
        merged = replace(neighbour, operations=tuple(operations), idle=tuple(sorted(idle)), parities=())
        return [merged] if operations else []

    def _push(self, gate: Operation) -> None:
        waiting = self._gates.setdefault(gate.sites[0], [])
        if waiting and waiting[-1].name == gate.name and gate.name in _TO_Z.values():
            waiting.pop()
        else:
            waiting.append(gate)


def _is_noisy_rotation(operation: Operation) -> bool:
    return operation.kind == "gate" and len(operation.sites) == 1 and not operation.noiseless


def _live_sites(layer: Layer) -> set[Site]:
    return {*layer.idle, *(site for step in layer.operations if not step.noiseless for site in step.sites)}


def _bases(operation: Operation, layer: Layer, model: str) -> dict[Site, str]:
    """The sites on which a noisy operation acts in a basis other than Z."""
    if operation.noiseless or _is_noisy_rotation(operation):
        return {}
    if operation.kind != "gate" and (len(operation.sites) == 1 or operation.name == "ZZ"):
        letters = operation.name
    elif operation.kind == "gate" and operation.name in _CONTROLLED_BASES and not operation.parts:
        letters = _CONTROLLED_BASES[operation.name]
    else:
        what = f"the gate {operation.name}" if operation.kind == "gate" else "a joint measurement"
        raise RefusedError(
            f"the {model} noise model is defined on CZ gates, and {what} is not one CZ between one-qubit gates.",
            place=f"line {operation.source.line}" if operation.source else f"stage {layer.stage!r}",
            hint="Choose another noise model for this protocol: compiling that operation would be a new design.",
        )
    return {site: letter for site, letter in zip(operation.sites, letters, strict=True) if letter != "Z"}


def _z_forms(operations: Sequence[Operation], bases: dict[Site, str]) -> tuple[Operation, ...]:
    forms: list[Operation] = []
    for operation in operations:
        if operation.noiseless:
            turned = [site for site in operation.sites if site in bases]
            turns = [Operation("gate", _TO_Z[bases[site]], (site,), noiseless=True) for site in turned]
            forms += [*turns, operation, *turns]
        elif _is_noisy_rotation(operation):
            forms.append(operation)
        else:
            forms.append(replace(operation, name="CZ" if operation.kind == "gate" else "Z" * len(operation.sites)))
    return tuple(forms)


def _sites_used_later(layers: Sequence[Layer]) -> list[frozenset[Site]]:
    """For each layer, the sites whose state after it still matters."""
    needed: set[Site] = set()
    after = []
    for layer in reversed(layers):
        after.append(frozenset(needed))
        for operation in reversed(layer.operations):
            if operation.kind == "reset":
                needed.difference_update(operation.sites)
            else:
                needed.update(operation.sites)
    return after[::-1]
