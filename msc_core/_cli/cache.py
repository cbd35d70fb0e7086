"""`msc-compare cache [show|clear|path]`"""

from __future__ import annotations

import argparse

from msc_core._base.words import memory
from msc_core._cli.console import Console
from msc_core._cli.parser import Parser


def configure(parser: Parser) -> None:
    parser.add_argument("action", nargs="?", choices=("show", "clear", "path"), default="show", help="default: show")
    parser.add_argument("--clear", action="store_true", help="the same as the action clear")
    parser.epilog = "The environment variable MSC_COMPARE_CACHE moves the cache. Clearing deletes only its own entries."


def run(arguments: argparse.Namespace, console: Console) -> None:
    from msc_core._jobs.cache import cache_folder, cache_usage, clear_cache

    if arguments.clear or arguments.action == "clear":
        entries, size = clear_cache()
        console.print(
            f"Deleted {entries} {'entry' if entries == 1 else 'entries'} ({memory(size)}) from {cache_folder()}\n"
        )
    elif arguments.action == "path":
        console.print(f"{cache_folder()}\n")
    else:
        rows = "".join(
            f"  {kind:<12}{entries:>7}{memory(size):>10}\n" for kind, (entries, size) in cache_usage().items()
        )
        console.print(f"Cache in {cache_folder()}\n  {'kind':<12}{'entries':>7}{'size':>10}\n{rows}")
