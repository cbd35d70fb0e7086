"""Turn the targets of a command into cases."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from msc_core._base.errors import InputError, MscError, MscWarning, did_you_mean
from msc_core._base.reading import _similar_file
from msc_core._cases import plugins, sweeps
from msc_core._cases.cases import Batch, Case
from msc_core._cases.inline import inline_case
from msc_core._cases.messages import validate
from msc_core._cases.reader import read_config


def load_targets(targets: Sequence[object], parameters: Mapping[str, Any] | None = None) -> Batch:
    """The cases of each config, circuit file or installed case, or every installed case if there is no target.

    With `parameters`, a target may be a protocol too, and they override an installed case's own.
    Plugins are loaded only if a target needs them. A broken one is an error if it may be why something is missing,
    and otherwise a warning.
    """
    batch = Batch()
    broken: list[MscError] = []

    @cache
    def load_plugins() -> plugins.Registry:
        registry = plugins.installed()
        broken.extend(registry.errors)
        return registry

    def add(target: Any) -> None:
        inline = inline_case(target)
        is_file = inline is None and bool(targets) and os.path.exists(target) and not os.path.isdir(target)
        if inline is None and not is_file:
            batch.cases.append(_installed_case(os.fspath(target), parameters, load_plugins()))
        elif parameters:
            place = inline.name if inline else os.fspath(target)
            raise InputError("only a protocol or an installed case takes parameters.", place=place)
        elif inline is not None:
            batch.cases.append(inline)
        elif Path(target).suffix.lower() == ".toml":
            read_config(Path(target), batch, load_plugins)
        else:
            batch.cases.append(Case(Path(target).stem, Path(target)))

    names: set[str] = set()
    distinct = {target if isinstance(target, str | Path) else id(target): target for target in targets}
    for position, target in enumerate(distinct.values() or load_plugins().cases, start=1):
        first = len(batch.cases)
        try:
            add(target)
        except MscError as error:
            batch.report(error)
        for index, case in enumerate(batch.cases[first:], start=first):
            if case.name in names:
                origin = position if inline_case(target) else target
                batch.cases[index] = replace(case, name=f"{case.name} ({origin})")
            names.add(batch.cases[index].name)
    if batch.errors or not targets:
        batch.errors[:0] = broken
    else:
        for problem in broken:
            warnings.warn(str(problem), MscWarning, stacklevel=2)
    return batch


def _installed_case(name: str, parameters: Mapping[str, Any] | None, registry: plugins.Registry) -> Case:
    if name in registry.cases:
        protocol, package = registry.cases[name]
        values = {**protocol.cases[name], **(parameters or {})}
    elif name in registry.protocols and parameters is not None:
        protocol, package = registry.protocols[name]
        values = dict(parameters)
    else:
        raise _unknown_target(name, registry)
    place = name if parameters else f"case {name!r} of the package {package!r}"
    validate(protocol.parameters, values, lambda *keys: place)
    if parameters:
        name += f"[{','.join(sweeps.label(key, value) for key, value in parameters.items())}]"
    return Case(name, partial(protocol.build, **values), packages=(package,))


def _unknown_target(name: str, registry: plugins.Registry) -> InputError:
    path = Path(name)
    if name in registry.protocols:
        cases = ", ".join(registry.protocols[name].item.cases)
        hint = f"Its cases are {cases}." if cases else "Name it in a [[case]] of a config."
        return InputError("this is a protocol, not a case.", place=name, hint=hint)
    if name and os.path.isdir(path):
        return InputError("this is a folder.", place=name, hint="Name the configs or circuit files in it.")
    if path.suffix or len(path.parts) > 1:
        return InputError("no such file.", place=name, hint=_similar_file(path))
    hint = did_you_mean(name, registry.cases) or _similar_file(path) or "`msc-compare list` shows the installed cases."
    return InputError("no such file or installed case.", place=name or '""', hint=hint)
