"""Cases under the settings of a command line or a function call."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from msc_core._base.errors import InputError, MscError
from msc_core._cases import Case, Settings, load_targets, read_settings
from msc_core._cases.inline import inline_case
from msc_core._cases.messages import suggest
from msc_core._cases.noise import read_noise
from msc_core.protocol import CircuitSource

if TYPE_CHECKING:
    import stim
from msc_core._circuit.model import Circuit
from msc_core._circuit.portable import portable as with_only_t_gates
from msc_core._circuit.writer import write_circuit

Target: TypeAlias = "str | os.PathLike[str] | CircuitSource | stim.Circuit"
"""An installed case or protocol, the path of a circuit file or a config, circuit text, or a circuit as an object."""


def load(
    targets: Sequence[Target], options: Mapping[str, Any], *, command_line: bool = False
) -> tuple[list[Case], list[MscError]]:
    """The targets' cases, in which the options override each config, and the errors of those that did not load."""
    overrides = read_options(options, command_line=command_line)
    for target in targets:
        inline_case(target)  # A target of the wrong type is the caller's mistake, and no case's.
    batch = load_targets(targets, None if command_line else _parameters(options))
    if not batch.cases and not batch.errors:
        raise InputError("there is no case to run.", hint="Name a circuit file or a config, or install a plugin.")
    cases = [replace(case, settings=case.settings.overridden_by(overrides)) for case in batch.cases]
    if options.get("noise") is not None:
        model, package = read_noise(options["noise"], place="--noise" if command_line else "noise")
        cases = [replace(case, noise=model, packages=(*case.packages, package)) for case in cases]
    return cases, batch.errors


def load_one(
    target: Target, options: Mapping[str, Any], *, name: str | None = None, command_line: bool = False
) -> Case:
    """A target's only case, or the one with this name."""
    cases, errors = load([target], options, command_line=command_line)
    chosen = [case for case in cases if name in (None, case.name)]
    # An error elsewhere in a config does not matter once the named case has been found.
    if len(chosen) == 1 and (name is not None or not errors):
        return chosen[0]
    if errors:
        raise errors[-1]
    names, place = [case.name for case in cases], "" if inline_case(target) else str(target)
    if name is not None:
        raise InputError(f"it has no case {name!r}.", place=place, hint=suggest(name, names, "cases"))
    option = "--case NAME" if command_line else "case=NAME"
    raise InputError(
        f"it has {len(names)} cases, and one is needed.", place=place, hint=f"Pass {option}: {', '.join(names[:20])}."
    )


def circuit_as_text(circuit: Circuit, p: Fraction | None, *, portable: bool) -> str:
    return write_circuit(with_only_t_gates(circuit) if portable else circuit, p=p)


def read_options(options: Mapping[str, Any], *, command_line: bool) -> Settings:
    """The settings among some options. On a command line, an error names an option where a config's names a key."""
    values = {key: value for key, value in options.items() if key not in ("noise", "parameters")}
    for key, value in values.items() if command_line else ():
        try:
            read_settings({key: value})
        except InputError as error:
            cause = error.cause.removeprefix(f"{key}: ").removeprefix(f"{key} = ")
            raise InputError(cause, place=f"--{key.replace('_', '-')}", hint=error.hint) from None
    return read_settings(values)


def _read_options(options: Mapping[str, Any]) -> Settings:
    return read_options(options, command_line=True)


def _parameters(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """A protocol's parameters, with NumPy's numbers made Python's."""
    given = options.get("parameters") or {}
    if not isinstance(given, Mapping):
        raise InputError(f"expected a dict, not {type(given).__name__}.", place="parameters")
    return {key: value.tolist() if hasattr(value, "tolist") else value for key, value in given.items()}
