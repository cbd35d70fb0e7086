"""The authors' noise, where it is not the uniform model's."""

from __future__ import annotations

from fractions import Fraction

from msc_core.protocol import Channel, Layer, Noise, Operation, UniformNoise

_PAULIS = 63
_EACH_PAULI = tuple(
    Channel("PAULI_CHANNEL_3", tuple(Fraction(3, _PAULIS) * (term == pauli) for term in range(_PAULIS)))
    for pauli in range(_PAULIS)
)


class AuthorsNoise(UniformNoise):
    """A three-qubit gate takes each Pauli independently, 3p in all. Its qubits then depolarise, as measured ones do."""

    def operation_noise(self, operation: Operation, layer: Layer) -> Noise:
        if operation.kind == "gate" and len(operation.sites) == 3:
            return Noise(after=(*_EACH_PAULI, self.channel(1)))
        if operation.resets:
            return Noise(after=(self.channel(1),))
        return super().operation_noise(operation, layer)
