"""A stage's response to one incoming Pauli or to all of them, and how it is stored."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from msc_core._analysis.explain.encoding import to_json
from msc_core._analysis.explain.labels import Labels
from msc_core._analysis.explain.results import Fault
from msc_core._base.display import Displayable
from msc_core._base.errors import InputError
from msc_core._base.writing import write_file
from msc_core._exact.number import Exact, format_exact

TABLE_FORMAT = 1
TABLE_DECIMALS = 12
_ABSOLUTE_ERROR = 1e-13


@dataclass(frozen=True, kw_only=True)
class Setting(Displayable):
    """What a response is of: a stage's noise at `p` and its fixed `faults`, where the check gives `sign`."""

    name: str
    circuit_hash: str
    stage: str
    p: Exact
    sign: int
    faults: tuple[Fault, ...]
    labels: Labels


@dataclass(frozen=True, kw_only=True)
class ExactResponse:
    F_A: Exact
    F_B: Exact


@dataclass(frozen=True, kw_only=True)
class Response(Setting):
    """F_A and F_B for one incoming Pauli, with all fault orders, as decimals in which every digit is correct."""

    incoming: str
    alpha: int
    beta: int
    F_A: str
    F_B: str
    exact: ExactResponse | None

    def to_json(self) -> str:
        return to_json(vars(self))


@dataclass(frozen=True, kw_only=True, eq=False)
class ResponseTable(Setting):
    """`F_A[alpha, beta]` and `F_B[alpha, beta]` with all fault orders, as doubles within `absolute_error`."""

    F_A: np.ndarray = field(repr=False)
    F_B: np.ndarray = field(repr=False)
    absolute_error: float = _ABSOLUTE_ERROR

    def entries(self) -> list[tuple[Any, ...]]:
        """α, β, F_A and F_B for each entry that does not round to 0."""
        tables = (self.F_A, self.F_B)
        return [(a, b, *(f"{table[a, b]:.{TABLE_DECIMALS}f}" for table in tables)) for a, b in self._listed()]

    def _listed(self) -> Iterator[list[int]]:
        yield from np.argwhere(self.F_A.round(TABLE_DECIMALS) > 0).tolist()

    def to_json(self, *, entries: bool = True) -> str:
        fields = {key: value for key, value in vars(self).items() if key not in ("F_A", "F_B")}
        listed = [dict(zip(("alpha", "beta", "F_A", "F_B"), row, strict=True)) for row in self.entries() if entries]
        extra = {"absolute_error": repr(self.absolute_error), "shape": self.F_A.shape}
        return to_json(fields | extra | {"entries": listed if entries else None})

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a .npz archive, or a .npy file of one record. `numpy.load` gives the same keys for either."""
        arrays, content = self._arrays(), io.BytesIO()
        if table_suffix(path) == ".npz":
            np.savez_compressed(content, **arrays)
        else:
            record = np.zeros((), [(key, array.dtype, array.shape) for key, array in arrays.items()])
            for key, array in arrays.items():
                record[key] = array
            np.save(content, record)
        return write_file(path, content.getvalue())

    def _arrays(self) -> dict[str, Any]:
        labels = self.labels

        def matrix(checks: tuple[tuple[int, ...], ...]) -> np.ndarray:
            rows = [[qubit in check for qubit in labels.qubits] for check in checks]
            return np.array(rows, np.uint8).reshape(len(checks), len(labels.qubits))

        values = {
            "format": TABLE_FORMAT,
            "F_A": self.F_A,
            "F_B": self.F_B,
            "absolute_error": self.absolute_error,
            "qubits": labels.qubits,
            "alpha_checks": matrix(labels.alpha_checks),
            "beta_checks": matrix(labels.beta_checks),
            "p": format_exact(self.p),
            "sign": self.sign,
            "faults": " ".join(fault.name for fault in self.faults),
            "name": self.name,
            "stage": self.stage,
            "circuit_hash": self.circuit_hash,
        }
        return {key: np.asarray(value) for key, value in values.items()}


def table_suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".npz", ".npy"):
        raise InputError("a response table is a NumPy file.", place=os.fspath(path), hint="End it with .npz or .npy.")
    return suffix
