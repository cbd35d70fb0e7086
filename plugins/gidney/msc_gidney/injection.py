"""Three ways to inject a state into the d=3 colour code. Their schedules follow no rule, so they are tables."""

from __future__ import annotations

from collections.abc import Iterable

from msc_core.protocol import Builder, Injection, InputError, pairs, sites
from msc_gidney.lattice import distance_of

T_SITE = (1, 1)

# Encode the stabilisers, gather logical Z on T_SITE, and after the T gate spread it out again.
ENCODE = (
    "21>31 30>20 32>22",
    "21>22 30>31",
    "21>20 32>31",
    "10>20 12>22 41>31",
    "20>10 22>12 31>41",
    "11>12 40>41",
    "11>10 41>40",
)
GATHER = ("12>11", "10>11")
MOVE_TO_CORNERS = ("00>10 13>12", "10>00 12>13")

# One stabiliser round, which also moves the top data qubit from (1, 3) to (2, 3).
ROUND = (
    "10>20 12>22 13>23 31>41",
    "10>00 20>30 22>32 23>13 31>21",
    "10>11 20>21 22>23 31>32",
    "12>11 22>21 31>30 41>40",
    "11>12 21>22 30>31 40>41",
    "00>10 21>31 30>20 32>22",
    "11>10 21>20 23>22 32>31",
    "10>20 12>22 31>41",
)

BELL_GROWTH = (
    "10>20 12>22 30>40 31>21",
    "00>10 12>11 22>23 30>20 31>32",
    "11>10 21>20 23>22 32>31",
    "10>00 11>12 20>30",
    "10>11 20>21",
    "10>20",
)
TELEPORT_ROUNDS = (
    (
        "10>20 12>22 31>41 33>43",
        "10>11 20>21 22>23 31>32 33>34 41>42",
        "10>00 20>30 22>32 31>21 33>23",
        "12>11 22>21 31>30 33>32 43>42",
        "10>20 12>22 31>41 33>43",
    ),
    (
        "10>20 12>22 31>21 33>43 41>42",
        "12>11 22>21 31>30 33>32 40>41 43>42",
        "10>11 20>21 22>23 31>32 33>34 42>41",
        "10>00 20>30 22>32 31>41 33>23",
        "10>20 12>22 33>43 41>40",
    ),
)
# The superdense round that ends the Bell and the teleport injection. Its order is not that of the later rounds.
CLOSING_ROUND = (
    "10>20 12>22 31>41",
    "10>00 20>30 22>32 31>21",
    "10>11 20>21 22>23 31>32",
    "12>11 22>21 31>30 41>40",
    "00>10 21>31 30>20 32>22",
    "11>10 21>20 23>22 32>31",
    "11>12 21>22 30>31 40>41",
    "10>20 12>22 31>41",
)


class UnitaryInjection(Injection):
    """Encodes the state that the code's double check accepts, with one T or T† gate, and measures the faces once."""

    def emit(self, builder: Builder) -> None:
        _require_d3(self)
        _reset(builder, x="00 10 11 12 13 21 30 32 40 41", z="20 22 31")
        _cx_layers(builder, ENCODE + GATHER)
        builder.gate(self.code.injected_gate, [T_SITE])
        builder.tick()
        _cx_layers(builder, GATHER[::-1] + MOVE_TO_CORNERS)

        _reset(builder, x="10 31 12", z="20 41 22 23")
        _cx_layers(builder, ROUND)
        _measure(builder, x="10 31 12", z="20 41 22 13")


class BellInjection(Injection):
    """Makes the state on a corner, grows the code from it with Bell pairs, and measures the faces once."""

    def emit(self, builder: Builder) -> None:
        _require_d3(self)
        _reset(builder, x="00 12 31 30 10", z="22 11 23 21 32 40 20")
        _cx_layers(builder, BELL_GROWTH[:1])
        builder.gate(self.code.injected_gate, [(0, 0)])
        builder.tick()
        _cx_layers(builder, BELL_GROWTH[1:])
        _measure(builder, x="10", z="12 22 31 20", skip_random=True)
        builder.feed_forward(None, self.code)
        _closing_round(builder)


class TeleportInjection(Injection):
    """Entangles the code with one more qubit, and steers the code's state by measuring that qubit after a T gate."""

    def emit(self, builder: Builder) -> None:
        _require_d3(self)
        _reset(builder, x="12 10 31 33", z="00 30 42 32 21 11 34 23 22 20 43 41")
        _cx_layers(builder, TELEPORT_ROUNDS[0])
        _measure(builder, x="12 10 31 33", z="22 20 43 41", skip_random=True)
        _reset(builder, x="12 10 31 33 41 40", z="22 20 43")
        _cx_layers(builder, TELEPORT_ROUNDS[1])
        builder.gate(self.code.injected_gate, [(3, 4)])
        builder.tick()
        _measure(builder, x="41 31 42 34 10 12 33", z="43 20 22", skip_random=True)
        builder.feed_forward(None, self.code)
        _closing_round(builder)


def _require_d3(stage: Injection) -> None:
    if distance_of(stage.code) != 3 or stage.code.t_pattern is None:
        raise InputError(
            "this injection needs the d=3 colour code.",
            place=f"stage {stage.name!r}",
            hint="Inject into colour_code(3), and grow from there.",
        )


def _closing_round(builder: Builder) -> None:
    _reset(builder, x="10 12 31", z="20 22 41")
    _cx_layers(builder, CLOSING_ROUND)
    _measure(builder, x="10 12 31", z="20 22 41")


def _reset(builder: Builder, *, x: str, z: str) -> None:
    builder.reset("X", sites(x))
    builder.reset("Z", sites(z))
    builder.tick()


def _measure(builder: Builder, *, x: str, z: str, skip_random: bool = False) -> None:
    results = builder.measure("Z", sites(z)) | builder.measure("X", sites(x))
    builder.derive_detectors(results.values(), skip_random=skip_random)
    builder.tick()


def _cx_layers(builder: Builder, layers: Iterable[str]) -> None:
    for layer in layers:
        builder.gate("CX", pairs(layer))
        builder.tick()
