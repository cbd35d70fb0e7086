"""Finding a circuit's series: to a given order, to its leading term, or as far as is affordable."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import takewhile

from gmpy2 import mpq

from msc_core._base.errors import RefusedError
from msc_core._base.words import counted
from msc_core._engines import questions
from msc_core._engines.choice import Chooser
from msc_core._engines.compiler import never_wrong, observables_are_safe
from msc_core._engines.steps import Step
from msc_core._exact.series import Series
from msc_core._jobs.budget import describe_cost
from msc_core._webs.space import WebSpace

NO_NOISE = "the circuit has no noise"
NO_OBSERVABLE = "the circuit has no observable"
NEVER_WRONG = "no accepted faults can flip an observable"

# The compiler has checked that without faults every detector and observable takes its reference value.
_NOISELESS = Series((mpq(1),), (mpq(0),))
# After this many orders with no logical error, it is worth asking whether there is any.
_SUSPICIOUS_ORDER = 6
# More of a is taken than L needs if it adds no more than this share of the cost, or this many core-seconds.
_SPARE_SHARE, _SPARE_SECONDS = 0.15, 8
# A truncated series goes no further than this past its leading term.
_EXTRA_ORDERS = 4
_INSTANT_SECONDS = 1


@dataclass(frozen=True)
class Found:
    """A series, and the core-seconds that it was expected to take. `stopped` says why a search went no further."""

    series: Series = _NOISELESS
    engine: str = "none"
    spent: float = 0
    no_error_reason: str | None = None
    stopped: str = ""

    @property
    def order(self) -> int:
        return len(self.series.e) - 1

    @property
    def least_distance(self) -> int:
        distance = self.series.fault_distance
        return self.order + 1 if distance is None else distance


def largest_strength(space: WebSpace) -> Fraction:
    """The largest multiple of p with which a relevant location faults."""
    return max(
        (sum(strengths, Fraction()) for strengths in {at.strengths for at in space.relevant_locations}),
        default=Fraction(1),
    )


def plain_reason_for_no_error(space: WebSpace) -> str | None:
    """Why no logical error can happen, if that shows without running an engine."""
    if not space.observables:
        return NO_OBSERVABLE
    if not space.certain:  # There may be errors with no fault at all.
        return None
    if not space.locations:
        return NO_NOISE
    if not space.relevant_locations:
        return NEVER_WRONG
    return NEVER_WRONG if observables_are_safe(space) else None


def start(chooser: Chooser) -> Found:
    """The series at order 0, which takes work only if something is left to chance even at p = 0."""
    found = Found(no_error_reason=plain_reason_for_no_error(chooser.space))
    if chooser.space.certain:
        return found
    found = take(found, chooser.affordable(questions.series(chooser.space, 0, 0)), chooser.locations)
    if found.series.a[0] == 0:
        raise RefusedError(
            "at p = 0 the fixed probabilities let no shot be accepted, so P_L has no series.",
            hint="Look for an error that always happens just before a detector.",
        )
    return found


def take(found: Found, step: Step[Series], locations: int) -> Found:
    series = step.run()
    exhausted = len(series.e) > locations and series.fault_distance is None
    reason = found.no_error_reason or (NEVER_WRONG if exhausted else None)
    return Found(series, step.engine, found.spent + step.cost.core_seconds, reason, found.stopped)


def search_steps(chooser: Chooser) -> Iterator[tuple[int, Step[Series]]]:
    """The ever higher orders that a search for the leading term can afford. Refuses if it cannot afford the first."""
    left, order, last = chooser.budget.automatic_core_seconds, 1, chooser.locations
    first = chooser.series(1, 1)
    if not chooser.budget.fits(first.cost):
        raise chooser.budget.refusal("the first order of the series", first.cost)
    while order <= last and (step := first if order == 1 else chooser.within(order, 1, left)):
        if step.engine == "contract":  # Its cost grows slowly with the order, so take long strides.
            further = min(2 * order + 1, last)
            if stride := chooser.within(further, 1, min(left, 1 + 3 * step.cost.core_seconds)):
                order, step = further, stride
        yield order, step
        left -= step.cost.core_seconds
        order += 1


def leading_term(chooser: Chooser, found: Found) -> Found:
    """Raise the order until a logical error appears, none can, or the next order is past the allowance."""
    if found.no_error_reason or found.series.fault_distance is not None:
        return found
    safe_in_closed_form = cache(partial(never_wrong, chooser.space))

    def safe() -> bool:
        return safe_in_closed_form() or _safe_by_contraction(chooser)

    for order, step in search_steps(chooser):
        if step.cost.core_seconds > _INSTANT_SECONDS and safe_in_closed_form():
            return replace(found, no_error_reason=NEVER_WRONG)
        try:
            with chooser.runner.limited_to(chooser.budget.automatic_core_seconds):
                before, found = found.order, take(found, step, chooser.locations)
        except RefusedError as error:  # It has outgrown its estimate, but the lower orders still stand.
            return replace(found, stopped=f"{_stopped_at(found.order + 1)}: {error.cause} {error.hint}")
        distance = found.series.fault_distance
        if distance is not None:
            return replace(found, series=Series(found.series.a[:2], found.series.e[: distance + 1]))
        if found.no_error_reason or (before < _SUSPICIOUS_ORDER <= order and safe()):
            return replace(found, no_error_reason=NEVER_WRONG)
    if found.order < _SUSPICIOUS_ORDER and safe():
        return replace(found, no_error_reason=NEVER_WRONG)
    return replace(found, stopped=_why_stopped(chooser, found.order + 1))


def preview(chooser: Chooser) -> tuple[list[Step[Series]], bool]:
    """The steps of a search up to the first that is not nearly instant, and whether it is known to end with them.

    Only running a search shows how far it goes, so those before that step are run.
    """
    steps = []
    for _, step in search_steps(chooser):
        steps.append(step)
        if step.cost_now.core_seconds > _INSTANT_SECONDS:
            return steps, False
        if step.run().fault_distance is not None:
            break
    return steps, True


def _safe_by_contraction(chooser: Chooser) -> bool:
    """Whether B is exactly 0 at a p where every fault pattern is possible. False too if that is dear to find out."""
    # Without T gates every web is hard, so `plain_reason_for_no_error` has already looked at them all.
    if chooser.engine != "enumerate" and chooser.space.t_gates:
        with contextlib.suppress(RefusedError):
            p = 1 / (2 * mpq(max(largest_strength(chooser.space), 1)))
            step = chooser.cheapest(
                replace(questions.exact_point(chooser.space, p), title="whether any logical error can happen")
            )
            return chooser.budget.fits(step.cost, chooser.budget.automatic_core_seconds / 5) and step.run()[1] == 0
    return False


def _stopped_at(order: int) -> str:
    return f"No logical error has fewer than {counted(order, 'fault')}. The search stopped there"


def _why_stopped(chooser: Chooser, order: int) -> str:
    stopped = _stopped_at(order)
    try:
        cost = chooser.series(order, 1).cost
    except RefusedError as error:
        return f"{stopped}: {error.cause}"
    cure = f"--order {order}" if chooser.budget.fits(cost) else "a larger --max-time or --max-memory"
    price = describe_cost(cost, chooser.budget.cores)
    return f"{stopped}: order {order} would take {price}. To go on, pass {cure}."


def priced_order(chooser: Chooser, order: int, *, for_intervals: bool = False) -> Step[Series]:
    """The step for an order that the user has named, with as much of a as is nearly free.

    A remainder interval is far tighter with a through the same order, which is worth as much again as e costs.
    """
    bare = chooser.series(order, 0)
    if bare.engine == "contract" or not chooser.budget.fits(bare.cost):
        return bare
    spare = max((1 + _SPARE_SHARE if for_intervals else _SPARE_SHARE) * bare.cost.core_seconds, _SPARE_SECONDS)
    allowance = min(bare.cost.core_seconds + spare, chooser.budget.core_seconds)
    return chooser.series(order, chooser.most_acceptance(order, 0, allowance))


def to_order(chooser: Chooser, found: Found, order: int, step: Step[Series] | None) -> Found:
    """The series through an order, from its priced step, or with none if no fault counts."""
    if step is None:
        zeros = (mpq(0),) * order
        return replace(found, series=Series(found.series.a + zeros, found.series.e + zeros))
    found = take(found, step, chooser.locations)
    # L needs a through the order less the distance, which is known only now.
    needed = order - found.least_distance
    if len(found.series.a) > needed:
        return found
    return replace(found, series=Series(chooser.series(needed, needed).run().a, found.series.e))


def deepen(chooser: Chooser, found: Found) -> Found:
    """The best series that what is left of the automatic allowance pays for, to stand in for all orders."""
    left = chooser.budget.automatic_core_seconds - found.spent
    highest = 0 if found.stopped else min(found.order + _EXTRA_ORDERS, chooser.locations)

    def needed(order: int) -> int:
        return max(order - found.least_distance, 1)

    candidates = range(max(found.order, 1), highest + 1)
    affordable = list(takewhile(lambda order: chooser.within(order, needed(order), left), candidates))
    with chooser.runner.limited_to(chooser.budget.automatic_core_seconds):
        for order in reversed(affordable):
            with contextlib.suppress(RefusedError):  # An order that outgrows its estimate gives way to the next lower.
                step = chooser.series(order, chooser.most_acceptance(order, needed(order), left))
                return take(found, step, chooser.locations)
        lower = found.order - 1  # e can go no further, but a at one order less is cheap beside it.
        if lower >= len(found.series.a) and (cheap := chooser.within(lower, lower, found.spent)):
            with contextlib.suppress(RefusedError):
                return replace(found, series=Series(cheap.run().a, found.series.e))
    return found


def why_no_deeper(chooser: Chooser, found: Found) -> str:
    """Why `deepen` ended at the order that it did."""
    order = found.order + 1
    if found.order >= found.least_distance + _EXTRA_ORDERS:
        return f"Unless --order is set, it stops {_EXTRA_ORDERS} orders past its leading term."
    try:
        cost = chooser.series(order, max(order - found.least_distance, 1)).cost
    except RefusedError as error:
        return f"Order {order} is out of reach: {error.cause}"
    return f"--order {order} would take {describe_cost(cost, chooser.budget.cores)}."
