"""Magic state cultivation on the real projective plane, by Chen, Chen, Lu and Pan."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from msc_core.protocol import Definition, NoiselessReadout, Parameters, Protocol, Stage, hookimpl
from msc_rp2.check import ColumnCheck
from msc_rp2.escape import LARGEST_ESCAPE, SMALLEST_ESCAPE, RingEscape, planar_code
from msc_rp2.growth import RingGrowth, RingInjection
from msc_rp2.lattice import rp2_code
from msc_rp2.morph import TOP, Morph, Unmorph, morphed_code

__all__ = [
    "ColumnCheck",
    "Morph",
    "RingEscape",
    "RingGrowth",
    "RingInjection",
    "Unmorph",
    "morphed_code",
    "planar_code",
    "rp2_code",
]

MSC_API_VERSION = 1

_IDLING = "Only the qubits that a stage is using idle, and none idles in the last two noisy layers."
_ESCAPE_IDLING = "Only the qubits that a stage is using idle."
_MEASURING = "A measurement error flips the qubit before it is measured, and no noise follows the measurement."
CAVEATS = (
    "The authors' circuits use S in place of T. This is their schedule with real T gates, as Wan and Zapirain use it.",
    _IDLING,
    _MEASURING,
    "The circuit ends in a noiseless readout of the RP² code: the escape to a larger code is not included.",
)
_ESCAPE_CAVEATS = (
    "The authors' circuits use S in place of T. This is their end-to-end schedule with real T gates.",
    "The readout of the surface code is noiseless.",
)


class RP2Parameters(Parameters):
    distance: Literal[3, 5] = Field(3, description="the distance of the last RP² code")
    injection_rounds: int = Field(2, ge=1, le=300, description="stabiliser rounds after injection")
    rounds: int = Field(2, ge=1, le=300, description="stabiliser rounds after growth, at distance 5")
    escape_distance: int | None = Field(
        None, description=f"escape from distance 3 to a surface code of this odd distance, {SMALLEST_ESCAPE} or more"
    )

    @model_validator(mode="after")
    def _refuse_unused_rounds(self) -> Self:
        if self.distance == 3 and "rounds" in self.model_fields_set:
            raise ValueError("there is no growth at distance 3, so rounds needs distance = 5; see injection_rounds")
        return self

    @model_validator(mode="after")
    def _refuse_impossible_escape(self) -> Self:
        if self.escape_distance is None:
            return self
        if self.distance != 3:
            raise ValueError("the escape is described from distance 3 only, so escape_distance needs distance = 3")
        if self.escape_distance < SMALLEST_ESCAPE or self.escape_distance % 2 == 0:
            raise ValueError(
                f"the escape adds at least two whole rings of data, so escape_distance must be odd and"
                f" {SMALLEST_ESCAPE} or more"
            )
        if self.escape_distance > LARGEST_ESCAPE:
            raise ValueError(f"that circuit is too large to build, so escape_distance must be {LARGEST_ESCAPE} or less")
        return self


def stages(params: RP2Parameters) -> list[Stage]:
    top = TOP if params.escape_distance is None else params.escape_distance // 2 + 1
    code, morphed = rp2_code(3), morphed_code(3, top=top)
    steps = [
        RingInjection(code, rounds=params.injection_rounds),
        Morph(code, morphed, name="check_d3"),
        ColumnCheck(morphed, name="check_d3"),
    ]
    if params.escape_distance is not None:
        large = planar_code(params.escape_distance)
        return [*steps, RingEscape(morphed, large), NoiselessReadout(large, faces_first=True)]
    if params.distance == 5:
        small, code, morphed = morphed, rp2_code(5), morphed_code(5)
        steps += [
            RingGrowth(small, code, rounds=params.rounds),
            Morph(code, morphed, name="check_d5"),
            ColumnCheck(morphed, name="check_d5"),
        ]
    return [*steps, Unmorph(morphed, code, name=f"check_d{params.distance}"), NoiselessReadout(code, faces_first=True)]


def define(params: RP2Parameters) -> Definition:
    caveats, idling = (CAVEATS, _IDLING) if params.escape_distance is None else (_ESCAPE_CAVEATS, _ESCAPE_IDLING)
    return Definition(stages(params), measurement_noise="qubit", caveats=caveats, conventions=(idling, _MEASURING))


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="rp2",
            summary="Cultivation on the projective plane, morphed to a self-dual code for each check",
            citation="Zi-Han Chen, Ming-Cheng Chen, Chao-Yang Lu and Jian-Wei Pan, Efficient magic state cultivation on"
            " RP², PRX Quantum 7, 010315 (2026), arXiv:2503.18657",
            published="2025-03",
            parameters=RP2Parameters,
            define=define,
            cases={"rp2_d3": {"distance": 3}, "rp2_d5": {"distance": 5}},
        )
    ]
