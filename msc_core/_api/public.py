"""The names that `msc_core` exports, besides its errors and its version."""

from msc_core._analysis.costs import Cost, Costs
from msc_core._analysis.explain.tables import Response, ResponseTable
from msc_core._analysis.report.samples import Samples
from msc_core._analysis.results import Point, Result, load_results
from msc_core._analysis.shares import Sensitivity
from msc_core._api.compute import Comparison, check, circuit_text, compare, compute, estimate, installed_cases
from msc_core._api.cost import cost
from msc_core._api.explain import explain, response, response_table
from msc_core._api.explanation import Explanation
from msc_core._api.report import Report, report
from msc_core._api.sensitivity import sensitivity
from msc_core._jobs.cache import cache_folder, clear_cache
from msc_core._present.formats import format_results

__all__ = [
    "Comparison",
    "Cost",
    "Costs",
    "Explanation",
    "Point",
    "Report",
    "Response",
    "ResponseTable",
    "Result",
    "Samples",
    "Sensitivity",
    "cache_folder",
    "check",
    "circuit_text",
    "clear_cache",
    "compare",
    "compute",
    "cost",
    "estimate",
    "explain",
    "format_results",
    "installed_cases",
    "load_results",
    "report",
    "response",
    "response_table",
    "sensitivity",
]
