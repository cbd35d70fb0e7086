"""`msc-compare new-plugin NAME`"""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path

from msc_core._cli.console import Console
from msc_core._cli.parser import Parser


def configure(parser: Parser) -> None:
    parser.add_argument("name", metavar="NAME", help="the name of the protocol and of its folder")


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._cli.scaffold import write_plugin

    folder = shlex.quote(os.path.join(os.curdir, write_plugin(arguments.name, Path()).name))
    console.print(f"Wrote {folder}. Next:\n  pip install -e {folder}\n  pytest {folder}\n  msc-compare list\n")
