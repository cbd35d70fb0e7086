"""Cases under the settings of a command line or a function call."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from msc_core._base.errors import InputError, MscError
from msc_core._cases import Case, Settings, load_targets, read_settings
from msc_core._cases.messages import suggest
from msc_core._circuit.model import Circuit
from msc_core._circuit.portable import portable as with_only_t_gates
from msc_core._circuit.writer import write_circuit

Target = str | os.PathLike[str]


def load(
    targets: Sequence[Target], options: Mapping[str, Any], *, command_line: bool = False
) -> tuple[list[Case], list[MscError]]:
    """The targets' cases, in which the options override each config, and the errors of those that did not load."""
    overrides = _read_options(options) if command_line else read_settings(options)
    for target in targets:
        if not isinstance(target, str | os.PathLike):
            raise InputError(
                f"a target must be a name or a path, not {type(target).__name__}.", hint="Pass each on its own."
            )
    batch = load_targets([os.fspath(target) for target in targets])
    if not batch.cases and not batch.errors:
        raise InputError("there is no case to run.", hint="Name a circuit file or a config, or install a plugin.")
    return [replace(case, settings=case.settings.overridden_by(overrides)) for case in batch.cases], batch.errors


def load_one(
    target: Target, options: Mapping[str, Any], *, name: str | None = None, command_line: bool = False
) -> Case:
    """A target's only case, or the one with this name."""
    cases, errors = load([target], options, command_line=command_line)
    chosen = [case for case in cases if name in (None, case.name)]
    # An error elsewhere in a config, or in an unrelated plugin, does not matter once the case has been found.
    if len(chosen) == 1 and (name is not None or not errors or not os.path.isfile(target)):
        return chosen[0]
    if errors:
        raise errors[-1]
    names, place = [case.name for case in cases], os.fspath(target)
    if name is not None:
        raise InputError(f"it has no case {name!r}.", place=place, hint=suggest(name, names, "cases"))
    option = "--case NAME" if command_line else "case=NAME"
    raise InputError(
        f"it has {len(names)} cases, and one is needed.", place=place, hint=f"Pass {option}: {', '.join(names[:20])}."
    )


def circuit_as_text(circuit: Circuit, p: Fraction | None, *, portable: bool) -> str:
    return write_circuit(with_only_t_gates(circuit) if portable else circuit, p=p)


def _read_options(options: Mapping[str, Any]) -> Settings:
    """Settings from a command line, whose errors name an option where a config's would name a key."""
    for key, value in options.items():
        try:
            read_settings({key: value})
        except InputError as error:
            cause = error.cause.removeprefix(f"{key}: ").removeprefix(f"{key} = ")
            raise InputError(cause, place=f"--{key.replace('_', '-')}", hint=error.hint) from None
    return read_settings(options)
