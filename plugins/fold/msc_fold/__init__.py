"""Fold-transversal surface code cultivation, by Sahay, Tsai, Chang, Su, Smith, Singh and Puri.

The two distances follow Wan and Zapirain's two models (arXiv:2609.18922), each with its own noise conventions.
"""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from msc_core.protocol import Definition, NoiselessReadout, Parameters, Protocol, Stage, hookimpl
from msc_fold.check import FoldCheck
from msc_fold.growth import UnitaryGrowth
from msc_fold.injection import HookInjection, UnitaryInjection
from msc_fold.lattice import Patch
from msc_fold.rounds import SurfaceRound, Unrotate

__all__ = ["FoldCheck", "HookInjection", "Patch", "SurfaceRound", "UnitaryGrowth", "UnitaryInjection", "Unrotate"]

MSC_API_VERSION = 1

_IDLING = "Data qubits get no idle noise while a cat state is made, undone or measured."
CAVEATS = (
    _IDLING,
    "CCZ and the controlled SX and S†X are native gates, each with a single noise location.",
    "The circuit ends in a noiseless readout of the unrotated surface code: the escape is not included.",
)
D3_CAVEAT = "A measurement error flips the qubit before it is measured, and no noise follows the measurement."
D5_CAVEAT = "The d=5 circuit is a reconstruction by Wan and Zapirain, which Sahay et al. have not confirmed."


class FoldParameters(Parameters):
    distance: Literal[3, 5] = Field(3, description="the distance of the last surface code")
    injection: Literal["auto", "unitary", "hook"] = Field(
        "auto", description="how the T state enters; auto is unitary at distance 3 and hook at distance 5"
    )
    d3_checks: int = Field(2, ge=0, le=20, description="fold checks on the d=3 code")
    rounds: int = Field(2, ge=0, le=300, description="stabiliser rounds after growth, at distance 5")
    d5_checks: int = Field(2, ge=0, le=20, description="fold checks on the d=5 code, at distance 5")

    @model_validator(mode="after")
    def _refuse_unused_parameters(self) -> Self:
        if self.distance == 3 and (unused := sorted({"rounds", "d5_checks"} & self.model_fields_set)):
            raise ValueError(f"there is no d=5 code at distance 3, so {unused[0]} needs distance = 5")
        return self


def stages(params: FoldParameters) -> list[Stage]:
    small, large = Patch(3), Patch(5)
    grows = params.distance == 5
    hook = grows if params.injection == "auto" else params.injection == "hook"
    start = [
        HookInjection(small.rotated) if hook else UnitaryInjection(small.rotated),
        Unrotate(small.rotated, small.unrotated, name="check_d3"),
        FoldCheck(small.unrotated, repeats=params.d3_checks, wait=grows, name="check_d3"),
    ]
    if not grows:
        return [*start, NoiselessReadout(small.unrotated, faces_first=True)]
    return [
        *start,
        UnitaryGrowth(small.unrotated, large.rotated),
        *[SurfaceRound(large.rotated, name="growth")] * params.rounds,
        Unrotate(large.rotated, large.unrotated, name="check_d5"),
        FoldCheck(large.unrotated, repeats=params.d5_checks, wait=True, name="check_d5"),
        NoiselessReadout(large.unrotated, faces_first=True),
    ]


def define(params: FoldParameters) -> Definition:
    if params.distance == 3:
        return Definition(stages(params), measurement_noise="qubit", caveats=CAVEATS, conventions=(_IDLING, D3_CAVEAT))
    return Definition(
        stages(params),
        caveats=(D5_CAVEAT, *CAVEATS),
        conventions=_IDLING,
        provenance="A reconstruction that its authors have not confirmed.",
    )


@hookimpl
def msc_protocols() -> list[Protocol]:
    return [
        Protocol(
            name="fold",
            summary="Surface-code cultivation with fold-transversal checks through a cat state",
            citation="Kaavya Sahay, Pei-Kai Tsai, Kathleen Chang, Qile Su, Thomas B. Smith, Shraddha Singh and Shruti"
            " Puri, Fold-transversal surface code cultivation, PRX Quantum 7, 033006 (2026), arXiv:2509.05212",
            published="2025-09",
            parameters=FoldParameters,
            define=define,
            cases={"fold_d3": {"distance": 3}, "fold_d5": {"distance": 5}},
        )
    ]
