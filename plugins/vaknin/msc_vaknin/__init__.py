"""H cultivation on the unrotated surface code, by Vaknin, Jacoby, Grimsmo and Retzker."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from msc_core.protocol import Definition, NoiselessReadout, Parameters, Protocol, Stage, hookimpl
from msc_vaknin.check import HadamardCheck, KickbackCheck
from msc_vaknin.injection import RotatingInjection, SurfaceRound
from msc_vaknin.lattice import SURFACE_CODE
from msc_vaknin.noise import AuthorsNoise

__all__ = ["SURFACE_CODE", "HadamardCheck", "KickbackCheck", "RotatingInjection", "SurfaceRound", "VakninParameters"]

MSC_API_VERSION = 1

CONVENTIONS = (
    "After a controlled SWAP each three-qubit Pauli happens independently at p/21, and then each of its qubits"
    " depolarises. That follows the authors' program; their paper's text has two-qubit channels for the second part."
)
CAVEATS = (
    "Controlled H and controlled SWAP are native gates, and any qubits may interact.",
    "Qubits start in a perfect |0⟩, and a measurement resets its qubit in the same layer.",
    "The readout is noiseless and along logical (X + Z)/√2, and no escape is included.",
)
OUR_KICKBACK = "The phase kickback is the paper's idea, but its schedule is ours."


class VakninParameters(Parameters):
    rounds: int = Field(1, ge=0, le=300, description="stabiliser rounds between the injection and the checks")
    check: Literal["double", "kickback"] = Field("double", description="a double check, or one phase kickback")
    checks: int = Field(1, ge=0, le=20, description="how many times the check runs")
    final_rounds: int = Field(0, ge=0, le=300, description="noisy stabiliser rounds after the checks")


def stages(params: VakninParameters) -> list[Stage]:
    check = HadamardCheck if params.check == "double" else KickbackCheck
    return [
        RotatingInjection(SURFACE_CODE),
        *[SurfaceRound(SURFACE_CODE, name="injection")] * params.rounds,
        *[check(SURFACE_CODE, name="check_d3")] * params.checks,
        *[SurfaceRound(SURFACE_CODE, name="check_d3")] * params.final_rounds,
        NoiselessReadout(SURFACE_CODE, faces_first=True),
    ]


def define(params: VakninParameters) -> Definition:
    caveats = CAVEATS if params.check == "double" else (OUR_KICKBACK, *CAVEATS)
    return Definition(stages(params), noise=AuthorsNoise(), conventions=CONVENTIONS, caveats=caveats)


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="vaknin",
            summary="Surface-code cultivation of an H state, with controlled H and SWAP gates",
            citation="Yotam Vaknin, Shoham Jacoby, Arne Grimsmo and Alex Retzker, High rate magic state cultivation on"
            " the surface code, arXiv:2502.01743",
            published="2025-02",
            parameters=VakninParameters,
            define=define,
            cases={"vaknin_d3": {}},
        )
    ]
