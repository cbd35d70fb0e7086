"""Colour-code cultivation whose check has constant depth, by Hetényi, Brown and Williamson."""

from __future__ import annotations

from itertools import pairwise

from pydantic import Field, field_validator

from msc_core.protocol import Definition, NoiselessReadout, Parameters, Protocol, RefusedError, Stage, hookimpl
from msc_gauging.check import GaugingCheck
from msc_gauging.growth import BellGrowth
from msc_gauging.injection import UnitaryInjection
from msc_gauging.lattice import colour_code
from msc_gauging.rounds import SuperdenseRound

__all__ = ["BellGrowth", "GaugingCheck", "GaugingParameters", "SuperdenseRound", "UnitaryInjection", "colour_code"]

MSC_API_VERSION = 1

# The work of deriving the detectors grows about as d⁷, and their histories take gigabytes beyond this.
MAX_DISTANCE = 31

CAVEATS = (
    "Every qubit of the final layout idles, in use yet or not.",
    "The readout is noiseless, and no escape is included.",
)
UNCHECKED_FLAGS = (
    "Some flags are not post-selected. As in the authors' circuits, a check before a growth also uses flags of the"
    " larger code, and ignores their results."
)


class GaugingParameters(Parameters):
    distance: int = Field(3, ge=3, description="the distance of the last colour code: any odd number")

    @field_validator("distance")
    @classmethod
    def _refuse_even(cls, distance: int) -> int:
        if distance % 2 == 0:
            raise ValueError("a colour code's distance is odd")
        return distance


def stages(params: GaugingParameters) -> list[Stage]:
    last = params.distance
    codes = {distance: colour_code(distance) for distance in range(3, last + 1, 2)}
    checks = {d: GaugingCheck(code, layout=codes[last], name=f"check_d{d}") for d, code in codes.items()}
    rounds = {d: SuperdenseRound(code, name=f"round_d{d}") for d, code in codes.items()}

    steps: list[Stage] = [UnitaryInjection(codes[3]), rounds[3], checks[3]]
    for small, large in pairwise(codes):
        steps += [BellGrowth(codes[small], codes[large], name=f"growth_d{large}"), checks[large]]
    steps += [rounds[last], checks[last]] * (last // 2)
    return [*steps, NoiselessReadout(codes[last], faces_first=True)]


def define(params: GaugingParameters) -> Definition:
    if params.distance > MAX_DISTANCE:
        raise RefusedError(
            f"the circuit at distance {params.distance} is too large to build.", hint=f"Use {MAX_DISTANCE} or less."
        )
    return Definition(stages(params), caveats=CAVEATS if params.distance == 3 else (*CAVEATS, UNCHECKED_FLAGS))


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="gauging",
            summary="Colour-code cultivation with a check of constant depth",
            citation="Bence Hetényi, Benjamin J. Brown and Dominic J. Williamson, Constant-depth magic state"
            " cultivation with Clifford measurements by gauging, arXiv:2603.05429",
            published="2026-03",
            parameters=GaugingParameters,
            define=define,
            cases={f"gauging_d{distance}": {"distance": distance} for distance in (3, 5, 7)},
        )
    ]
