"""The old home of `_circuit/s_proxy.py`, until its users import from there."""

from msc_core._circuit.s_proxy import s_proxy

__all__ = ["s_proxy"]
