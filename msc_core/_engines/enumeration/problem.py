"""What the enumeration works out once for a circuit, whatever the order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from msc_core._base.errors import RefusedError
from msc_core._engines.enumeration.coset import Response, response_arrays
from msc_core._engines.enumeration.layout import Layout, Ordering
from msc_core._engines.enumeration.mechanisms import Mechanisms
from msc_core._webs.closed_form import ClosedForm
from msc_core._webs.space import WebSpace

_OTHER_ENGINE = "Use --engine contract, or --engine auto."
_FEW_PATHS = 12


@dataclass(frozen=True, eq=False)
class Problem:
    """The sum over fault sets of their weight times the response to their label plus a target label.

    It is `crowded` if accepted sets are common: the target is the noiseless outcome, or few path bits must match.
    """

    layout: Layout
    response: Response
    crowded: bool


@lru_cache(maxsize=4)
def analysed(space: WebSpace) -> tuple[ClosedForm, Mechanisms, Ordering]:
    """Raises RefusedError if the circuit cannot be enumerated."""
    if space.fixed:
        raise RefusedError(
            "this circuit has noise that does not scale with p, so it cannot be enumerated.", hint=_OTHER_ENGINE
        )
    form = ClosedForm(space)
    if not form.applies:
        raise RefusedError(
            "this circuit is outside the precondition of the closed-form response, so it cannot be enumerated.",
            hint=_OTHER_ENGINE,
        )
    mechanisms = Mechanisms(space.relevant_locations)
    return form, mechanisms, Ordering(form, mechanisms.labels, mechanisms.times)


@lru_cache(maxsize=4)
def problem_for(space: WebSpace, target: int, longest_run: int = 1024) -> Problem:
    form, _, ordering = analysed(space)
    layout = Layout(ordering, target, longest_run)
    return Problem(layout, response_arrays(form, layout.gates), crowded=not target or len(form.paths) <= _FEW_PATHS)
