"""The tables of a protocol file, and its limits."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, FiniteFloat, StrictInt

from msc_core.protocol import Parameters

FORMAT_VERSION = 1

MAX_SITES = 1000
MAX_CODES = 20
MAX_FACES = 500
MAX_STAGES = 1000
# Over the whole protocol, with its blocks and repeats written out: layers times sites, and words in all layers.
MAX_SIZE = 1_000_000


def _joined(names: Any) -> Any:
    """A list of names is as good as a string of them."""
    return " ".join(names) if isinstance(names, list) and all(isinstance(name, str) for name in names) else names


def _number(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise ValueError("expected a number")
    return value


Names = Annotated[str, BeforeValidator(_joined)]
Faces = Annotated[list[Names], Field(max_length=MAX_FACES)]
_Coordinate = Annotated[FiniteFloat, Field(ge=-(10**6), le=10**6), BeforeValidator(_number)]


class ProtocolTable(Parameters):
    citation: str = ""
    provenance: str = ""
    caveats: list[str] = []
    measurement_noise: Literal["result", "qubit"] = "result"


class CodeTable(Parameters):
    """Either `faces`, for a self-dual code, or the four keys after it."""

    faces: Faces | None = None
    x_faces: Faces | None = None
    z_faces: Faces | None = None
    logical_x: Names | None = None
    logical_z: Names | None = None
    t: Names | None = None
    t_dagger: Names | None = None
    t_pattern: Literal["solve", "solve_dagger"] | None = None
    magic: Literal["T", "H"] = "T"


class StageTable(Parameters):
    kind: Literal["injection", "round", "check", "growth", "escape", "readout"]
    name: str | None = None
    code: str | None = None
    live: Names | None = None
    repeat: StrictInt = Field(1, ge=1, le=MAX_STAGES)
    layers: list[str] | None = None


class ProtocolFile(Parameters):
    """The top level. The tables within are validated one by one, so that an error can say which is wrong."""

    format_version: int = FORMAT_VERSION
    protocol: dict[str, Any]
    sites: dict[str, tuple[_Coordinate, _Coordinate]] = Field(max_length=MAX_SITES)
    codes: dict[str, dict[str, Any]] = Field(max_length=MAX_CODES)
    blocks: dict[str, list[str]] = {}
    stage: list[dict[str, Any]] = Field(max_length=MAX_STAGES)
