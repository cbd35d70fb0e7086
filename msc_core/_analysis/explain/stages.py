"""The old home of `_analysis/stages.py`, until the proxy imports from there."""

from msc_core._analysis.stages import NON_CLIFFORD

__all__ = ["NON_CLIFFORD"]
