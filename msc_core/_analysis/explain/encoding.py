"""Explanations and responses as JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from msc_core._analysis.results import Result, result_to_dict
from msc_core._base.version import __version__
from msc_core._exact.number import Surd, format_exact

FORMAT = 1


def to_json(fields: Mapping[str, Any]) -> str:
    """The public fields, after the format's number. Exact numbers are strings."""
    public = {key: value for key, value in fields.items() if not key.startswith("_")}
    return json.dumps({"format": FORMAT, "version": __version__, **public}, indent=2, default=_plain) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return result_to_dict(value)
    return vars(value) if is_dataclass(value) and not isinstance(value, Surd) else format_exact(value)
