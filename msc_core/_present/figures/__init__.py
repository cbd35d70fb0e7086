"""The one drawing layer: every picture is a matplotlib figure. This module itself does not import matplotlib."""

from __future__ import annotations

import os
from pathlib import Path

from msc_core._base.errors import InputError
from msc_core._base.writing import Place

FORMATS = ("pdf", "svg", "png")
_OTHER_FILES = ("jpg", "jpeg", "gif", "tif", "tiff", "eps", "html", "stim")


def format_of(path: Place) -> str:
    """The format that a drawing's file name asks for. A name that suggests none means SVG."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format in _OTHER_FILES:
        raise InputError(
            "a drawing is an SVG, PDF or PNG file.", place=os.fspath(path), hint="End its name with .svg, .pdf or .png."
        )
    return format if format in FORMATS else "svg"
