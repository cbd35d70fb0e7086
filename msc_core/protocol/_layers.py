"""Noiseless layers: what stages write and noise models read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from msc_core._circuit.model import Instruction
from msc_core.protocol._code import Site

MeasurementNoise = Literal["result", "qubit"]


@dataclass(frozen=True, slots=True)
class Measurement:
    """A handle on one measurement result. `index` counts results from the start of the circuit."""

    index: int
    sites: tuple[Site, ...]


@dataclass(frozen=True, slots=True)
class Operation:
    """One gate, reset, measurement or Pauli feedback, which takes noise as one unit.

    `name` is a gate's Stim name. For the other kinds it has one Pauli letter for each site: the basis, or the Pauli
    that is applied when `control` is 1. A native gate that Stim has no name for lists its decomposition in `parts`.
    A measurement that `resets` its site is put to a model twice: as a measurement, for the noise before it and of its
    result, and as a reset with `resets` still set, for the noise after it.
    In a circuit file, `source` is the instruction that it came from, and a detector or any such line is an "other".
    """

    kind: Literal["gate", "reset", "measure", "feedback", "other"]
    name: str
    sites: tuple[Site, ...]
    parts: tuple[Operation, ...] = ()
    noiseless: bool = False
    inverted: bool = False
    control: Measurement | None = None
    resets: bool = False
    source: Instruction | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Parity:
    """A detector, or part of an observable. The core completes a `derived` one with the earlier results it needs."""

    measurements: tuple[Measurement, ...]
    observable: int | None = None
    derived: bool = False
    optional: bool = False


@dataclass(frozen=True, slots=True)
class Layer:
    """One time step of a stage: its operations in order, the sites that wait, and the parities declared after it.

    `measurement_noise` is the protocol's convention: "result" flips the reported bit and then depolarises the qubit,
    and "qubit" flips the qubit just before it is measured. When a model is asked for noise, `qubits` has each site's
    index in the circuit. In a circuit file, `source` is the layer's last instruction.
    """

    stage: str
    operations: tuple[Operation, ...]
    idle: tuple[Site, ...] = ()
    parities: tuple[Parity, ...] = ()
    measurement_noise: MeasurementNoise = "result"
    qubits: Mapping[Site, int] = field(default_factory=dict, compare=False, repr=False)
    source: Instruction | None = field(default=None, compare=False, repr=False)
