"""Load the installed plugins. A plugin that is wrong gives an error that names its package, and loses no other."""

from __future__ import annotations

import contextlib
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from inspect import isabstract
from typing import Any, Generic, NamedTuple, TypeVar

import pluggy

from msc_core._base.errors import InputError, MscError
from msc_core._cases.keys import RESERVED_KEYS
from msc_core._cases.messages import describe_crash, suggest
from msc_core.protocol import API_VERSION, NoiseModel, Parameters, Protocol, _hookspecs

_T = TypeVar("_T")
_HOOKS = ("msc_protocols", "msc_noise_models")
_CORE_PLUGINS = tuple(
    (EntryPoint(name, module, _hookspecs.GROUP), "msc-compare")
    for name, module in (("noise models", "msc_core.protocol._models"), ("device noise", "msc_core._cases.calibration"))
)


class Provided(NamedTuple, Generic[_T]):
    """Something that a plugin provides, and the package that it came in."""

    item: _T
    package: str


@dataclass(frozen=True)
class Registry:
    """All that the working plugins provide, by name. `cases` gives the protocol that has each case."""

    protocols: Mapping[str, Provided[Protocol]]
    cases: Mapping[str, Provided[Protocol]]
    noise_models: Mapping[str, Provided[type[NoiseModel]]]
    errors: tuple[MscError, ...]


def installed() -> Registry:
    """The registry of the entry points that are installed now."""
    found = [(point, point.dist.name if point.dist else point.module) for point in entry_points(group=_hookspecs.GROUP)]
    return _load((*_CORE_PLUGINS, *sorted(found, key=lambda pair: (pair[0].name, pair[1]))))


@cache
def _load(points: tuple[tuple[EntryPoint, str], ...]) -> Registry:
    errors: list[MscError] = []
    protocols: list[Provided[Protocol]] = []
    models: list[Provided[type[NoiseModel]]] = []
    named = _by_name("plugin", ((point.name, Provided(point, package)) for point, package in points), errors)
    for point, package in named.values():
        try:
            with _output_on_standard_error():
                its_protocols, its_models = _contents(point)
        except (Exception, SystemExit) as error:
            errors.append(_blame(point, package, error))
        else:
            protocols += [Provided(protocol, package) for protocol in its_protocols]
            models += [Provided(model, package) for model in its_models]
    protocols.sort(key=lambda entry: (not entry.item.published, entry.item.published, entry.item.name))
    usable = _by_name("protocol", ((entry.item.name, entry) for entry in protocols), errors)
    cases = _by_name("case", ((name, entry) for entry in usable.values() for name in entry.item.cases), errors)
    noise_models = _by_name("noise model", ((entry.item.name, entry) for entry in models), errors)
    return Registry(usable, cases, noise_models, tuple(errors))


