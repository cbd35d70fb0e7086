"""How Numba compiles this package's kernels. They allocate nothing, and each wrapper left out saves compile time."""

from __future__ import annotations

import numba

from msc_core._jobs.kernels import compiled

jit = compiled(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
inline = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
