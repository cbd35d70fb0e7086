"""`msc-compare sensitivity TARGET --p P`"""

from __future__ import annotations

import argparse

from msc_core._base.errors import InputError
from msc_core._cli.console import Console
from msc_core._cli.explain import check_outputs
from msc_core._cli.parser import RUN_SETTINGS, TARGET_HELP, Parser, given_settings
from msc_core._present.figures import format_of


def configure(parser: Parser) -> None:
    parser.add_argument("target", metavar="TARGET", help=f"{TARGET_HELP}; a config must hold one case, or use --case")
    parser.add_argument("--case", metavar="NAME", help="which case of a config")
    parser.add_argument("--top", metavar="N", type=int, default=5, help="locations, qubits and layers in the tables")
    parser.add_argument("--draw", "--svg", metavar="FILE", help="draw the heat maps, as .svg, .pdf or .png")
    parser.add_settings("p", "as_written", "order", "engine", "format", *RUN_SETTINGS)


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.sensitivity import case_sensitivity
    from msc_core._analysis.session import Session, each_case
    from msc_core._cases.loading import load_one
    from msc_core._present.sensitivity import format_sensitivity, sensitivity_figure

    if arguments.top < 1:
        raise InputError("expected a number from 1 up.", place="--top")
    case = load_one(arguments.target, given_settings(arguments), name=arguments.case, command_line=True)
    if arguments.draw is not None:
        check_outputs([arguments.draw], (arguments.target, case.source))
        format_of(arguments.draw)
    format = case.settings.format or "table"
    with Session(console.reporter, shows_notes=format in ("table", "markdown")) as session:
        for found in each_case([case], lambda one: case_sensitivity(session, one), console.fail):
            console.print(format_sensitivity(found, format, arguments.top))
            if arguments.draw is not None:
                from msc_core._present.figures.style import save

                if (figure := sensitivity_figure(found)) is None:
                    raise InputError("P_L has no shares, so there is no heat map to draw.", place=case.name)
                console.reporter.say(f"Wrote {save(figure, arguments.draw)}")
