"""What to compute and how: the settings that the command line and a config share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, cast

from pydantic import Field, PlainValidator, StrictBool, StrictInt, WithJsonSchema

from msc_core._base.errors import InputError
from msc_core._cases import units
from msc_core._cases.messages import validate
from msc_core.protocol import Parameters

MAX_POINTS = 1000


def _parsed_by(parse: Callable[[object], object]) -> PlainValidator:
    def check(value: object) -> object:
        try:
            return parse(value)
        except InputError as error:
            raise ValueError(error.cause) from error

    return PlainValidator(check)


def _parse_points(value: object) -> tuple[Fraction, ...]:
    if getattr(value, "ndim", 0):  # A NumPy array, whose entries spell their own shortest decimals.
        value = list(cast("Iterable[object]", value))
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) > MAX_POINTS:
        raise InputError(f"{len(values)} values are past the limit of {MAX_POINTS}.")
    return tuple(dict.fromkeys(map(units.parse_probability, values)))


_AMOUNT = {"type": ["number", "string"]}
_PROBABILITY = _AMOUNT | {"minimum": 0, "maximum": 1}
_POINTS = {"anyOf": [_PROBABILITY, {"type": "array", "items": _PROBABILITY}]}

_Probability = Annotated[Fraction, _parsed_by(units.parse_probability), WithJsonSchema(_PROBABILITY)]
_Points = Annotated[tuple[Fraction, ...], _parsed_by(_parse_points), WithJsonSchema(_POINTS)]
_Memory = Annotated[int, _parsed_by(units.parse_memory), WithJsonSchema(_AMOUNT)]
_Duration = Annotated[float, _parsed_by(units.parse_duration), WithJsonSchema(_AMOUNT)]


class Settings(Parameters):
    """Each is None when it is not set. `max_memory` is in bytes and `max_time` in seconds."""

    order: StrictInt | None = Field(None, ge=0, description="the last power of x in the series")
    p: _Points | None = Field(None, description="noise strengths at which to give A, B and P_L")
    exact: StrictBool | None = Field(None, description="also give each point as exact fractions")
    engine: Literal["auto", "enumerate", "contract"] | None = Field(None, description="the engine to use")
    format: Literal["table", "json", "csv", "markdown", "latex"] | None = Field(None, description="the output format")
    jobs: StrictInt | None = Field(None, ge=1, description="how many cores to use")
    max_memory: _Memory | None = Field(None, description='the memory budget, as "8GB"')
    max_time: _Duration | None = Field(None, description='refuse a job that is expected to take longer, as "2h"')
    scheduler: str | None = Field(None, description="the address of a Dask scheduler")
    cache: StrictBool | None = Field(None, description="false bypasses the result cache")
    dry_run: StrictBool | None = Field(None, description="only estimate the cost")
    file_p: _Probability | None = Field(None, description="the strength at which a circuit file is written")
    real_t: StrictBool | None = Field(None, description="the file is an S proxy: restore its real T gates")
    as_written: StrictBool | None = Field(None, description="also give a point with the file's own probabilities")
    postselect_random: StrictBool | None = Field(None, description="post-select random detectors on a parity of 0")
    common_noise: StrictBool | None = Field(None, description="give every protocol the same noise conventions")
    caveats: StrictBool | None = Field(None, description="print every caveat in full")

    def overridden_by(self, other: Settings) -> Settings:
        """These settings, with each one that `other` sets in its place."""
        return self.model_copy(update={name: value for name, value in other if value is not None})


def read_settings(values: Mapping[str, Any], *, place: str = "") -> Settings:
    """Settings from Python values or text. Raises InputError."""
    return validate(Settings, values, lambda *keys: place)
