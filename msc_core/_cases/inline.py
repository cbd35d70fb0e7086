"""Targets that Python passes as objects: a `stim.Circuit`, circuit text, or a circuit source such as a `Definition`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any

from msc_core._base.errors import InputError
from msc_core._cases.cases import Case, CircuitText
from msc_core.protocol import CircuitFile, CircuitSource

# A line break, or a gate's name and then arguments or targets.
_LOOKS_LIKE_A_CIRCUIT = re.compile(r".*\n|\s*[A-Z][A-Z0-9_]*(\[[^]]*\])?(\(.*\))?(\s+!?[XYZ]?\d[\w*!]*)+\s*$")


def inline_case(target: object) -> Case | None:
    """The case of a target that is its own circuit, or None for a name or a path."""
    if isinstance(target, str) and _LOOKS_LIKE_A_CIRCUIT.match(target) and not os.path.exists(target):
        return Case("circuit", CircuitText(target))
    if isinstance(target, str | os.PathLike):
        return None
    if isinstance(target, CircuitFile):
        return Case(os.path.splitext(os.path.basename(target.path))[0], lambda: target)
    if isinstance(target, CircuitSource):
        return Case("protocol", lambda: target)
    if type(target).__module__.partition(".")[0] == "stim" and type(target).__name__ == "Circuit":
        return Case("circuit", CircuitText("\n".join(_lines(target))))
    raise InputError(
        f"a target must be a name or a path, or else a circuit, not {type(target).__name__}.",
        hint="Pass each on its own. A circuit is its text, a stim.Circuit or a Definition.",
    )


def _lines(circuit: Any) -> Iterator[str]:
    """The lines of ``str(circuit)``, but with every digit of each probability, which Stim would round to six."""
    for item in circuit:
        if item.name == "REPEAT":
            yield f"REPEAT {item.repeat_count} {{"
            yield from _lines(item.body_copy())
            yield "}"
        elif arguments := item.gate_args_copy():
            head, _, rest = str(item).rpartition("(")
            spelt = ", ".join(repr(value).removesuffix(".0") for value in arguments)
            yield f"{head}({spelt}){rest.partition(')')[2]}"
        else:
            yield str(item)
