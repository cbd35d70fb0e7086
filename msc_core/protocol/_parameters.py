"""The base of every parameter model, and exact numbers as parameters."""

from __future__ import annotations

from fractions import Fraction
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from msc_core.protocol._ratio import parse_ratio

Ratio = Annotated[
    Fraction,
    PlainValidator(parse_ratio),
    PlainSerializer(str),
    WithJsonSchema({"type": ["number", "string"], "minimum": 0}),
]
"""An exact number that is not negative: 2, 0.1 or "1/3"."""


class Parameters(BaseModel):
    """A pydantic model that refuses unknown keys. Give each field a default and a description: `list` shows both."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _keep_types_apart(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic alone would read `true` and "1" as the number 1."""
        annotation = cls.model_fields[info.field_name or ""].annotation
        if isinstance(value, bool | str) and annotation in (int, float, int | None, float | None):
            raise ValueError("expected a number" + (", without quotes" if isinstance(value, str) else ""))
        return value
