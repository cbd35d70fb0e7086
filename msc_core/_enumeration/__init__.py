"""The enumeration engine: exact low orders of circuits of any width. docs/method.md describes it."""

from msc_core._enumeration.engine import estimate_series, series
from msc_core._enumeration.search import witness

__all__ = ["estimate_series", "series", "witness"]
