"""What `explain` finds. Attributes and JSON keys have the same names."""

from __future__ import annotations

from dataclasses import dataclass

from msc_core._analysis.explain.escape import EscapeEffect
from msc_core._analysis.results import Result, _Exact


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One outcome of one noise location. `name` is how `--fault` spells it.

    `pauli` is a product such as ``X3*Y1``, or ``flip`` for a wrong measurement result. `noise` is the instruction on
    `line`, and `gate` the operation that this noise belongs to, or ``idle``.
    """

    line: int
    pauli: str
    stage: str
    gate: str
    noise: str
    name: str


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """Faults in time order. With these and no others, a shot is kept with probability A, and kept and wrong with B."""

    faults: tuple[Fault, ...]
    A: _Exact
    B: _Exact


@dataclass(frozen=True, kw_only=True)
class StageBudget:
    """One stage's noise: its shares of P_L and of A, and the leading term of P_L once that noise is removed.

    A share is the sum of ∂ln P_L/∂ln p_i, or of ∂ln A/∂ln p_i, over the stage's locations.
    If `fault_distance` is None, then either `vanishes` says that no logical error is left at any order, or the search
    met its budget below `fault_distance_at_least`.
    """

    stage: str
    first_line: int
    last_line: int
    locations: int
    relevant_locations: int
    fault_distance: int | None = None
    leading_coefficient: _Exact | None = None
    fault_distance_at_least: int | None = None
    vanishes: bool = False
    share: str | None = None
    acceptance_share: str | None = None


@dataclass(frozen=True, kw_only=True)
class Slope:
    """The sum of the stages' shares of P_L at `p`. They hold all orders if `order` is None."""

    p: _Exact
    order: int | None
    total: str | None


@dataclass(frozen=True, kw_only=True)
class Defect:
    """A T gate or a measurement whose phase a semiweb shifts, by ``pi/2``, ``-pi/2`` or ``pi``."""

    line: int
    gate: str
    stage: str
    shift: str


@dataclass(frozen=True, kw_only=True)
class Semiweb:
    """The semiweb of a `detector`, or that of an `incoming` Pauli, which leaves its `stage` as `outgoing`."""

    detector: int | None = None
    incoming: str | None = None
    stage: str | None = None
    outgoing: str | None = None
    defects: tuple[Defect, ...]


@dataclass(frozen=True, kw_only=True)
class Proxy:
    """The S proxy's result, and the lines whose T gates it leaves out because they only change a basis.

    For each p, `ratios` has the real P_L over the proxy's, or None if no digit of that is proved.
    """

    result: Result
    dropped_lines: tuple[int, ...]
    ratios: tuple[str | None, ...]


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A part that was not asked for is None, and so is one that does not exist: then `notes` says why."""

    name: str
    circuit_hash: str
    result: Result | None = None
    witness: Pattern | None = None
    pattern: Pattern | None = None
    budget: tuple[StageBudget, ...] | None = None
    budget_slope: Slope | None = None
    stages_inferred: bool
    detectors: int
    non_web_detectors: tuple[int, ...]
    semiweb: Semiweb | None = None
    proxy: Proxy | None = None
    escape: EscapeEffect | None = None
    notes: tuple[str, ...] = ()
