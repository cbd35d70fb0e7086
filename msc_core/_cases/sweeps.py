"""Expand the lists in a case into rows, each with a label."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from msc_core._base.errors import InputError, RefusedError
from msc_core._cases.messages import Locate, show

MAX_ROWS = 1000


class Choice(NamedTuple):
    """One value, and the ``key=value`` labels that tell it from the others."""

    value: Any
    labels: tuple[str, ...] = ()


def label(key: str, value: object) -> str:
    """How a value appears in a row's name."""
    return f"{key}={value if isinstance(value, str) else show(value, limit=200).replace(' ', '')}"


def axis(key: str, value: Any, models: Iterable[type[BaseModel]], locate: Locate) -> list[Choice]:
    """The values that a key takes. A list sweeps unless the parameter is itself a list; then a list of lists does."""
    own_depth = max((_type_depth(m.model_fields[key].annotation) for m in models if key in m.model_fields), default=0)
    if _value_depth(value) <= own_depth:
        return [Choice(value)]
    if not value:
        raise InputError(f"{key} is an empty list, so there is nothing to run.", place=locate(*key.split(".")))
    _check_size(len(value), locate)
    return [Choice(item, (label(key, item),)) for item in value]


def combine(axes: Mapping[str, list[Choice]], locate: Locate) -> list[Choice]:
    """Every combination, as a table of values. The last key changes fastest."""
    _check_size(prod(len(choices) for choices in axes.values()), locate)
    return [
        Choice(
            {key: choice.value for key, choice in zip(axes, row, strict=True)},
            tuple(text for choice in row for text in choice.labels),
        )
        for row in product(*axes.values())
    ]


def noise_axis(
    value: Any, as_table: Callable[[Any], Mapping[str, Any]], models: Collection[type[BaseModel]], locate: Locate
) -> list[Choice]:
    """The noise tables that `noise` stands for. It is one model or a list of them, and each one's lists sweep."""
    choices = []
    for outer in axis("noise", value, (), locate):
        flat = _flattened(as_table(outer.value))
        axes = {key: axis(key, item, models, lambda *keys: locate("noise", *keys)) for key, item in flat.items()}
        for row, labels in combine(axes, locate):
            named = (noise_label(row),) if outer.labels else tuple(f"noise.{text}" for text in labels)
            choices.append(Choice(_with_stages_nested(row), named))
        _check_size(len(choices), locate)
    return choices


def noise_label(table: Mapping[str, Any]) -> str:
    """How a whole noise table appears in a row's name."""
    changes = ",".join(label(key, value) for key, value in _flattened(table).items() if key != "model")
    return label("noise", table.get("model", "uniform")) + (f"({changes})" if changes else "")


def _flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    flat = dict(table)
    if isinstance(table.get("stages"), dict):
        flat |= {f"stages.{stage}": multiplier for stage, multiplier in flat.pop("stages").items()}
    return flat


def _with_stages_nested(row: Mapping[str, Any]) -> dict[str, Any]:
    stages = {key.removeprefix("stages."): value for key, value in row.items() if key.startswith("stages.")}
    rest = {key: value for key, value in row.items() if not key.startswith("stages.")}
    return {"stages": stages, **rest}


def _check_size(rows: int, locate: Locate) -> None:
    if rows > MAX_ROWS:
        raise RefusedError(
            f"this sweep has at least {min(rows, 10**18):,} rows, and the limit is {MAX_ROWS:,}.",
            place=locate(),
            hint="Shorten its lists: every combination of their values is a row.",
        )


def _value_depth(value: Any) -> int:
    return 1 + max(map(_value_depth, value), default=0) if isinstance(value, list) else 0


def _type_depth(annotation: Any) -> int:
    kind = get_origin(annotation) or annotation
    inner = max(map(_type_depth, get_args(annotation)), default=0)
    if isinstance(kind, type) and issubclass(kind, Collection) and not issubclass(kind, str | bytes):
        return 0 if issubclass(kind, Mapping) else 1 + inner
    return inner
