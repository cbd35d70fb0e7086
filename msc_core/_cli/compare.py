"""`msc-compare [TARGET ...]`: the comparison itself."""

from __future__ import annotations

import argparse
import difflib
import os
from typing import TYPE_CHECKING

from msc_core._base.errors import InputError
from msc_core._base.version import __version__
from msc_core._cli.console import Console
from msc_core._cli.parser import TARGET_HELP, Parser, load_cases

if TYPE_CHECKING:
    from msc_core._analysis.results import Result


def configure(parser: Parser) -> None:
    parser.usage = "%(prog)s [TARGET ...] [options]\n       %(prog)s COMMAND ..."
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{TARGET_HELP} (default: every installed case)")
    parser.add_settings()
    parser.add_argument("--version", action="version", version=f"msc-compare {__version__}")
    parser.epilog = (
        f"{parser.epilog}\n"
        "A is the probability that a shot is accepted, B that it is accepted and wrong,\n"
        "and P_L = B/A. Series are in x = p/(1-p).\n\n"
        "exit status: 0 success; 2 bad input or a refused job; 1 anything else"
    )


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.results import results_to_json
    from msc_core._analysis.session import Session, each_case
    from msc_core._present.formats import format_forecasts, format_results

    _refuse_misplaced_command(arguments.targets, arguments.commands)
    cases = load_cases(arguments.targets, arguments, console)
    format = arguments.format or next((case.settings.format for case in cases if case.settings.format), "table")
    results: list[Result] = []

    def show_results() -> None:
        if format == "json":
            console.print(results_to_json(results, console.errors))
        else:
            console.print(format_results(results, format, caveats=any(case.settings.caveats for case in cases)))

    def show_what_is_kept() -> None:
        if any(case.settings.cache is not False for case in cases):
            console.reporter.say("Finished work is in the cache: the same command resumes from there.")
        if results:
            show_results()

    dry_run = any(case.settings.dry_run for case in cases)
    with Session(console.reporter, shows_notes=format in ("table", "markdown") and not dry_run) as session:
        if dry_run:
            console.print(format_forecasts(each_case(cases, session.forecast, console.fail), format))
            return
        console.on_interrupt = show_what_is_kept
        each_case(cases, lambda case: results.append(session.result(case)), console.fail)
        console.on_interrupt = None
        show_results()


def _refuse_misplaced_command(targets: list[str], commands: tuple[str, ...]) -> None:
    """A target that is no file or case, but is nearly a command's name, must not start a long calculation."""
    from msc_core._cases import load_targets

    for target in targets:
        close = difflib.get_close_matches(target.lower()[:100], commands, n=1, cutoff=0.72)
        if close and "." not in target and not os.path.isfile(target) and not load_targets([target]).cases:
            if target in commands:
                raise InputError(f"the command {target!r} must come first.", hint=f"Write `msc-compare {target} ...`.")
            raise InputError(f"{target!r} is no command, file or installed case.", hint=f"Did you mean {close[0]!r}?")
