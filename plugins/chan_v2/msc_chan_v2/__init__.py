"""Chan, Strikis, Sun and Cai's arXiv version 2: their version 1 with one more stabiliser round after growth."""

from __future__ import annotations

from typing import Literal

from msc_chan_v1 import CITATION, ChanParameters, define
from msc_gidney import MAX_ROUNDS
from pydantic import Field

from msc_core.protocol import Protocol, hookimpl

MSC_API_VERSION = 1


class ChanV2Parameters(ChanParameters):
    distance: Literal[5] = Field(5, description="the distance of the last colour code; at 3, use chan_v1")
    rounds: int = Field(4, ge=1, le=MAX_ROUNDS, description="stabiliser rounds after growth")


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="chan_v2",
            summary="Flagged colour-code cultivation with a fourth stabiliser round",
            citation=f"{CITATION}v2",
            published="2026-09",
            parameters=ChanV2Parameters,
            define=define,
            cases={"chan_v2_d5": {"distance": 5}},
        )
    ]
