"""The hooks that a plugin implements. This file is their reference.

A plugin is a module named by an entry point in the group ``msc_compare``. It sets ``MSC_API_VERSION = 1`` and marks one
or both of the functions below with ``@hookimpl``.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pluggy

from msc_core._base.errors import InputError
from msc_core.protocol._definition import CircuitSource, Definition
from msc_core.protocol._noise import NoiseModel
from msc_core.protocol._parameters import Parameters

API_VERSION = 1
GROUP = "msc_compare"

hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """A family of circuits, as a config names it.

    `define` takes an instance of `parameters`. `cases` names the parameter values that run when no target is given.
    `published` is the year and month, as "2024-09": protocols are listed oldest first, and undated ones last.
    """

    name: str
    define: Callable[[Any], CircuitSource]
    parameters: type[Parameters] = Parameters
    cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    summary: str = ""
    citation: str = ""
    published: str = ""

    def build(self, **values: Any) -> CircuitSource:
        """The protocol at these parameter values. A definition without a citation of its own gets the protocol's."""
        source = self.define(self.parameters(**values))
        if not isinstance(source, CircuitSource):
            raise InputError(
                f"`define` returned a {type(source).__name__}.",
                place=f"protocol {self.name!r}",
                hint="Return Definition(stages).",
            )
        if isinstance(source, Definition) and not source.citation:
            return replace(source, citation=self.citation)
        return source


@hookspec
def msc_protocols() -> list[Protocol]:
    """The protocols that this plugin adds. Every command calls this, so build no circuit here."""
    raise NotImplementedError


@hookspec
def msc_noise_models() -> list[type[NoiseModel]]:
    """The noise models that this plugin adds."""
    raise NotImplementedError
