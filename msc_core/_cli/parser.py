"""The argument parser, and the options that several subcommands share."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, Protocol

from msc_core._base.errors import InputError, did_you_mean
from msc_core._present import FORMATS

if TYPE_CHECKING:
    from msc_core._cases import Case
    from msc_core._cli.console import Console

TARGET_HELP = "a TOML config, a circuit file or an installed case"

# One option for each setting of a config. The values are validated in the same place as a config's.
_SETTINGS: dict[str, dict[str, Any]] = {
    "order": {"metavar": "K", "type": int, "help": "give the series through x^K (default: to its leading term)"},
    "p": {"action": "append", "help": "give A, B and P_L at this noise strength: 0.001, 1e-3 or 1/1000 (repeatable)"},
    "exact": {"action": "store_true", "help": "with --p, give them as exact fractions too"},
    "engine": {"choices": ("auto", "enumerate", "contract"), "help": "default: auto, by estimated cost"},
    "format": {"choices": FORMATS, "help": "default: table"},
    "file_p": {"metavar": "P", "help": "the noise strength at which a circuit file is written (default: inferred)"},
    "real_t": {"action": "store_true", "help": "the file is an S proxy: restore its real T gates"},
    "as_written": {"action": "store_true", "help": "give A, B and P_L with the file's own probabilities"},
    "postselect_random": {"action": "store_true", "help": "post-select random detectors on a raw parity of 0"},
    "noise": {"metavar": "MODEL", "help": "replace the noise by a model's, such as uniform or si1000, or a device's"},
    "common_noise": {"action": "store_true", "help": "give every protocol the same noise conventions"},
    "caveats": {"action": "store_true", "help": "print every caveat in full"},
    "jobs": {"metavar": "N", "type": int, "help": "run this many tasks at once (default: one for each core)"},
    "max_memory": {"metavar": "SIZE", "help": "the memory budget, such as 8GB (default: half of what is free)"},
    "max_time": {
        "metavar": "TIME",
        "help": "refuse a case that is expected to take longer, such as 30min (default: 2h)",
    },
    "scheduler": {"metavar": "ADDRESS", "help": "run on the workers of this Dask scheduler"},
    "cache": {"action": "store_false", "help": "neither read nor write the cache"},
    "dry_run": {"action": "store_true", "help": "print only the expected time and memory"},
}
CIRCUIT_SETTINGS = ("file_p", "real_t", "postselect_random", "noise", "common_noise")
RUN_SETTINGS = (*CIRCUIT_SETTINGS, "jobs", "max_memory", "max_time", "scheduler", "cache")


class Command(Protocol):
    """What the module of a subcommand defines."""

    def configure(self, parser: Parser) -> None: ...

    def run(self, arguments: argparse.Namespace, console: Console) -> None: ...


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, summary: str) -> None:
        description = f"{summary[0].upper()}{summary[1:]}."
        super().__init__(
            name, description=description, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )

    def add_commands(self, summaries: Mapping[str, str]) -> None:
        """List the subcommands in the help, and keep their names as `arguments.commands`."""
        lines = "".join(f"  {name:<22}{summary}\n" for name, summary in summaries.items())
        self.epilog = f"commands (each has its own --help):\n{lines}"
        self.set_defaults(commands=tuple(summaries))

    def add_settings(self, *names: str) -> None:
        """Add the options for some settings, or for all of them. `load_cases` applies them over a config's."""
        for name in names or _SETTINGS:
            option = "--no-cache" if name == "cache" else f"--{name.replace('_', '-')}"
            self.add_argument(option, dest=name, default=None, **_SETTINGS[name])
        self.set_defaults(settings=(*(self.get_default("settings") or ()), *(names or _SETTINGS)))

    def read(self, argv: Sequence[str]) -> argparse.Namespace:
        """Targets and options may come in any order."""
        parse = self.parse_known_args if "--" in argv else self.parse_known_intermixed_args
        arguments, unknown = parse(argv)
        if options := [word.partition("=")[0] for word in unknown if word.startswith("-")]:
            known = [option for action in self._actions for option in action.option_strings]
            raise InputError(
                f"unknown option {options[0]}.", place=self.prog, hint=did_you_mean(options[0], known) or self._hint
            )
        if unknown:
            self.error(f"unexpected argument {unknown[0]!r}")
        return arguments

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}.", place=self.prog, hint=self._hint)

    @property
    def _hint(self) -> str:
        return f"See `{self.prog} --help`."


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in getattr(arguments, "settings", ())}
    return {name: value for name, value in values.items() if value is not None}


def load_cases(targets: Sequence[str], arguments: argparse.Namespace, console: Console) -> list[Case]:
    """The cases of some targets under the command line's settings. Those that do not load are reported."""
    from msc_core._cases.loading import load

    cases, errors = load(targets, given_settings(arguments), command_line=True)
    for error in errors:
        console.fail(error)
    return cases
