"""`msc-compare schema`"""

from __future__ import annotations

import argparse
import json

from msc_core._cli.console import Console
from msc_core._cli.parser import Parser


def configure(parser: Parser) -> None:
    parser.epilog = "The schema covers the parameters of the protocols that are installed now."


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._cases import config_schema

    console.print(json.dumps(config_schema(), indent=2) + "\n")
