"""The noise models that come with the core. This module is an ordinary plugin."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import ClassVar

from pydantic import Field

from msc_core.protocol._cz_form import to_cz_form
from msc_core.protocol._hookspecs import API_VERSION, hookimpl
from msc_core.protocol._layers import Layer, Operation
from msc_core.protocol._noise import Channel, Noise, NoiseModel, UniformNoise
from msc_core.protocol._parameters import Ratio

MSC_API_VERSION = API_VERSION


class NoIdleNoise(UniformNoise):
    """Uniform noise on operations, and none on a qubit that waits."""

    name: ClassVar[str] = "no_idle"

    def idle_noise(self, layer: Layer) -> Sequence[Channel]:
        return ()


class BiasedNoise(UniformNoise):
    """Uniform noise with each depolarising channel tilted toward Z, at the same total strength."""

    name: ClassVar[str] = "biased"

    bias: Ratio = Field(Fraction(10), description="P(Z) / (P(X) + P(Y)) on one qubit; 1/2 is depolarising")

    def channel(self, qubits: int) -> Channel:
        paulis = list(product("IXYZ", repeat=qubits))[1:]
        weights = [2 * self.bias if set(pauli) <= {"I", "Z"} else Fraction(1) for pauli in paulis]
        total = sum(weights)
        return Channel(f"PAULI_CHANNEL_{qubits}", tuple(weight / total for weight in weights))


class SI1000Noise(NoiseModel):
    """The superconducting-inspired model, on the circuit converted to CZ gates and Z resets and measurements."""

    name: ClassVar[str] = "si1000"

    def convert(self, layers: Sequence[Layer]) -> Sequence[Layer]:
        return to_cz_form(layers, model=self.name)

    def operation_noise(self, operation: Operation, layer: Layer) -> Noise:
        if operation.kind == "reset":
            return Noise(after=(Channel.flip("Z", Fraction(2)),))
        if operation.kind == "measure":
            return Noise(after=(Channel.depolarise(len(operation.sites)),), result_flip=Fraction(5))
        return Noise(
            after=(Channel.depolarise(2) if operation.name == "CZ" else Channel.depolarise(1, Fraction(1, 10)),)
        )

    def idle_noise(self, layer: Layer) -> Sequence[Channel]:
        channels = [Channel.depolarise(1, Fraction(1, 10))]
        if any(step.kind in ("reset", "measure") and not step.noiseless for step in layer.operations):
            channels.append(Channel.depolarise(1, Fraction(2)))
        return channels


@hookimpl
def msc_noise_models() -> list[type[NoiseModel]]:
    return [UniformNoise, NoIdleNoise, BiasedNoise, SI1000Noise]
