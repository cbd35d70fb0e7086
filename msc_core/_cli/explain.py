"""`msc-compare explain TARGET`"""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from msc_core._analysis.explain import PARTS
from msc_core._base.errors import MscError
from msc_core._cli.console import Console
from msc_core._cli.parser import RUN_SETTINGS, TARGET_HELP, Parser, given_settings
from msc_core._present.figures import format_of

FORMATS = ("table", "json", "markdown", "latex")


def configure(parser: Parser) -> None:
    add_target(parser)
    parts = "find this part (repeatable; default: all, unless a pattern or a semiweb is named)"
    parser.add_argument("--part", action="append", choices=PARTS, help=parts)
    fault = "give A and B of the pattern with this fault, such as 143:X3 or 180:flip6 (repeatable)"
    parser.add_argument("--fault", action="append", metavar="LINE:PAULI", default=[], help=fault)
    parser.add_argument("--detector", type=int, metavar="N", help="give the semiweb of this detector, counted from 0")
    parser.add_argument("--incoming", metavar="PAULI", help="give the semiweb of this Pauli, such as X7, in a stage")
    parser.add_argument("--stage", metavar="NAME", help="the stage that it comes into (default: the last check)")
    drawing = "draw the semiweb, or else the pattern, or else the witness, as .svg, .pdf or .png"
    parser.add_argument("--draw", "--svg", dest="svg", metavar="FILE", help=drawing)
    parser.add_argument("--lattice", metavar="FILE", help="draw the same on the lattice, layer by layer")
    parser.add_argument("--export", metavar="FILE", help="write the noiseless circuit with the pattern or the witness")
    parser.add_argument("--export-proxy", metavar="FILE", help="write the S proxy's circuit")
    parser.add_settings("p", "as_written", "engine", *RUN_SETTINGS)


def add_target(parser: Parser) -> None:
    parser.add_argument("target", metavar="TARGET", help=f"{TARGET_HELP}; a config must hold one case, or use --case")
    parser.add_argument("--case", metavar="NAME", help="which case of a config")
    parser.add_argument("--format", choices=FORMATS, help="default: table")


def chosen_format(arguments: argparse.Namespace, of_config: str | None) -> str:
    return arguments.format or (of_config if of_config in FORMATS else None) or "table"


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[object]) -> None:
    """Refuse, before any long work, a file that cannot be written or that would replace another of the command's."""
    from msc_core._base.writing import check_destination

    taken = [path for path in inputs if isinstance(path, str | os.PathLike) and os.path.isfile(path)]
    for path in outputs:
        if path is not None:
            check_destination(path, others=taken)
            taken.append(path)


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._analysis.explain.inquiry import Question
    from msc_core._analysis.session import Session
    from msc_core._analysis.subject import Subject
    from msc_core._api.explanation import Explanation
    from msc_core._base.writing import write_file
    from msc_core._cases.loading import load_one

    question = Question(arguments.part, arguments.fault, arguments.detector, arguments.incoming, arguments.stage)
    case = load_one(arguments.target, given_settings(arguments), name=arguments.case, command_line=True)
    outputs = (arguments.svg, arguments.lattice, arguments.export, arguments.export_proxy)
    check_outputs(outputs, (arguments.target, case.source))
    for path in filter(None, (arguments.svg, arguments.lattice)):
        format_of(path)
    with Session(console.reporter) as session:
        explanation = Explanation._of(Subject(session, case), question)
    console.print(explanation.text(chosen_format(arguments, case.settings.format)))
    writers: tuple[Callable[[str], Path], ...] = (
        explanation.draw,
        partial(explanation.draw, view="lattice"),
        lambda path: write_file(path, explanation.faulty_circuit().encode()),
        lambda path: write_file(path, explanation.proxy_circuit().encode()),
    )
    for path, write in zip(outputs, writers, strict=True):
        try:
            if path is not None:
                console.reporter.say(f"Wrote {write(path)}")
        except MscError as error:
            console.fail(error)
