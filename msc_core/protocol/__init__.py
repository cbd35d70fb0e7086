"""Describe a cultivation protocol: everything that a plugin imports.

A `Protocol` turns its `Parameters` into a `Definition`, which is a list of stages. Each `Stage` takes one `Code`,
leaves another, and writes noiseless layers to a `Builder`. A `NoiseModel` then makes the layers noisy.

>>> bare = Code("bare qubit", data=[(0, 0)], x_faces=[], z_faces=[], logical_x=[(0, 0)], logical_z=[(0, 0)],
...             t_pattern={(0, 0): 1})
>>> class Prepare(Injection):
...     def emit(self, builder):
...         builder.reset("X", self.code.data)
...         builder.tick()
...         builder.transversal_t(self.code)
...         builder.tick()
>>> [op.name for op in Definition([Prepare(bare), NoiselessReadout(bare)]).circuit().instructions[1:6]]
['RX', 'Z_ERROR', 'TICK', 'T', 'DEPOLARIZE1']
"""

from msc_core._base.errors import InputError, RefusedError
from msc_core.protocol._builder import Builder
from msc_core.protocol._code import Code, Site
from msc_core.protocol._definition import CircuitFile, CircuitSource, Definition
from msc_core.protocol._escape import Escape
from msc_core.protocol._hookspecs import API_VERSION, Protocol, hookimpl
from msc_core.protocol._layers import Layer, Measurement, Operation
from msc_core.protocol._noise import Channel, Noise, NoiseModel, UniformNoise
from msc_core.protocol._notation import pairs, sites
from msc_core.protocol._parameters import Parameters, Ratio
from msc_core.protocol._stages import DoubleCheck, Growth, Injection, NoiselessReadout, Readout, StabiliserRound, Stage

__all__ = [
    "API_VERSION",
    "Builder",
    "Channel",
    "CircuitFile",
    "CircuitSource",
    "Code",
    "Definition",
    "DoubleCheck",
    "Escape",
    "Growth",
    "Injection",
    "InputError",
    "Layer",
    "Measurement",
    "Noise",
    "NoiseModel",
    "NoiselessReadout",
    "Operation",
    "Parameters",
    "Protocol",
    "Ratio",
    "Readout",
    "RefusedError",
    "Site",
    "StabiliserRound",
    "Stage",
    "UniformNoise",
    "hookimpl",
    "pairs",
    "sites",
]
