"""`msc-compare report TARGET ... -o FILE`"""

from __future__ import annotations

import argparse
import os
from typing import Any

from msc_core._analysis.report import DEFAULT_BUDGET
from msc_core._base.errors import InputError
from msc_core._cli.console import Console
from msc_core._cli.explain import check_outputs
from msc_core._cli.parser import RUN_SETTINGS, Parser, given_settings
from msc_core._present.figures import FORMATS


class _OfSamples(argparse.Action):
    """--samples starts a file, and each --samples-... after it says more about that file."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, option: str | None = None) -> None:
        files = namespace.samples = namespace.samples or []
        if self.const == "path":
            files.append({"path": value, "where": {}})
        elif not files:
            parser.error(f"{option} must come after the --samples FILE that it is about")
        elif self.const != "where":
            files[-1][self.const] = value
        elif "=" not in value:
            parser.error(f"{option} takes KEY=VALUE, not {value!r}")
        else:
            files[-1]["where"].update([value.split("=", 1)])


def configure(parser: Parser) -> None:
    targets = "a TOML config, a circuit file, an installed case or saved JSON (default: every installed case)"
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=targets)
    parser.add_argument("-o", "--output", metavar="FILE", default="report.html", help="the page (default: report.html)")
    parser.add_argument("--json", metavar="FILE", help="also save all that the page shows, to use as a TARGET later")
    parser.add_argument("--plots", metavar="FOLDER", help="also save each plot and drawing in this folder")
    parser.add_argument("--plot-format", action="append", choices=FORMATS, help="default: pdf (repeatable)")
    budget = f"time to spend on curves, beyond leading terms and witnesses (default: {DEFAULT_BUDGET})"
    parser.add_argument("--budget", metavar="TIME", default=DEFAULT_BUDGET, help=budget)
    parser.add_settings("order", "p", "as_written", "engine", *RUN_SETTINGS)
    group = parser.add_argument_group("samples", "Each --samples-... option is about the --samples FILE before it.")
    for option, key, metavar, text in (
        ("--samples", "path", "FILE", "add the points of a CSV file in sinter's format (repeatable)"),
        ("--samples-p", "p", "P", 'the p of rows whose metadata has no "p", or the metadata key that holds it'),
        ("--samples-label", "label", "TEXT", "their name in legends; a case's name gives them its colour"),
        ("--samples-where", "where", "KEY=VALUE", "keep only rows with this decoder or metadata (repeatable)"),
    ):
        group.add_argument(option, action=_OfSamples, dest="samples", const=key, metavar=metavar, help=text)


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.report.gather import gather
    from msc_core._analysis.report.samples import Samples
    from msc_core._api.report import Report

    samples = [Samples(**file) for file in arguments.samples or ()]
    _check_outputs(arguments, [*arguments.targets, *(file.path for file in samples)])
    if arguments.cache is not False:
        resumes = "Finished work is in the cache: the same command resumes from there."
        console.on_interrupt = lambda: console.reporter.say(resumes)
    options, reporter = given_settings(arguments), console.reporter
    content = gather(arguments.targets, samples, arguments.budget, options, reporter, console.fail, command_line=True)
    if not content.entries:
        raise InputError("there is no result to report, so nothing was written.")
    report = Report(content)
    writers = [lambda: report.write_json(arguments.json)] if arguments.json else []
    writers.append(lambda: report.write_html(arguments.output))
    if arguments.plots:
        writers.append(lambda: _write_plots(report, arguments))
    for write in writers:
        try:
            with reporter.working("drawing"):
                written = write()
            reporter.say(f"Wrote {written}")
        except InputError as error:
            console.fail(error)


def _write_plots(report: Any, arguments: argparse.Namespace) -> Any:
    for format in dict.fromkeys(arguments.plot_format or ["pdf"]):
        report.write_plots(arguments.plots, format)
    return os.path.join(arguments.plots, "")


def _check_outputs(arguments: argparse.Namespace, inputs: list[Any]) -> None:
    from msc_core._base.writing import check_destination

    suffix = os.path.splitext(arguments.output)[1].lower()[1:]
    if suffix in (*FORMATS, "json", "stim", "toml", "csv"):
        hint = "Name it .html. Save plots with --plots FOLDER, and results with --json FILE."
        raise InputError("the report is an HTML page.", place=arguments.output, hint=hint)
    if arguments.plot_format and arguments.plots is None:
        raise InputError("--plot-format needs a folder for the plots.", hint="Add --plots FOLDER.")
    if arguments.json is not None and not arguments.json.lower().endswith(".json"):
        raise InputError("a saved report is known by its name.", place=arguments.json, hint="End it with .json.")
    check_outputs((arguments.output, arguments.json), inputs)
    if arguments.plots is not None:
        check_destination(arguments.plots, others=[arguments.output], folder=True)
