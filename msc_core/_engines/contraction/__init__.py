"""The contraction engine: the sum over all webs as a tensor network, to any fault order and at any p.

The kernels load on first use, since `noiseless` seldom needs them.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from msc_core._engines.contraction.exact import estimate_exact_point, estimate_series, exact_point, series
    from msc_core._engines.contraction.fixed_fault import noiseless
    from msc_core._engines.contraction.hard_only import envelope, estimate_envelope
    from msc_core._engines.contraction.numeric import estimate_point, point
    from msc_core._engines.contraction.table import estimate_open_table, open_table

__all__ = [
    "envelope",
    "estimate_envelope",
    "estimate_exact_point",
    "estimate_open_table",
    "estimate_point",
    "estimate_series",
    "exact_point",
    "noiseless",
    "open_table",
    "point",
    "series",
]

_HOMES = {
    "envelope": "hard_only",
    "exact_point": "exact",
    "noiseless": "fixed_fault",
    "open_table": "table",
    "point": "numeric",
    "series": "exact",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name.removeprefix('estimate_')]}"), name)
