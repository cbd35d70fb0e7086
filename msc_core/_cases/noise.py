"""From the ways that a user names a noise model to the model."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli

from msc_core._base.errors import InputError
from msc_core._cases import plugins
from msc_core._cases.calibration import CalibratedNoise
from msc_core._cases.messages import Locate, show, suggest, validate
from msc_core._cases.plugins import Provided, Registry
from msc_core.protocol import NoiseModel

_CALL = re.compile(r"\s*([\w.-]+)\s*(?:\((.*)\)|[:,](.*=.*))\s*")
_ARGUMENT_END = re.compile(r",(?=\s*[\w.-]+\s*=)")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".toml", ".xlsx", ".xls", ".ods")


def read_noise(value: object, *, place: str = "--noise") -> Provided[NoiseModel]:
    """The model that a name, a name with parameters, a calibration file's path, a table or a model stands for.

    >>> read_noise("biased(bias=100, idle=1/10)").item.idle
    Fraction(1, 10)
    """
    if isinstance(value, NoiseModel):
        return Provided(value, type(value).__module__.partition(".")[0])
    registry = plugins.installed()
    return build_noise(noise_table(value, registry, place), registry, lambda *keys: place)


def noise_table(value: object, registry: Registry, place: str) -> dict[str, Any]:
    """A value as a config's table, which has the `model` and its parameters."""
    if isinstance(value, Mapping):
        return {"model": CalibratedNoise.name, **value} if "file" in value and "model" not in value else dict(value)
    if not isinstance(value, str | os.PathLike):
        hint = 'Give a name such as "si1000", a calibration file, or a table of the model and its parameters.'
        raise InputError(f"{show(value)} is no noise model.", place=place, hint=hint)
    text = os.fspath(value)
    call = _CALL.fullmatch(text)
    if call and isinstance(value, str) and (call[1] in registry.noise_models or not _is_path(text)):
        return {"model": call[1], **_arguments(call[2] or call[3] or "", place)}
    if not isinstance(value, str) or (text not in registry.noise_models and _is_path(text)):
        return {"model": CalibratedNoise.name, "file": text}
    return {"model": text}


def build_noise(table: Mapping[str, Any], registry: Registry, locate: Locate) -> Provided[NoiseModel]:
    name = table.get("model", "uniform")
    if not isinstance(name, str):
        raise InputError(f"model = {show(name)}: expected one line of text, in quotes.", place=locate("model"))
    if name not in registry.noise_models:
        hint = suggest(name, registry.noise_models, "noise models")
        raise InputError(f"unknown noise model {show(name)}.", place=locate("model"), hint=hint)
    model, package = registry.noise_models[name]
    values = {key: value for key, value in table.items() if key != "model"}
    return Provided(validate(model, values, locate, other_keys=["model"]), package)


def _is_path(text: str) -> bool:
    return Path(text).suffix.lower() in _TABLE_SUFFIXES or os.path.isfile(text)


def _arguments(text: str, place: str) -> dict[str, Any]:
    """The values in ``bias=100,stages.growth=0``. Each is read as TOML, or else as text."""
    values: dict[str, Any] = {}
    for argument in filter(str.strip, _ARGUMENT_END.split(text)):
        key, equals, spelling = (part.strip() for part in argument.partition("="))
        if not equals:
            hint = "Write the parameters as in biased(bias=100,idle=1/10)."
            raise InputError(f"{show(key)} is not a parameter with its value.", place=place, hint=hint)
        stage = key.removeprefix("stages.")
        table, key = (values, key.replace("-", "_")) if stage == key else (values.setdefault("stages", {}), stage)
        if not isinstance(table, dict) or key in table:
            raise InputError(f"{key} is set twice.", place=place)
        try:
            table[key] = tomli.loads(f"value = {spelling}", parse_float=Decimal)["value"]
        except (ValueError, RecursionError):
            table[key] = spelling
    return values
