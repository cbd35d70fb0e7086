"""`msc-compare response TARGET`"""

from __future__ import annotations

import argparse

from msc_core._base.errors import InputError
from msc_core._cli.console import Console
from msc_core._cli.explain import add_target, check_outputs, chosen_format
from msc_core._cli.parser import RUN_SETTINGS, Parser, given_settings

_MOST_TO_PRINT = 4096


def configure(parser: Parser) -> None:
    add_target(parser)
    parser.add_argument("--stage", metavar="NAME", help="default: the last check")
    parser.add_argument("--incoming", metavar="PAULI", help="give one entry, for a Pauli such as X7, X0*Y3 or I")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the whole table as a .npz or .npy file")
    parser.add_argument("--p", action="append", help="the strength of the stage's noise, or 0 (default: 0.001)")
    fault = "a fault that always happens, such as 174:X7 (repeatable)"
    parser.add_argument("--fault", action="append", metavar="LINE:PAULI", default=[], help=fault)
    parser.add_argument("--sign", type=int, choices=(1, -1), default=1, help="the check's kept outcome s (default: 1)")
    parser.add_argument("--exact", action="store_true", help="with --incoming, give exact fractions too")
    parser.add_settings(*RUN_SETTINGS)


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.explain.responses import StageResponse
    from msc_core._analysis.explain.tables import table_suffix
    from msc_core._analysis.session import Session
    from msc_core._analysis.subject import Subject
    from msc_core._cases.loading import load_one
    from msc_core._present.explain.layout import response_blocks, table_blocks
    from msc_core._present.formats import format_blocks

    _check_options(arguments)
    options = given_settings(arguments) | {key: value for key in ("p", "exact") if (value := getattr(arguments, key))}
    case = load_one(arguments.target, options, name=arguments.case, command_line=True)
    if arguments.output is not None:
        table_suffix(arguments.output)
        check_outputs([arguments.output], (arguments.target, case.source))
    format = chosen_format(arguments, case.settings.format)
    with Session(console.reporter) as session:
        stage = StageResponse(Subject(session, case), arguments.stage, arguments.fault, arguments.sign)
        if arguments.incoming is not None:
            entry = stage.entry(arguments.incoming)
            console.print(entry.to_json() if format == "json" else format_blocks(response_blocks(entry), format))
            return
        entries = arguments.output is None
        if entries and stage.size > _MOST_TO_PRINT:
            hint = "Save it with -o table.npz, or ask for one entry with --incoming PAULI."
            raise InputError(f"a table of {stage.size} entries is too long to print.", place=case.name, hint=hint)
        table = stage.table()
    if not entries:
        console.reporter.say(f"Wrote {table.save(arguments.output)}")
    blocks = table_blocks(table, entries=entries)
    console.print(table.to_json(entries=entries) if format == "json" else format_blocks(blocks, format))


def _check_options(arguments: argparse.Namespace) -> None:
    if len(arguments.p or ()) > 1:
        raise InputError("a response is at one p.", place="--p", hint="Ask for each in turn.")
    if arguments.incoming is not None and arguments.output is not None:
        raise InputError("-o saves the whole table, and --incoming gives one entry.", hint="Pass one of them.")
    if arguments.exact and arguments.incoming is None:
        raise InputError("a whole table is in floating point.", place="--exact", hint="Add --incoming PAULI.")
