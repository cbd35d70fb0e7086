"""What is installed, as plain text fields for `list`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from msc_core._base.errors import MscError
from msc_core._cases import plugins
from msc_core._cases.messages import show

_BOUNDS = {"ge": "from", "gt": "above", "le": "to", "lt": "below"}
_TYPE_NAMES = {"int": "integer", "float": "number", "Fraction": "number", "bool": "true, false", "str": "text"}
_TYPE_NAMES |= {"dict": "table", "tuple": "list", "Path": "path"}


@dataclass(frozen=True)
class ParameterInfo:
    """`default` is spelt as in a config, and is "" for a parameter that must be given."""

    name: str
    default: str
    allowed: str
    description: str


@dataclass(frozen=True)
class Entry:
    """A protocol or a noise model. `cases` gives the parameter values of each installed case."""

    name: str
    package: str
    summary: str
    citation: str
    cases: Mapping[str, Mapping[str, Any]]
    parameters: tuple[ParameterInfo, ...]


@dataclass(frozen=True)
class Listing:
    protocols: tuple[Entry, ...]
    noise_models: tuple[Entry, ...]
    errors: tuple[MscError, ...]


def installed_protocols() -> Listing:
    """Every protocol and noise model, and an error for each plugin that could not be loaded."""
    registry = plugins.installed()
    protocols = tuple(
        Entry(
            protocol.name,
            package,
            protocol.summary,
            protocol.citation,
            {name: values for name, values in protocol.cases.items() if name in registry.cases},
            _parameters(protocol.parameters),
        )
        for protocol, package in registry.protocols.values()
    )
    noise_models = tuple(
        Entry(model.name, package, (model.__doc__ or "").strip().partition("\n")[0], "", {}, _parameters(model))
        for model, package in registry.noise_models.values()
    )
    return Listing(protocols, noise_models, registry.errors)


def _parameters(model: type[BaseModel]) -> tuple[ParameterInfo, ...]:
    return tuple(
        ParameterInfo(name, _default(field), _allowed(field), field.description or "")
        for name, field in model.model_fields.items()
    )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return ""
    value = field.get_default(call_default_factory=True, validated_data={})
    return "unset" if value is None else show(value)


def _allowed(field: FieldInfo) -> str:
    rules = [(word, getattr(rule, name, None)) for name, word in _BOUNDS.items() for rule in field.metadata]
    return " ".join([_type_name(field.annotation), *(f"{word} {bound}" for word, bound in rules if bound is not None)])


def _type_name(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return ", ".join(map(show, arguments))
    name = getattr(origin or annotation, "__name__", "")
    if name in ("Union", "UnionType"):
        return ", ".join(_type_name(argument) for argument in arguments if argument is not type(None))
    return _type_name(arguments[0]) if name == "Annotated" else _TYPE_NAMES.get(name, name)
