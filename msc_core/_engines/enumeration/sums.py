"""The series of A and B, from sums over fault sets."""

from __future__ import annotations

from functools import lru_cache
from math import comb
from typing import NamedTuple

from gmpy2 import mpq

from msc_core._base.errors import RefusedError
from msc_core._engines.enumeration.cost import plan
from msc_core._engines.enumeration.mechanisms import Power, multiply
from msc_core._engines.enumeration.problem import analysed, problem_for
from msc_core._engines.enumeration.sweep import Sweep, weight_array
from msc_core._engines.enumeration.tables import TableTooLarge
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate, Job, Runner
from msc_core._webs.build import subspace
from msc_core._webs.space import WebSpace

_HIGHEST_ORDER = 24
_SETUP_SECONDS_PER_LOCATION = 1e-4
_TASK_FORMAT = 2  # raise it whenever a part comes to hold other fault sets


class _Sum(NamedTuple):
    """The series of the probability that just the outcomes in `target` flip."""

    space: WebSpace
    target: int
    order: int


def estimate_series(space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Estimate:
    """The cost of `series`. Raises RefusedError if the circuit cannot be enumerated."""
    seconds, memory = _SETUP_SECONDS_PER_LOCATION * len(space.locations), 0
    for part in _sums(space, order, acceptance_order):
        if part.order and part.space.relevant_locations:
            planned = plan(problem_for(part.space, part.target), part.order, runner.workers, runner.max_memory)
            seconds += planned.seconds
            memory = max(memory, planned.shared_bytes + min(runner.workers, planned.parts) * planned.part_bytes)
    return Estimate(seconds, memory)


def series(space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Series:
    """The exact e through `order`, and a through at least `acceptance_order`."""
    sums = [_evaluate(part, runner) for part in _sums(space, order, acceptance_order)]
    if not space.observables:
        return Series(sums[0], (mpq(0),) * (order + 1))
    if len(space.observables) == 1:
        wrong, right = sums
        return Series(tuple(term + wrong[power] for power, term in enumerate(right)), wrong)
    # The subspace may have fewer relevant locations, and each one that it lacks is a factor 1 + x.
    lacking = len(space.relevant_locations) - len(_without_observables(space).relevant_locations)
    accepted = multiply(sums[0], [mpq(comb(lacking, power)) for power in range(order + 1)])
    return Series(accepted, tuple(total - right for total, right in zip(accepted, sums[1], strict=True)))


def _sums(space: WebSpace, order: int, acceptance_order: int) -> list[_Sum]:
    if order > _HIGHEST_ORDER:
        raise RefusedError(f"enumeration goes no further than order {_HIGHEST_ORDER}.", hint="Use --engine contract.")
    analysed(space)
    if not space.observables:
        return [_Sum(space, 0, acceptance_order)]
    if len(space.observables) == 1:
        return [_Sum(space, space.observables[0], order), _Sum(space, 0, acceptance_order)]
    return [_Sum(_without_observables(space), 0, order), _Sum(space, 0, order)]


@lru_cache(maxsize=2)
def _without_observables(space: WebSpace) -> WebSpace:
    return subspace(space, detectors=range(len(space.detectors)), observables=[])


def _evaluate(part: _Sum, runner: Runner) -> Power:
    space, target, order = part
    form, mechanisms, _ = analysed(space)
    noiseless = form.response(target)
    if not order or not space.relevant_locations:
        return (noiseless, *[mpq(0)] * order)
    problem = problem_for(space, target)
    layout, weights = problem.layout, mechanisms.weights(order)
    planned = plan(problem, order, runner.workers, runner.max_memory)
    sweep = Sweep(
        layout.left,
        layout.right,
        problem.response,
        weight_array(weights.scaled, [weights.kinds[label] for label in layout.labels], weights.bound),
        tuple(range(1, order + 1)),
        planned.parts,
        planned.shared_bytes,
        planned.part_bytes,
    )
    job = Job(
        title=f"enumerating order {order}",
        key=f"enumerate-{_TASK_FORMAT}-{space.key}-{target:x}-{order}-{planned.parts}",
        work=_sum_part,
        shared=sweep,
        count=planned.parts,
        core_seconds=planned.seconds,
        bytes_per_task=planned.part_bytes,
    )
    totals = [sum(by_part) for by_part in zip(*runner.run(job), strict=True)]
    unit = mpq(2) ** (form.scale + len(form.paths) - 8 * layout.left.path_bits.itemsize)
    terms = [total * unit / weights.scale**power for power, total in enumerate(totals)]
    return multiply([noiseless, *terms[1:]], weights.constant)


def _sum_part(sweep: Sweep, part: int) -> list[int]:
    """One part's total for each order, where a set whose M has rank r counts 2^(path width − r) times."""
    totals = [0] * len(sweep.weights)
    try:
        for joined in sweep.joins(part):
            for order, by_rank in enumerate(joined.totals):
                totals[order] += sum(total << spare for spare, total in enumerate(reversed(by_rank)))
    except TableTooLarge:
        raise RefusedError(
            f"a table of fault sets for order {max(sweep.orders)} does not fit in the memory budget.",
            hint="Raise --max-memory, or lower --jobs or --order.",
        ) from None
    return totals
