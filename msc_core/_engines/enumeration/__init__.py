"""The enumeration engine: exact low orders of circuits of any width. docs/method.md describes it."""

from msc_core._engines.enumeration.search import witness
from msc_core._engines.enumeration.sums import estimate_series, series

__all__ = ["estimate_series", "series", "witness"]