@contextlib.contextmanager
def _output_on_standard_error() -> Iterator[None]:
    """What a plugin prints, from Python or from a compiled library, must not land among the results."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Either stream may be closed.
            original = os.dup(1)
            stack.callback(os.close, original)
            os.dup2(2, 1)
            stack.callback(os.dup2, original, 1)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


def _by_name(kind: str, entries: Iterable[tuple[str, Provided[_T]]], errors: list[MscError]) -> dict[str, Provided[_T]]:
    """A name that is claimed twice goes to neither, so that no result depends on the order of loading."""
    claims = defaultdict(list)
    for name, entry in entries:
        claims[name].append(entry)
    for name, rivals in claims.items():
        if len(rivals) > 1:
            packages = " and ".join(repr(entry.package) for entry in rivals)
            errors.append(
                InputError(
                    f"the packages {packages} each have a {kind} named {name!r}, so neither is used.",
                    hint="Rename one, or uninstall its package.",
                )
            )
    return {name: rivals[0] for name, rivals in claims.items() if len(rivals) == 1}


def _blame(point: EntryPoint, package: str, error: BaseException) -> InputError:
    place = f"plugin {point.name!r} of the package {package!r}"
    if isinstance(error, MscError):
        return InputError(error.cause, place=": ".join(filter(None, (place, error.place))), hint=error.hint)
    hint = f"Repair it, or remove it with: pip uninstall {package}"
    return InputError(f"it failed to load: {describe_crash(error)}.", place=place, hint=hint)


def _contents(point: EntryPoint) -> tuple[list[Protocol], list[type[NoiseModel]]]:
    plugin = point.load()
    manager = pluggy.PluginManager(_hookspecs.GROUP)
    manager.add_hookspecs(_hookspecs)
    _check_version(getattr(plugin, "MSC_API_VERSION", None))
    manager.register(plugin)
    _check_hooks(manager, plugin)
    protocols, models = (_returned(manager, hook) for hook in _HOOKS)
    for protocol in protocols:
        _check_protocol(protocol)
    for model in models:
        _check_noise_model(model)
    return protocols, models


def _check_version(version: object) -> None:
    if version is None:
        raise InputError("it states no API version.", hint=f"Set MSC_API_VERSION = {API_VERSION} in its module.")
    if version != API_VERSION:
        raise InputError(
            f"it is written for plugin API version {version!r}, and this msc-compare has version {API_VERSION}.",
            hint="Upgrade whichever of the two is older.",
        )


def _check_hooks(manager: pluggy.PluginManager, plugin: object) -> None:
    marked = [caller.name for caller in manager.get_hookcallers(plugin) or []]
    for name in marked:
        if name not in _HOOKS:
            raise InputError(f"unknown hook {name!r}.", hint=suggest(name, _HOOKS, "hooks"))
    for name in _HOOKS:
        if hasattr(plugin, name) and name not in marked:
            raise InputError(f"{name} is not marked as a hook.", hint="Put @hookimpl above it.")
    if not marked:
        raise InputError("it implements no hook.", hint=f"Define {' or '.join(_HOOKS)}, with @hookimpl above it.")


def _returned(manager: pluggy.PluginManager, hook: str) -> list[Any]:
    caller = getattr(manager.hook, hook)
    if not caller.get_hookimpls():
        return []
    result = next(iter(caller()), None)
    if not isinstance(result, Iterable):
        raise InputError(f"{hook} must return a list, not a {type(result).__name__}.")
    return list(result)


def _check_protocol(protocol: object) -> None:
    if not isinstance(protocol, Protocol):
        raise InputError(f"msc_protocols lists {protocol!r}, which is not a Protocol.")
    texts = (protocol.name, protocol.summary, protocol.citation, protocol.published, *protocol.cases)
    if not protocol.name or not all(isinstance(text, str) for text in texts):
        raise InputError("a protocol's name, summary, citation, date and case names must be strings.")
    if not isinstance(protocol.cases, Mapping) or not all(isinstance(v, Mapping) for v in protocol.cases.values()):
        raise InputError(f"the cases of {protocol.name!r} must map each name to a dict of parameter values.")
    if not (isinstance(protocol.parameters, type) and issubclass(protocol.parameters, Parameters)):
        raise InputError(f"the parameters of {protocol.name!r} must be a subclass of Parameters.")
    if taken := [key for key in protocol.parameters.model_fields if key in RESERVED_KEYS]:
        raise InputError(f"the parameter {taken[0]!r} of {protocol.name!r} is a key of every case.", hint="Rename it.")


def _check_noise_model(model: object) -> None:
    if not (isinstance(model, type) and issubclass(model, NoiseModel)) or isabstract(model):
        raise InputError(f"msc_noise_models lists {model!r}, which is not a complete subclass of NoiseModel.")
    if not isinstance(vars(model).get("name"), str):
        raise InputError(f"the noise model {model.__name__} has no name.", hint='Add: name: ClassVar[str] = "..."')
