"""The interface of a noise model, and the default model."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from pydantic import Field

from msc_core.protocol._code import Site
from msc_core.protocol._layers import Layer, Operation
from msc_core.protocol._parameters import Parameters, Ratio

_ONE = Fraction(1)


@dataclass(frozen=True, slots=True)
class Channel:
    """A Pauli channel by its Stim name, with its arguments in multiples of p.

    It acts on `sites` if any are given, and otherwise on those of its operation, or on all that idle.
    """

    name: str
    strengths: tuple[Fraction, ...]
    sites: tuple[Site, ...] = ()

    @classmethod
    def depolarise(cls, qubits: int, strength: Fraction = _ONE) -> Channel:
        """Every Pauli on one, two or three qubits alike."""
        return cls(f"DEPOLARIZE{qubits}", (strength,))

    @classmethod
    def flip(cls, basis: str, strength: Fraction = _ONE) -> Channel:
        """The Pauli that flips an eigenstate of `basis`."""
        return cls("Z_ERROR" if basis == "X" else "X_ERROR", (strength,))


@dataclass(frozen=True, slots=True)
class Noise:
    """The channels before and after an operation, on its sites, and the strength at which its result is misreported."""

    before: tuple[Channel, ...] = ()
    after: tuple[Channel, ...] = ()
    result_flip: Fraction = Fraction(0)


class NoiseModel(Parameters):
    """Turns layers into noisy layers. A subclass sets `name`, adds its parameters as fields, and says what noise is.

    The multipliers here belong to every model; the core applies them to whatever the model returns.
    """

    name: ClassVar[str]

    one_qubit: Ratio = Field(_ONE, description="multiplies the noise of one-qubit gates")
    two_qubit: Ratio = Field(_ONE, description="multiplies the noise of two-qubit gates")
    three_qubit: Ratio = Field(_ONE, description="multiplies the noise of three-qubit gates")
    reset: Ratio = Field(_ONE, description="multiplies the noise of resets")
    measurement: Ratio = Field(_ONE, description="multiplies the noise of measurements")
    idle: Ratio = Field(_ONE, description="multiplies the noise of idling")
    stages: dict[str, Ratio] = Field({}, description="multiplies all noise in each named stage")

    def convert(self, layers: Sequence[Layer]) -> Sequence[Layer]:
        """Rewrite the layers in the model's gate set, keeping the order of measurements, or raise RefusedError."""
        return layers

    @abstractmethod
    def operation_noise(self, operation: Operation, layer: Layer) -> Noise:
        """The noise of one gate, reset or measurement."""

    @abstractmethod
    def idle_noise(self, layer: Layer) -> Sequence[Channel]:
        """The one-qubit channels on the sites `layer.idle`. A channel that names its `sites` acts on those alone."""

    def _layer_noise(self, layer: Layer) -> Sequence[Channel]:
        """The channels that end a layer."""
        return self.idle_noise(layer) if layer.idle else ()

    def _own_p(self) -> Fraction | None:
        """The p at which the model's strengths are a device's own probabilities, if it describes one."""
        return None

    def _notes(self) -> tuple[str, ...]:
        """What a reader of a result must know about this model."""
        return ()


class UniformNoise(NoiseModel):
    """Strength p everywhere: gates and idling depolarise, and resets and measurements flip."""

    name: ClassVar[str] = "uniform"

    def channel(self, qubits: int) -> Channel:
        """The channel after a gate, a measurement or an idle step on this many qubits."""
        return Channel.depolarise(qubits)

    def operation_noise(self, operation: Operation, layer: Layer) -> Noise:
        qubits = len(operation.sites)
        if operation.kind == "reset":
            return Noise(after=(Channel.flip(operation.name),))
        # No channel is wider than three qubits, so each qubit of a larger product gets its own.
        after = (self.channel(qubits if qubits <= 3 else 1),)
        if operation.kind == "gate":
            return Noise(after=after)
        if layer.measurement_noise == "qubit" and qubits == 1:
            return Noise(before=(Channel.flip(operation.name),))
        return Noise(after=after, result_flip=_ONE)

    def idle_noise(self, layer: Layer) -> Sequence[Channel]:
        return (self.channel(1),)
