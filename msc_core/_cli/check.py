"""`msc-compare check TARGET ...`"""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict

from msc_core._cli.console import Console
from msc_core._cli.parser import CIRCUIT_SETTINGS, TARGET_HELP, Parser, load_cases

_COUNTS = ("qubits", "t_gates", "detectors", "observables", "locations", "relevant_locations")


def configure(parser: Parser) -> None:
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{TARGET_HELP} (default: every installed case)")
    parser.add_argument("--format", choices=("table", "json"), default="table", help="default: table")
    parser.add_settings("p", *CIRCUIT_SETTINGS)


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.checks import check_case
    from msc_core._analysis.results import FORMAT
    from msc_core._analysis.session import each_case
    from msc_core._present.document import Table
    from msc_core._present.layout import remarks
    from msc_core._present.markup import as_plain

    cases = load_cases(arguments.targets, arguments, console)
    with console.reporter.working("checking"):
        summaries = each_case(cases, check_case, console.fail)
    if arguments.format == "json":
        console.print(json.dumps({"format": FORMAT, "checks": list(map(asdict, summaries))}, indent=2) + "\n")
    elif summaries:
        header = ("Case", *(count.replace("_", " ").capitalize() for count in _COUNTS), "Status")
        rows = tuple((case.name, *(str(getattr(case, count)) for count in _COUNTS), "ok") for case in summaries)
        notes = remarks("Notes", [(case.name, case.notes) for case in summaries])
        console.print(as_plain([Table((), "lrrrrrrl", header, rows), *notes]))
