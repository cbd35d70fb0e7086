"""The JSON Schema of a config, with the parameters of the installed plugins."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, PydanticUserError

from msc_core._cases import plugins
from msc_core._cases.calibration import CalibratedNoise
from msc_core._cases.keys import FORMAT_VERSION
from msc_core._cases.settings import Settings

_Schema = dict[str, Any]


def config_schema() -> _Schema:
    """A schema (draft 7) for editors to complete and check configs with."""
    registry = plugins.installed()
    shared: _Schema = {}
    settings = _properties(Settings, "settings", shared)
    settings["no_cache"] = {"type": "boolean", "description": "true bypasses the result cache"}
    settings |= {key.replace("_", "-"): schema for key, schema in settings.items()}
    shared["noise"] = _noise(registry, shared)
    noise = {"noise": {"$ref": "#/definitions/noise"}}
    common = {"name": {"type": "string", "description": "the name of the row"}, **settings}

    def path(description: str) -> _Schema:
        return _sweepable({"type": "string", "description": f"{description}, relative to this config"})

    cases = [
        _table({"file": path("a circuit file"), **common, **noise}, ["file"]),
        _table({"definition": path("a protocol defined in TOML"), **common, **noise}, ["definition"]),
    ]
    several = {"type": "array", "minItems": 1, "items": {"enum": list(registry.protocols)}}
    cases.append(_table({"protocol": several, **common, **noise}, ["protocol"]) | {"additionalProperties": True})
    for name, (protocol, _) in registry.protocols.items():
        own = {key: _sweepable(schema) for key, schema in _properties(protocol.parameters, name, shared).items()}
        required = [key for key, field in protocol.parameters.model_fields.items() if field.is_required()]
        chosen = {"const": name, "description": protocol.summary}
        cases.append(_table({"protocol": chosen, **common, **own, **noise}, ["protocol", *required]))
    top = {"format_version": {"const": FORMAT_VERSION}, **settings, **noise, "case": _sweepable({"anyOf": cases})}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "msc-compare config",
        **_table(top, ["case"]),
        "definitions": shared,
    }


def _noise(registry: plugins.Registry, shared: _Schema) -> _Schema:
    names = {"enum": list(registry.noise_models)}
    forms: list[_Schema] = [names, {"type": "string", "pattern": r"[(=.]"}]
    for name, (model, _) in registry.noise_models.items():
        own = _properties(model, f"noise.{name}", shared)
        stages = own.pop("stages")
        stages["additionalProperties"] = _sweepable(stages.get("additionalProperties", {}))
        chosen = {"anyOf": [{"const": name}, {"type": "array", "items": names, "contains": {"const": name}}]}
        properties = {"model": chosen, "stages": stages, **{key: _sweepable(schema) for key, schema in own.items()}}
        forms.append(_table(properties, [] if name in ("uniform", CalibratedNoise.name) else ["model"]))
    description = "a noise model's name, a table of its parameters, or a calibration file"
    return _sweepable({"anyOf": forms, "description": description})


def _properties(model: type[BaseModel], prefix: str, shared: _Schema) -> _Schema:
    """The schema of each field. Types that they refer to go into `shared`."""
    try:
        schema = model.model_json_schema(ref_template=f"#/definitions/{prefix}.{{model}}")
    except PydanticUserError:  # A type with no schema: editors can still complete the keys.
        return {name: {} for name in model.model_fields}
    shared.update({f"{prefix}.{name}": part for name, part in schema.get("$defs", {}).items()})
    return schema.get("properties", {})


def _sweepable(schema: _Schema) -> _Schema:
    notes: _Schema = {key: schema[key] for key in ("description", "default") if key in schema}
    return {"anyOf": [schema, {"type": "array", "minItems": 1, "items": schema}], **notes}


def _table(properties: _Schema, required: list[str]) -> _Schema:
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
