"""Magic state cultivation in the colour code, by Gidney, Shutty and Jones, without the escape stage."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from msc_core.protocol import Definition, NoiselessReadout, Parameters, Protocol, Stage, hookimpl
from msc_gidney.check import D3_TREE, D5_TREE, CheckTree, TreeCheck
from msc_gidney.growth import BellGrowth, SuperdenseRound
from msc_gidney.injection import UnitaryInjection
from msc_gidney.lattice import colour_code

__all__ = [
    "CAVEATS",
    "D3_TREE",
    "D5_TREE",
    "D5_T_DAGGER",
    "MAX_ROUNDS",
    "BellGrowth",
    "CheckTree",
    "GidneyParameters",
    "SuperdenseRound",
    "TreeCheck",
    "UnitaryInjection",
    "colour_code",
]

MSC_API_VERSION = 1

MAX_ROUNDS = 300
CAVEATS = (
    "Every qubit of the layout idles in each layer that does not act on it, whether it is in use yet or not.",
    "The circuit ends in a noiseless readout of the colour code: the escape to a larger code is not included.",
)

# Each hexagon needs an odd number of T† sites, and each square an even number.
D5_T_DAGGER = ((0, 0), (3, 0), (4, 0), (4, 2), (7, 0), (8, 0))


class GidneyParameters(Parameters):
    distance: Literal[3, 5] = Field(3, description="the distance of the last colour code")
    rounds: int = Field(3, ge=1, le=MAX_ROUNDS, description="stabiliser rounds after growth, at distance 5")

    @model_validator(mode="after")
    def _refuse_unused_rounds(self) -> Self:
        if self.distance == 3 and "rounds" in self.model_fields_set:
            raise ValueError("there is no growth at distance 3, so rounds needs distance = 5")
        return self


def stages(params: GidneyParameters) -> list[Stage]:
    small = colour_code(3)
    start = [UnitaryInjection(small), TreeCheck(small, D3_TREE, name="check_d3")]
    if params.distance == 3:
        return [*start, NoiselessReadout(small)]
    large = colour_code(5, t_dagger=D5_T_DAGGER)
    return [
        *start,
        BellGrowth(small, large, rounds=params.rounds),
        TreeCheck(large, D5_TREE, name="check_d5"),
        NoiselessReadout(large, faces_first=True),
    ]


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="gidney",
            summary="Colour-code cultivation with a double check at each distance",
            citation="Craig Gidney, Noah Shutty and Cody Jones, Magic state cultivation: growing T states as cheap as"
            " CNOT gates, arXiv:2409.17595",
            published="2024-09",
            parameters=GidneyParameters,
            define=lambda params: Definition(stages(params), caveats=CAVEATS),
            cases={"gidney_d3": {"distance": 3}, "gidney_d5": {"distance": 5}},
        )
    ]
