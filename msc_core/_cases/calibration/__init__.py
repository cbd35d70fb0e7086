"""The noise model of a calibrated device. This module is an ordinary plugin."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from statistics import median_low
from typing import ClassVar, Self

from pydantic import Field, PrivateAttr, model_validator

from msc_core._base.words import probability
from msc_core._cases.calibration.device import Device, Holder
from msc_core._cases.calibration.files import read_device
from msc_core.protocol import API_VERSION, Channel, Layer, Noise, NoiseModel, Operation, Ratio, Site, hookimpl

MSC_API_VERSION = API_VERSION

_DEFAULT_P = Fraction(1, 1000)
_GATE_KINDS = ("one_qubit", "two_qubit", "three_qubit")
_WORKING = Context(prec=60)
_ROUNDED = Context(prec=6)


class CalibratedNoise(NoiseModel):
    """A device's own error rates for each qubit and pair, or its T1, T2 and durations, from a CSV or TOML file."""

    name: ClassVar[str] = "calibration"

    file: Path = Field(description="the calibration table")
    p: Ratio | None = Field(None, description="the p that the table stands for; its median two-qubit error if unset")

    _device: Device = PrivateAttr()
    _p: Fraction = PrivateAttr()

    @model_validator(mode="after")
    def _read(self) -> Self:
        if self.p is not None and not 0 < self.p <= 1:
            raise ValueError("p must be above 0 and at most 1")
        self._device = read_device(self.file)
        rates = self._device.two_qubit_rates()
        self._p = self.p or (median_low(rates) if rates else _DEFAULT_P)
        return self

    def operation_noise(self, operation: Operation, layer: Layer) -> Noise:
        holder, kind = self._holder(operation.sites, layer), _kind(operation)
        rate = self._device.value(holder, kind)
        if rate is None:
            if not all(self._device.decays(qubit) for qubit in holder):
                raise self._device.lacks(holder, kind, f", or give t1, t2 and {kind}_time")
            decay = self._decay(operation.sites, self._duration(operation, layer), layer)
            return Noise(before=decay) if operation.kind == "measure" else Noise(after=decay)
        strength = rate / self._p
        if operation.kind == "reset":
            return Noise(after=(Channel.flip(operation.name, strength),))
        if operation.kind == "gate":
            return Noise(after=(Channel.depolarise(len(holder) if len(holder) <= 3 else 1, strength),))
        # The rate is that of a wrong result. The qubit itself fares as if it had waited.
        return Noise(after=self._waiting(operation.sites, operation, layer), result_flip=strength)

    def idle_noise(self, layer: Layer) -> Sequence[Channel]:
        """An idle rate stands for a whole layer. T1 and T2 also act on a qubit that is done before the layer ends."""
        running = [operation for operation in layer.operations if not operation.noiseless]
        channels = [channel for site in layer.idle for channel in self._by_rate(site, layer)]
        sites = [*layer.idle, *dict.fromkeys(site for operation in running for site in operation.sites)]
        decaying = [site for site in sites if self._decays_while_idle(site, layer)]
        if decaying:
            busy: dict[Site, Fraction] = defaultdict(Fraction)
            for operation in running:
                for site in operation.sites:
                    busy[site] += self._duration(operation, layer)
            # A layer in which every qubit waits lasts as long as a one-qubit gate.
            length = max(busy.values()) if busy else max(self._time([site], "one_qubit", layer) for site in decaying)
            channels += [channel for site in decaying for channel in self._decay([site], length - busy[site], layer)]
        return channels

    def _layer_noise(self, layer: Layer) -> Sequence[Channel]:
        return self.idle_noise(layer)

    def _own_p(self) -> Fraction:
        return self._p

    def _notes(self) -> tuple[str, ...]:
        reason = ", its median two-qubit error" if self.p is None and self._device.two_qubit_rates() else ""
        note = f"{self.file.name} holds at p = {probability(self._p)}{reason}; any other p scales all its errors."
        return (" ".join((note, *self._device.notes)),)

    def _waiting(self, sites: Sequence[Site], operation: Operation, layer: Layer) -> tuple[Channel, ...]:
        channels: list[Channel] = []
        for site in sites:
            if self._decays_while_idle(site, layer):
                channels += self._decay([site], self._duration(operation, layer), layer)
            channels += self._by_rate(site, layer)
        return tuple(channels)

    def _decays_while_idle(self, site: Site, layer: Layer) -> bool:
        holder = self._holder([site], layer)
        return self._device.value(holder, "idle") is None and self._device.decays(holder[0])

    def _by_rate(self, site: Site, layer: Layer) -> list[Channel]:
        if self._decays_while_idle(site, layer):
            return []
        holder = self._holder([site], layer)
        rate = self._device.value(holder, "idle")
        if rate is None:
            raise self._device.lacks(holder, "idle", ", or give t1 and t2")
        return [Channel("DEPOLARIZE1", (rate / self._p,), (site,))]

    def _decay(self, sites: Sequence[Site], time: Fraction, layer: Layer) -> tuple[Channel, ...]:
        channels = []
        for site in sites:
            holder = self._holder([site], layer)
            chances = twirled_decay(time, self._device.value(holder, "t1"), self._device.value(holder, "t2"))
            channels.append(Channel("PAULI_CHANNEL_1", tuple(chance / self._p for chance in chances), (site,)))
        return tuple(channels)

    def _duration(self, operation: Operation, layer: Layer) -> Fraction:
        time = self._time(operation.sites, _kind(operation), layer)
        if operation.kind == "measure" and operation.resets:
            time += self._time(operation.sites, "reset", layer)
        return time

    def _time(self, sites: Sequence[Site], kind: str, layer: Layer) -> Fraction:
        holder = self._holder(sites, layer)
        time = self._device.value(holder, f"{kind}_time")
        if time is None:
            raise self._device.lacks(holder, f"{kind}_time", ": T1 and T2 act for as long as a layer lasts")
        return time

    def _holder(self, sites: Sequence[Site], layer: Layer) -> Holder:
        return tuple(self._device.qubit(layer.qubits[site], site) for site in sites)


def _kind(operation: Operation) -> str:
    if operation.kind == "gate":
        return _GATE_KINDS[min(len(operation.sites), 3) - 1]
    return "reset" if operation.kind == "reset" else "measurement"


@lru_cache(maxsize=4096)
def twirled_decay(time: Fraction, t1: Fraction | None, t2: Fraction | None) -> tuple[Fraction, Fraction, Fraction]:
    """The chances of X, Y and Z after a time, to six digits. With no T1 nothing relaxes, and T2 is 2·T1 unless given.

    >>> [float(chance) for chance in twirled_decay(Fraction(1), Fraction(2000), Fraction(1000))]
    [0.000124969, 0.000124969, 0.000374781]
    """
    relaxation = time / t1 if t1 else Fraction(0)
    dephasing = time / t2 if t2 else relaxation / 2
    flip = _decayed(relaxation) / 4
    phase = max(_decayed(dephasing) / 2 - flip, Fraction(0))
    x, z = (Fraction(_ROUNDED.divide(chance.numerator, chance.denominator)) for chance in (flip, phase))
    return x, x, z


def _decayed(exponent: Fraction) -> Fraction:
    power = _WORKING.divide(-exponent.numerator, exponent.denominator)
    return 1 - Fraction(_WORKING.exp(max(power, Decimal(-100))))


@hookimpl
def msc_noise_models() -> list[type[NoiseModel]]:
    return [CalibratedNoise]
