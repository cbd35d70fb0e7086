"""Exact logical error rates of magic state cultivation circuits.

`compute` gives the `Result` of one case, and `compare` those of many. Plugins are written with `msc_core.protocol`,
and tested with `msc_core.testing`. Every module whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from msc_core._base.errors import InputError, MscError, RefusedError
from msc_core._base.version import __version__

if TYPE_CHECKING:
    from msc_core._analysis.explain.tables import Response, ResponseTable
    from msc_core._analysis.report.samples import Samples
    from msc_core._analysis.results import Point, Result, load_results
    from msc_core._api.compute import Comparison, check, circuit_text, compare, compute, estimate, installed_cases
    from msc_core._api.explain import explain, response, response_table
    from msc_core._api.explanation import Explanation
    from msc_core._api.report import Report, report
    from msc_core._jobs.cache import cache_folder, clear_cache
    from msc_core._present.formats import format_results

# Each name's module is imported on first use, so that the command starts quickly.
_LAZY = {
    "Comparison": "_api.compute",
    "Explanation": "_api.explanation",
    "Point": "_analysis.results",
    "Report": "_api.report",
    "Response": "_analysis.explain.tables",
    "ResponseTable": "_analysis.explain.tables",
    "Result": "_analysis.results",
    "Samples": "_analysis.report.samples",
    "cache_folder": "_jobs.cache",
    "check": "_api.compute",
    "circuit_text": "_api.compute",
    "clear_cache": "_jobs.cache",
    "compare": "_api.compute",
    "compute": "_api.compute",
    "estimate": "_api.compute",
    "explain": "_api.explain",
    "format_results": "_present.formats",
    "installed_cases": "_api.compute",
    "load_results": "_analysis.results",
    "report": "_api.report",
    "response": "_api.explain",
    "response_table": "_api.explain",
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
