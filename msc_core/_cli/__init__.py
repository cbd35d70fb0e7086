"""The msc-compare command.

A subcommand is a module here with `configure(parser)` and `run(arguments, console)`, and a line in COMMANDS. It
imports what is slow inside `run`, so that `--help` is quick.
"""

from __future__ import annotations

import gc
import os
import sys
import threading
from collections.abc import Sequence

from msc_core._cli import (
    cache,
    check,
    circuit,
    compare,
    cost,
    examples,
    explain,
    listing,
    new_plugin,
    report,
    response,
    schema,
    sensitivity,
)
from msc_core._cli.console import FAILED, Console
from msc_core._cli.parser import Command, Parser

COMMANDS: dict[str, tuple[Command, str]] = {
    "list": (listing, "show the installed protocols, their cases and parameters"),
    "circuit": (circuit, "print a case's noisy circuit as Stim text with T gates"),
    "check": (check, "validate cases without computing a series"),
    "explain": (explain, "show why a case fails: a witness, an error budget, semiwebs and the S proxy"),
    "sensitivity": (sensitivity, "give each location's share of P_L and of acceptance"),
    "cost": (cost, "give survival, and the expected qubit-rounds of a kept state"),
    "response": (response, "give a check's response to one incoming Pauli, or its whole table"),
    "report": (report, "write one HTML page with tables and plots that compare cases"),
    "examples": (examples, "write out the example configs"),
    "new-plugin": (new_plugin, "write an installable plugin package in ./NAME"),
    "schema": (schema, "print the JSON Schema of a config, for editors"),
    "cache": (cache, "show or clear the cache"),
}
_DEFAULT: tuple[Command, str] = (compare, "compute exact fault distances and logical error rates")
# At Python's default of 700, looking for cycles takes a tenth of a short run.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status. With no arguments given, run as the process itself."""
    console = Console()
    if argv is not None:
        _run(list(argv), console)
        return console.status
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Python hears Ctrl-C only in the main thread, and only outside kernels. So that thread does nothing but wait.
    command = threading.Thread(target=_run, args=(sys.argv[1:], console), daemon=True)
    try:
        command.start()
        while command.is_alive():
            command.join(0.2)
    except KeyboardInterrupt:
        try:
            console.interrupted()
        finally:
            os._exit(FAILED)  # An orderly exit would wait for kernels, or tear down what they use.
    gc.freeze()  # Otherwise Python walks all of Numba's objects as it exits.
    return console.status


def _run(argv: list[str], console: Console) -> None:
    if argv[:1] == ["help"]:
        argv = [*argv[1:2], "--help"]
    name = argv.pop(0) if argv and argv[0] in COMMANDS else ""
    command, summary = COMMANDS.get(name, _DEFAULT)
    try:
        parser = Parser(f"msc-compare {name}".rstrip(), summary)
        if not name:
            parser.add_commands({other: text for other, (_, text) in COMMANDS.items()})
        command.configure(parser)
        arguments = parser.read(argv)
        with console.in_charge():
            command.run(arguments, console)
    except SystemExit as request:  # From argparse, after --help or --version.
        console.status = request.code if isinstance(request.code, int) else FAILED
    except Exception as error:
        console.fail(error)
    console.flush()
