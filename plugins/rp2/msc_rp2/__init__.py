"""Magic state cultivation on the real projective plane, by Chen, Chen, Lu and Pan: injection and cultivation."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from msc_core.protocol import Definition, NoiselessReadout, Parameters, Protocol, Stage, hookimpl
from msc_rp2.check import ColumnCheck
from msc_rp2.growth import RingGrowth, RingInjection
from msc_rp2.lattice import rp2_code
from msc_rp2.morph import Morph, Unmorph, morphed_code

__all__ = ["ColumnCheck", "Morph", "RingGrowth", "RingInjection", "Unmorph", "morphed_code", "rp2_code"]

MSC_API_VERSION = 1

CAVEATS = (
    "The authors' circuits use S in place of T. This is their schedule with real T gates, as Wan and Zapirain use it.",
    "Only the qubits that a stage is using idle, and none idles in the last two noisy layers.",
    "A measurement error flips the qubit before it is measured, and no noise follows the measurement.",
    "The circuit ends in a noiseless readout of the RP² code: the escape to a larger code is not included.",
)


class RP2Parameters(Parameters):
    distance: Literal[3, 5] = Field(3, description="the distance of the last RP² code")
    injection_rounds: int = Field(2, ge=1, le=300, description="stabiliser rounds after injection")
    rounds: int = Field(2, ge=1, le=300, description="stabiliser rounds after growth, at distance 5")

    @model_validator(mode="after")
    def _refuse_unused_rounds(self) -> Self:
        if self.distance == 3 and "rounds" in self.model_fields_set:
            raise ValueError("there is no growth at distance 3, so rounds needs distance = 5; see injection_rounds")
        return self


def stages(params: RP2Parameters) -> list[Stage]:
    code, morphed = rp2_code(3), morphed_code(3)
    steps = [
        RingInjection(code, rounds=params.injection_rounds),
        Morph(code, morphed, name="check_d3"),
        ColumnCheck(morphed, name="check_d3"),
    ]
    if params.distance == 5:
        small, code, morphed = morphed, rp2_code(5), morphed_code(5)
        steps += [
            RingGrowth(small, code, rounds=params.rounds),
            Morph(code, morphed, name="check_d5"),
            ColumnCheck(morphed, name="check_d5"),
        ]
    return [*steps, Unmorph(morphed, code, name=f"check_d{params.distance}"), NoiselessReadout(code, faces_first=True)]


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
            define=lambda params: Definition(stages(params), measurement_noise="qubit", caveats=CAVEATS),
            cases={"rp2_d3": {"distance": 3}, "rp2_d5": {"distance": 5}},
        )
    ]
