"""Colour-code cultivation with flagged double checks, by Chan, Strikis, Sun and Cai (their arXiv version 1)."""

from __future__ import annotations

from typing import Literal, Self

from msc_gidney import CAVEATS, D3_TREE, D5_TREE, ColourParameters, UnitaryInjection, colour_code
from msc_gidney.lattice import data_sites
from pydantic import Field, model_validator

from msc_chan_v1.flags import D3_FLAGS, D5_FLAGS, Flag, FlaggedDoubleCheck
from msc_chan_v1.numbering import ChanGrowth, ChanReadout
from msc_core.protocol import Code, Definition, Protocol, Stage, hookimpl

__all__ = ["CITATION", "D3_FLAGS", "D5_FLAGS", "ChanParameters", "Flag", "FlaggedDoubleCheck", "define"]

MSC_API_VERSION = 1

CITATION = (
    "Tim Chan, Armands Strikis, Zhu Sun and Zhenyu Cai, Diagnosing and restoring the degraded fault distance of magic"
    " state cultivation, arXiv:2609.17706"
)


class ChanParameters(ColourParameters):
    distance: Literal[3, 5] = Field(3, description="the distance of the last colour code")
    d3_flags: int = Field(len(D3_FLAGS), ge=0, le=len(D3_FLAGS), description="how many of the d=3 check's flags to use")
    d5_flags: int = Field(len(D5_FLAGS), ge=0, le=len(D5_FLAGS), description="how many of the d=5 check's flags to use")

    @model_validator(mode="after")
    def _refuse_unused_flags(self) -> Self:
        if self.distance == 3 and "d5_flags" in self.model_fields_set:
            raise ValueError("there is no d=5 check at distance 3, so d5_flags needs distance = 5")
        return self


def striped_code(distance: int) -> Code:
    """The colour code with T on the even columns and T† on the odd ones."""
    return colour_code(distance, t_dagger=[(x, y) for x, y in data_sites(distance) if x % 2])


def stages(params: ChanParameters) -> list[Stage]:
    small = colour_code(3) if params.distance == 3 else striped_code(3)
    start = [UnitaryInjection(small), FlaggedDoubleCheck(small, D3_TREE, D3_FLAGS[: params.d3_flags], name="check_d3")]
    if params.distance == 3:
        return [*start, ChanReadout(small)]
    large = striped_code(5)
    return [
        *start,
        ChanGrowth(small, large, rounds=params.rounds),
        FlaggedDoubleCheck(large, D5_TREE, D5_FLAGS[: params.d5_flags], name="check_d5"),
        ChanReadout(large),
    ]


def define(params: ChanParameters) -> Definition:
    return Definition(stages(params), caveats=(*CAVEATS, "The flag qubits lie between the sites of the square grid."))


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="chan_v1",
            summary="Colour-code cultivation with flags in each double check",
            citation=f"{CITATION}v1",
            published="2026-09",
            parameters=ChanParameters,
            define=define,
            cases={"chan_v1_d3": {"distance": 3}, "chan_v1_d5": {"distance": 5}},
        )
    ]
