"""`msc-compare circuit TARGET`"""

from __future__ import annotations

import argparse

from msc_core._cli.console import Console
from msc_core._cli.parser import CIRCUIT_SETTINGS, TARGET_HELP, Parser, given_settings


def configure(parser: Parser) -> None:
    parser.add_argument("target", metavar="TARGET", help=f"{TARGET_HELP}; a config must hold one case, or use --case")
    parser.add_argument("--case", metavar="NAME", help="which case of a config to print")
    parser.add_argument("--p", help="write the noise at this strength (default: the file's own, or 0.001)")
    parser.add_argument("--portable", action="store_true", help="spell every non-Clifford gate with T and T_DAG")
    parser.add_settings(*CIRCUIT_SETTINGS)


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.session import Session
    from msc_core._cases.loading import circuit_as_text, load_one

    settings = given_settings(arguments) | ({} if arguments.p is None else {"p": [arguments.p]})
    case = load_one(arguments.target, settings, name=arguments.case, command_line=True)
    with Session(console.reporter) as session:
        circuit = session.circuit(case)
    p = case.settings.p[0] if arguments.p is not None and case.settings.p else None
    console.print(circuit_as_text(circuit, p, portable=arguments.portable))
