"""Say what is wrong with a value or a plugin, in one message with its place."""

from __future__ import annotations

import json
import traceback
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from msc_core._base.errors import InputError, MscError, did_you_mean

Locate = Callable[..., str]
"""Gives the place of a key, from the keys that lead to it."""

_Model = TypeVar("_Model", bound=BaseModel)


def show(value: object, *, limit: int = 80) -> str:
    """A value as TOML would spell it, cut short if it is long."""
    if isinstance(value, bool | str):
        text = json.dumps(value, ensure_ascii=False)
    elif isinstance(value, list | tuple):
        text = f"[{', '.join(show(item, limit=limit) for item in value[:limit])}]"
    elif isinstance(value, Mapping):
        text = f"{{{', '.join(f'{key} = {show(item, limit=limit)}' for key, item in value.items())}}}"
    elif isinstance(value, int) and value.bit_length() > 1000:
        text = "a huge number"
    else:
        text = str(value)
    return text if len(text) <= limit else f"{text[: limit - 3]}..."


def suggest(word: str, choices: Iterable[str], plural: str) -> str:
    """The closest choice, or else all of them."""
    names = list(choices)
    return did_you_mean(word, names) or (f"The {plural} are {', '.join(names)}." if names else "")


def validate(
    model: type[_Model], values: Mapping[str, Any], locate: Locate, *, other_keys: Iterable[str] = ()
) -> _Model:
    """An instance of a model, or an InputError for its first wrong key. `other_keys` may stand beside the model's."""
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        problem = min(error.errors(include_url=False), key=lambda problem: problem["type"] != "extra_forbidden")
    except MscError:
        raise
    except Exception as error:
        cause = f"the parameter model {model.__module__}.{model.__name__} failed: {describe_crash(error)}."
        raise InputError(cause, place=locate()) from error
    path = [part for part in problem["loc"] if isinstance(part, str)]
    key, place = ".".join(path), locate(*path)
    if problem["type"] == "extra_forbidden":
        choices = [*model.model_fields, *other_keys] if len(path) == 1 else []
        raise InputError(f"unknown key {show(key)}.", place=place, hint=suggest(key, choices, "keys"))
    if problem["type"] == "missing":
        raise InputError(f"the key {show(key)} is missing.", place=place)
    own_error = problem.get("ctx", {}).get("error")
    if isinstance(own_error, ValueError) and isinstance(original := own_error.__cause__, InputError):
        raise InputError(f"{key}: {original.cause}", place=place, hint=original.hint)
    reason = str(own_error or problem["msg"].replace("Input should be", "expected"))
    reason = f"{reason[:1].lower()}{reason[1:].rstrip('.')}."
    if not path:
        raise InputError(reason, place=place)
    given, field = problem["input"], model.model_fields.get(path[0])
    hint = did_you_mean(given, _words(field.annotation)) if field and isinstance(given, str) else ""
    raise InputError(f"{key} = {show(given)}: {reason}", place=place, hint=hint)


def _words(annotation: Any) -> list[str]:
    """The strings that a type's literals allow."""
    if isinstance(annotation, str):
        return [annotation]
    return [word for argument in get_args(annotation) for word in _words(argument)]


def describe_crash(error: BaseException) -> str:
    """An exception from a plugin's code, with the line that raised it."""
    text = f"{type(error).__name__}: {str(error).rstrip('.')}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_plugin_code(frame.filename)]
    return f"{text} ({frames[-1].filename}:{frames[-1].lineno})" if frames else text


def _is_plugin_code(filename: str) -> bool:
    folders = filename.replace("\\", "/").split("/")
    return not filename.startswith("<") and {"msc_core", "importlib", "pluggy", "pydantic"}.isdisjoint(folders)
