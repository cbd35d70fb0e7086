"""The kernels' Numba options. None allocates, and leaving out unused wrappers halves the time to compile."""

from typing import Any

from numba import njit

from msc_core._jobs.kernels import compiled

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

kernel = compiled(nogil=True, **_OPTIONS)
"""For a function that Python calls."""

inlined = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
"""For a function that only kernels call."""
