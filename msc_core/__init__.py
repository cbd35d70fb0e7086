"""Exact logical error rates of magic state cultivation circuits.

`compute` gives the `Result` of one case, and `compare` those of many. Plugins are written with `msc_core.protocol`,
and tested with `msc_core.testing`. Every module whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from msc_core._errors import InputError, MscError, RefusedError
from msc_core._version import __version__

if TYPE_CHECKING:
    from msc_core._explain.api import explain, response, response_table
    from msc_core._explain.explanation import Explanation
    from msc_core._explain.tables import Response, ResponseTable
    from msc_core._output.formats import format_results
    from msc_core._report.api import Report, report
    from msc_core._report.samples import Samples
    from msc_core._results import Point, Result, load_results
    from msc_core._run.api import Comparison, check, circuit_text, compare, compute, estimate, installed_cases
    from msc_core._run.cache import cache_folder, clear_cache

# Each name's module is imported on first use, so that the command starts quickly.
_LAZY = {
    "Comparison": "_run.api",
    "Explanation": "_explain.explanation",
    "Point": "_results",
    "Report": "_report.api",
    "Response": "_explain.tables",
    "ResponseTable": "_explain.tables",
    "Result": "_results",
    "Samples": "_report.samples",
    "cache_folder": "_run.cache",
    "check": "_run.api",
    "circuit_text": "_run.api",
    "clear_cache": "_run.cache",
    "compare": "_run.api",
    "compute": "_run.api",
    "estimate": "_run.api",
    "explain": "_explain.api",
    "format_results": "_output.formats",
    "installed_cases": "_run.api",
    "load_results": "_results",
    "report": "_report.api",
    "response": "_explain.api",
    "response_table": "_explain.api",
}

__all__ = [
    "Comparison",
    "Explanation",
    "InputError",
    "MscError",
    "Point",
    "RefusedError",
    "Report",
    "Response",
    "ResponseTable",
    "Result",
    "Samples",
    "__version__",
    "cache_folder",
    "check",
    "circuit_text",
    "clear_cache",
    "compare",
    "compute",
    "estimate",
    "explain",
    "format_results",
    "installed_cases",
    "load_results",
    "report",
    "response",
    "response_table",
]


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
