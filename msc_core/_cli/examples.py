"""`msc-compare examples [FOLDER]`"""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from msc_core._base.errors import InputError
from msc_core._cli.console import Console
from msc_core._cli.parser import Parser


def configure(parser: Parser) -> None:
    parser.add_argument("folder", nargs="?", metavar="FOLDER", default="configs", help="default: configs")


def run(arguments: argparse.Namespace, console: Console) -> None:
    here = Path(__file__)
    in_wheel, in_checkout = here.with_name("configs"), here.parents[2] / "configs"
    source, folder = in_wheel if in_wheel.is_dir() else in_checkout, Path(arguments.folder)
    contents = {folder / path.relative_to(source): path.read_bytes() for path in sorted(source.rglob("*.toml"))}
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(
                    "it exists already, so nothing was written.", place=str(path), hint="Name a new folder."
                )
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write the examples: {error.strerror}.", place=str(error.filename or folder)) from None
    console.print(f"Wrote {len(contents)} configs. Next:\n  msc-compare {shlex.quote(str(folder / 'all.toml'))}\n")
