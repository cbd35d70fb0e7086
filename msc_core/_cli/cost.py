"""`msc-compare cost [TARGET ...] --p P`"""

from __future__ import annotations

import argparse

from msc_core._cli.console import Console
from msc_core._cli.parser import RUN_SETTINGS, TARGET_HELP, Parser, load_cases


def configure(parser: Parser) -> None:
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{TARGET_HELP} (default: every installed case)")
    parser.add_settings("p", "as_written", "order", "engine", "format", *RUN_SETTINGS)
    parser.epilog = "p is 0.001 by default. --order is that of an estimate, where all orders are out of reach."


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.cost import case_costs
    from msc_core._analysis.costs import Cost
    from msc_core._analysis.session import Session, each_case
    from msc_core._present.cost import format_costs

    cases = load_cases(arguments.targets, arguments, console)
    format = arguments.format or next((case.settings.format for case in cases if case.settings.format), "table")
    costs: list[Cost] = []

    def show() -> None:
        console.print(format_costs(costs, format, console.errors))

    with Session(console.reporter, shows_notes=format in ("table", "markdown")) as session:
        console.on_interrupt = show
        each_case(cases, lambda case: costs.extend(case_costs(session, case)), console.fail)
        console.on_interrupt = None
        show()
