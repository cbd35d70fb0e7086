"""Write a new plugin package from the files in `template`."""

from __future__ import annotations

import os
import re
import shutil
from importlib import metadata, resources
from importlib.util import find_spec
from pathlib import Path
from string import Template

from msc_core._base.errors import InputError
from msc_core._cases import installed_protocols
from msc_core._cases.messages import show
from msc_core.protocol._hookspecs import API_VERSION, GROUP

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:[-_][A-Za-z0-9]+)*")
_MAX_LENGTH = 40
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
_OTHER_NAME = "Choose another name."

# Each template, and where it goes in the package.
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "config.toml": "config.toml",
    "plugin.py": "$module/__init__.py",
    "stages.py": "$module/stages.py",
    "tests.py": "tests/test_$module.py",
}


def write_plugin(name: str, parent: Path) -> Path:
    """Write the package of a protocol called `name` in a new folder of that name, and return the folder."""
    _check_spelling(name)
    words = _normal(name).split("_")
    fields = {
        "name": name,
        "case": f"{name}_d3",
        "module": "_".join(["msc", *words]),
        "package": "-".join(["msc", *words]),
        "parameters": "".join(word.capitalize() for word in words) + "Parameters",
        "api_version": str(API_VERSION),
    }
    folder = parent / name
    if os.path.lexists(folder):
        raise InputError("this already exists, and nothing is overwritten.", place=str(folder), hint=_OTHER_NAME)
    if owner := _owner(fields):
        raise InputError(f"the name {show(name)} clashes with {owner}.", hint=_OTHER_NAME)

    templates = resources.files(__name__) / "template"
    created = False
    try:
        folder.mkdir()
        created = True
        for source, target in _FILES.items():
            text = Template((templates / f"{source}.in").read_text(encoding="utf-8")).substitute(fields)
            path = folder / Template(target).substitute(fields)
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        if created:
            shutil.rmtree(folder, ignore_errors=True)
        cause = f"cannot write the plugin: {error.strerror or error}."
        raise InputError(cause, place=str(folder), hint="Run this in a folder that you can write to.") from None
    return folder


def _check_spelling(name: str) -> None:
    if "/" in name or "\\" in name:
        raise InputError(f"{show(name)} is a path, not a name.", hint="Change to the parent folder, and give a name.")
    if not _NAME.fullmatch(name) or len(name) > _MAX_LENGTH:
        raise InputError(
            f"{show(name)} cannot name a plugin.",
            hint=f"Use up to {_MAX_LENGTH} letters (a to z) and digits, starting with a letter, with - or _ between"
            " words: my-variant.",
        )
    if _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(f"{show(name)} cannot name a folder on Windows.", hint=_OTHER_NAME)


def _normal(name: str) -> str:
    """Packaging tools do not tell case apart, nor - from _."""
    return name.lower().replace("-", "_")


def _owner(fields: dict[str, str]) -> str:
    """What is installed under one of the new package's names, or "" if nothing is."""
    names = {_normal(fields["name"]), _normal(fields["case"])}
    for protocol in installed_protocols().protocols:
        if names.intersection(map(_normal, (protocol.name, *protocol.cases))):
            return f"the protocol {protocol.name!r} of the package {protocol.package!r}"
    for point in metadata.entry_points(group=GROUP):
        if _normal(point.name) in names:
            return f"the installed plugin {point.name!r}"
    if find_spec(fields["module"]) is not None:
        return f"the installed module {fields['module']!r}"
    if any(metadata.distributions(name=fields["package"])):
        return f"the installed package {fields['package']!r}"
    return ""
