"""`msc-compare check TARGET ...`"""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict

from msc_core._base.words import counted
from msc_core._cli.console import Console
from msc_core._cli.parser import TARGET_HELP, Parser, load_cases

_COUNTS = ("qubits", "t_gates", "detectors", "observables", "locations", "relevant_locations")


def configure(parser: Parser) -> None:
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{TARGET_HELP} (default: every installed case)")
    # Every option is taken, so that any command line can be checked before it is run.
    parser.add_settings()


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.checks import check_case
    from msc_core._analysis.results import FORMAT
    from msc_core._analysis.session import Session, each_case
    from msc_core._present.document import Table
    from msc_core._present.formats import format_blocks
    from msc_core._present.layout import remarks
    from msc_core._present.spreadsheet import as_csv

    cases = load_cases(arguments.targets, arguments, console)
    format = arguments.format or "table"
    with Session(console.reporter, shows_notes=True) as session:
        summaries = each_case(cases, lambda case: check_case(session, case), console.fail)
    if format == "json":
        console.print(json.dumps({"format": FORMAT, "checks": list(map(asdict, summaries))}, indent=2) + "\n")
    elif summaries and format == "csv":
        console.print(as_csv([asdict(case) | {"notes": " ".join(case.notes)} for case in summaries]))
    elif summaries:
        header = ("Case", *(count.replace("_", " ").capitalize() for count in _COUNTS), "Status")
        rows = tuple(
            (case.name, *(str(getattr(case, count)) for count in _COUNTS), _status(case.missing_detectors))
            for case in summaries
        )
        notes = remarks("Notes", [(case.name, case.notes) for case in summaries])
        console.print(format_blocks([Table((), "lrrrrrrl", header, rows), *notes], format))


def _status(missing_detectors: int) -> str:
    return f"ok, but {counted(missing_detectors, 'detector')} missing" if missing_detectors else "ok"
