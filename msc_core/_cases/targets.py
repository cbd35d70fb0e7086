"""Turn the targets of a command into cases."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from msc_core._base.errors import InputError, MscError, MscWarning, did_you_mean
from msc_core._base.reading import _similar_file
from msc_core._cases import plugins
from msc_core._cases.cases import Batch, Case
from msc_core._cases.messages import validate
from msc_core._cases.reader import read_config


def load_targets(targets: Sequence[str | Path]) -> Batch:
    """The cases of each config, circuit file or installed case, or every installed case if there is no target.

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

    names: set[str] = set()
    for target in dict.fromkeys(targets or load_plugins().cases):
        first, path = len(batch.cases), Path(target)
        try:
            if targets and os.path.exists(path) and not os.path.isdir(path):
                if path.suffix.lower() == ".toml":
                    read_config(path, batch, load_plugins)
                else:
                    batch.cases.append(Case(path.stem, path))
            else:
                batch.cases.append(_installed_case(os.fspath(target), load_plugins()))
        except MscError as error:
            batch.report(error)
        for index, case in enumerate(batch.cases[first:], start=first):
            if case.name in names:
                batch.cases[index] = replace(case, name=f"{case.name} ({target})")
            names.add(batch.cases[index].name)
    if batch.errors or not targets:
        batch.errors[:0] = broken
    else:
        for problem in broken:
            warnings.warn(str(problem), MscWarning, stacklevel=2)
    return batch


def _installed_case(name: str, registry: plugins.Registry) -> Case:
    if name not in registry.cases:
        raise _unknown_target(name, registry)
    protocol, package = registry.cases[name]
    values = protocol.cases[name]
    validate(protocol.parameters, values, lambda *keys: f"case {name!r} of the package {package!r}")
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
