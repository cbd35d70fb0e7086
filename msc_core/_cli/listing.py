"""`msc-compare list`"""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from msc_core._base.words import one_line
from msc_core._cli.console import Console
from msc_core._cli.parser import Parser

if TYPE_CHECKING:
    from msc_core._cases.listing import Entry, ParameterInfo


def configure(parser: Parser) -> None:
    parser.add_argument("--format", choices=("table", "json"), default="table", help="default: table")


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._cases import installed_protocols

    listing = installed_protocols()
    for error in listing.errors:
        console.fail(error)
    groups = {"protocols": listing.protocols, "noise_models": listing.noise_models}
    if arguments.format == "json":
        document = {"format": 1} | {name: [asdict(entry) for entry in entries] for name, entries in groups.items()}
        console.print(json.dumps(document, indent=2, default=str) + "\n")
        return
    shared = [
        parameter
        for model in listing.noise_models[:1]
        for parameter in model.parameters
        if all(parameter in other.parameters for other in listing.noise_models)
    ]
    lines = ["Protocols", ""]
    for protocol in listing.protocols:
        lines += [*_describe(protocol), ""]
    lines += ["Noise models", ""]
    for model in listing.noise_models:
        lines += _describe(replace(model, parameters=tuple(own for own in model.parameters if own not in shared)))
    lines += ["  every model:", *map(_parameter, shared)] if shared else []
    console.print("".join(one_line(line) + "\n" for line in lines))


def _describe(entry: Entry) -> list[str]:
    from msc_core._cases.messages import show

    lines = [f"  {entry.name}: {entry.summary}"]
    if entry.citation:
        lines.append(f"    {entry.citation}")
    if entry.package != "msc-compare":
        lines.append(f"    from the package {entry.package}")
    for case, values in entry.cases.items():
        settings = ", ".join(f"{key} = {show(value)}" for key, value in values.items())
        lines.append(f"    case {case}" + (f": {settings}" if settings else ""))
    return [*lines, *map(_parameter, entry.parameters)]


def _parameter(parameter: ParameterInfo) -> str:
    default = f"default {parameter.default}" if parameter.default else "required"
    return f"    parameter {parameter.name} ({parameter.allowed}; {default}): {parameter.description}".rstrip(": ")
