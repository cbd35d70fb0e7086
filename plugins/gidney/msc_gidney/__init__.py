"""Magic state cultivation in the colour code, by Gidney, Shutty and Jones."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, Self

from pydantic import Field, model_validator

from msc_core.protocol import Code, Definition, NoiselessReadout, Parameters, Protocol, Stage, hookimpl
from msc_gidney.check import TreeCheck
from msc_gidney.escape import ESCAPE_CAVEATS, PackedCheck, PackedGrowth, escape_refusal, escape_stages
from msc_gidney.growth import BellGrowth, SuperdenseRound
from msc_gidney.injection import BellInjection, TeleportInjection, UnitaryInjection
from msc_gidney.lattice import D5_T_DAGGER, colour_code
from msc_gidney.trees import D3_TREE, D5_TREE, CheckTree, check_tree

__all__ = [
    "CAVEATS",
    "D3_TREE",
    "D5_TREE",
    "D5_T_DAGGER",
    "MAX_ROUNDS",
    "BellGrowth",
    "BellInjection",
    "CheckTree",
    "ColourParameters",
    "GidneyParameters",
    "SuperdenseRound",
    "TeleportInjection",
    "TreeCheck",
    "UnitaryInjection",
    "check_tree",
    "colour_code",
    "escape_stages",
]

MSC_API_VERSION = 1

MAX_ROUNDS = 300
CAVEATS = (
    "Every qubit of the layout idles, in use yet or not.",
    "The readout is noiseless, and no escape is included.",
)
EXTENSION = "Our extension of the protocol to d=7: its authors stop at d=5."

INJECTIONS: dict[str, Callable[[Code], Stage]] = {
    "unitary": UnitaryInjection,
    "bell": BellInjection,
    "teleport": TeleportInjection,
}


class ColourParameters(Parameters):
    """The choices that variants of this protocol share."""

    distance: Literal[3, 5, 7] = Field(3, description="the distance of the last colour code")
    rounds: int = Field(3, ge=1, le=MAX_ROUNDS, description="stabiliser rounds after growth to distance 5")

    @model_validator(mode="after")
    def _refuse_unused_rounds(self) -> Self:
        if self.distance == 3 and "rounds" in self.model_fields_set:
            raise ValueError("there is no growth at distance 3, so rounds needs distance = 5")
        return self


class GidneyParameters(ColourParameters):
    injection: Literal["unitary", "bell", "teleport"] = Field("unitary", description="how the d=3 code gets its state")
    d7_rounds: int = Field(5, ge=1, le=MAX_ROUNDS, description="stabiliser rounds after growth to distance 7")
    escape_distance: int | None = Field(
        None, description="escape from distance 3 or 5 to a matchable code of this distance, at least twice as large"
    )

    @model_validator(mode="after")
    def _refuse_unused_d7_rounds(self) -> Self:
        if self.distance < 7 and "d7_rounds" in self.model_fields_set:
            raise ValueError("d7_rounds needs distance = 7")
        return self

    @model_validator(mode="after")
    def _refuse_impossible_escape(self) -> Self:
        if self.escape_distance is not None and (refusal := escape_refusal(self.distance, self.escape_distance)):
            raise ValueError(refusal)
        return self


def stages(params: GidneyParameters) -> list[Stage]:
    check, growth = (TreeCheck, BellGrowth) if params.escape_distance is None else (PackedCheck, PackedGrowth)
    code = colour_code(3)
    steps: list[Stage] = [INJECTIONS[params.injection](code), check(code, check_tree(3), name="check_d3")]
    for distance, rounds, name in ((5, params.rounds, "growth"), (7, params.d7_rounds, "growth_d7")):
        if distance <= params.distance:
            small, code = code, colour_code(distance)
            steps.append(growth(small, code, rounds=rounds, name=name))
            steps.append(check(code, check_tree(distance), name=f"check_d{distance}"))
    if params.escape_distance is not None:
        return steps + escape_stages(code, params.escape_distance)
    return [*steps, NoiselessReadout(code, faces_first=params.distance > 3)]


def define(params: GidneyParameters) -> Definition:
    if params.escape_distance is not None:
        return Definition(stages(params), caveats=(CAVEATS[0], *ESCAPE_CAVEATS))
    return Definition(stages(params), caveats=CAVEATS, provenance=EXTENSION if params.distance == 7 else "")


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
            define=define,
            cases={f"gidney_d{distance}": {"distance": distance} for distance in (3, 5, 7)},
        )
    ]
