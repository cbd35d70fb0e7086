"""The series of A and B, and their slopes, from sums over fault sets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import comb
from typing import NamedTuple

from gmpy2 import invert, mpq, mpz, next_prime

from msc_core._base.errors import RefusedError
from msc_core._engines.enumeration import powers
from msc_core._engines.enumeration.cost import Plan, plan
from msc_core._engines.enumeration.mechanisms import Weights
from msc_core._engines.enumeration.powers import Power
from msc_core._engines.enumeration.problem import analysed, problem_for
from msc_core._engines.enumeration.sweep import Sweep, sides
from msc_core._engines.interface import Slopes
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate, Job, Runner
from msc_core._webs.build import subspace
from msc_core._webs.space import WebSpace

_HIGHEST_ORDER = 24
_MOST_WEIGHT_BITS = 1024  # wider kernels take too long to compile
_SETUP_SECONDS_PER_LOCATION, _SLOPE_SECONDS_PER_LOCATION = 4e-5, 1e-4
_SETUP_BYTES_PER_MECHANISM, _SLOPE_BYTES_PER_TERM = 3000, 200
_TASK_FORMAT = 4  # raise it whenever a task comes to hold other fault sets


class _Sum(NamedTuple):
    """The probability that just the outcomes in `target` flip, as a series in x; and its slopes if it is `traced`."""

    space: WebSpace
    target: int
    order: int
    traced: bool

    @property
    def has_faults(self) -> bool:
        return bool(self.order and self.space.relevant_locations)


class _Method(NamedTuple):
    """The weights, and the width of the integers that sum them. If no width is enough, they are summed modulo each of
    some `primes` in turn."""

    weights: Weights
    bits: int
    primes: list[int]
    plan: Plan


def estimate_series(
    space: WebSpace, order: int, acceptance_order: int, runner: Runner, *, slopes: bool = False
) -> Estimate:
    """The cost of `series` or of `series_slopes`. Raises RefusedError if the circuit cannot be enumerated."""
    seconds = (_SLOPE_SECONDS_PER_LOCATION if slopes else _SETUP_SECONDS_PER_LOCATION) * len(space.relevant_locations)
    memory = 0
    for part in _sums(space, order, acceptance_order, slopes):
        if part.has_faults:
            _, _, primes, planned = _method(part, runner.workers, runner.max_memory)
            at_once = min(runner.workers, planned.cuts.tasks, max(runner.max_memory // planned.task_bytes, 1))
            seconds += planned.seconds * max(len(primes), 1)
            memory = max(memory, _setup_bytes(part) + planned.shared_bytes + at_once * planned.task_bytes)
    return Estimate(seconds, memory)


def series(space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Series:
    """The exact e through `order`, and a through at least `acceptance_order`."""
    sums = [_evaluate(part, runner)[0] for part in _sums(space, order, acceptance_order, False)]
    return _combined(space, order, sums)


def series_slopes(space: WebSpace, order: int, acceptance_order: int, runner: Runner) -> Slopes[Series]:
    """The series, and each relevant location's s·∂/∂s of it."""
    sums = [_evaluate(part, runner) for part in _sums(space, order, acceptance_order, True)]
    wanted = [True, *(location.relevant for location in space.locations)]
    whole, *by_location = (_combined(space, order, found) for keep, *found in zip(wanted, *sums, strict=True) if keep)
    return Slopes(whole, tuple(by_location))


def _sums(space: WebSpace, order: int, acceptance_order: int, traced: bool) -> list[_Sum]:
    if order > _HIGHEST_ORDER:
        raise RefusedError(f"enumeration goes no further than order {_HIGHEST_ORDER}.", hint="Use --engine contract.")
    analysed(space)
    if not space.observables:
        return [_Sum(space, 0, acceptance_order, traced)]
    if len(space.observables) == 1:
        return [_Sum(space, space.observables[0], order, traced), _Sum(space, 0, acceptance_order, traced)]
    return [_Sum(_without_observables(space), 0, order, traced), _Sum(space, 0, order, traced)]


def _combined(space: WebSpace, order: int, sums: Sequence[Power]) -> Series:
    """A and B from the values of `_sums`, or their slopes from its slopes, and with (1−p)^N taken out."""
    binomials = [comb(len(space.relevant_locations), power) for power in range(max(map(len, sums)))]
    first, *others = (powers.multiply(terms, binomials) for terms in sums)
    if not space.observables:
        return Series(first, (mpq(0),) * (order + 1))
    if len(space.observables) == 1:
        return Series(tuple(wrong + right for wrong, right in zip(first, others[0], strict=False)), first)
    return Series(first, tuple(accepted - right for accepted, right in zip(first, others[0], strict=True)))


@lru_cache(maxsize=2)
def _without_observables(space: WebSpace) -> WebSpace:
    return subspace(space, detectors=range(len(space.detectors)), observables=[])


def _setup_bytes(part: _Sum) -> int:
    """The memory of all that is not a table."""
    problem = problem_for(part.space, part.target)
    mechanisms = len(problem.layout.indices)
    slopes = _SLOPE_BYTES_PER_TERM * part.order * (2 * mechanisms + len(part.space.locations)) if part.traced else 0
    return _SETUP_BYTES_PER_MECHANISM * mechanisms + 4 * problem.layout.left.labels.nbytes + slopes


@lru_cache(maxsize=8)
def _method(part: _Sum, workers: int, max_memory: int) -> _Method:
    problem, weights = problem_for(part.space, part.target), analysed(part.space)[1].weights(part.order)
    spare_bits = 1 + (problem.response.most_rank if part.traced else 0)
    bits = weights.bound.bit_length() + spare_bits
    primes: list[int] = []
    if bits > _MOST_WEIGHT_BITS:
        # A total is a sum over sets of no more than `order` coefficients, each of which is then below a prime.
        set_bits = part.order * (part.order * len(weights.kinds)).bit_length()
        prime_bits = max((_MOST_WEIGHT_BITS - spare_bits - set_bits) // part.order, 32)
        primes = [int(next_prime(1 << prime_bits - 1))]
        while (prime_bits - 1) * len(primes) <= weights.bound.bit_length() + problem.response.most_rank:
            primes.append(int(next_prime(primes[-1])))
        bits = spare_bits + set_bits + part.order * prime_bits
    room = max(max_memory - _setup_bytes(part), 0)
    return _Method(weights, bits, primes, plan(problem, part.order, workers, room, bits=bits, traced=part.traced))


def _evaluate(part: _Sum, runner: Runner) -> list[Power]:
    """The sum, and then if it is traced the slope for each location, relevant or not."""
    form, mechanisms, ordering = analysed(part.space)
    noiseless, zeros = form.response(part.target), (mpq(0),) * (part.order + 1)
    if not part.has_faults:
        return [(noiseless, *zeros[1:]), *[zeros] * (len(part.space.locations) if part.traced else 0)]
    method = _method(part, runner.workers, runner.max_memory)
    weights, most_rank = method.weights, problem_for(part.space, part.target).response.most_rank
    units = [mpq(2) ** (form.scale + len(form.paths) - most_rank) / weights.scale**k for k in range(part.order + 1)]
    totals = _totals(part, method, runner)
    over_sets, *shares = (
        tuple(totals[start + power] * unit for power, unit in enumerate(units))
        for start in range(0, len(totals), len(units))
    )
    over_sets = (noiseless, *over_sets[1:])
    whole = powers.multiply(over_sets, weights.constant)
    if not part.traced:
        return [whole]
    share_of = dict(zip(ordering.indices.tolist(), shares, strict=True))
    by_angle = list(_by_angle(weights, whole, [share_of[index] for index in range(len(shares))]))
    slopes = mechanisms.slopes(by_angle, part.order)
    return [whole, *(next(slopes) if location.relevant else zeros for location in part.space.locations)]


def _by_angle(weights: Weights, whole: Power, shares: Sequence[Power]) -> Iterator[Power]:
    """The derivative by each mechanism's angle θ, as far as its product with a change of θ needs.

    With w = tanh θ, the constant has a factor 1/(1 + w), and the sum over sets has the derivative share/w by w.
    """
    order = len(whole) - 1
    one = (mpq(1), *[mpq(0)] * order)
    by_kind = []
    for weight in weights.series:
        steepness = powers.total([(one, 1), (powers.multiply(weight, weight), -1)], order)
        less_one = powers.total([(weight, 1), (one, -1)], order)
        by_kind.append((powers.multiply(less_one, whole), powers.multiply(steepness, weights.constant)))
    for kind, share in zip(weights.kinds, shares, strict=True):
        of_constant, factor = by_kind[kind]
        if any(share):
            of_sets = powers.multiply(factor, powers.divide(share, weights.series[kind]))
            yield powers.total([(of_constant, 1), (of_sets, 1)], order)
        else:
            yield of_constant


def _totals(part: _Sum, method: _Method, runner: Runner) -> list[int]:
    """The integers of `_sum_task`, added over all tasks. Residues are joined by the Chinese remainder theorem."""
    if not method.primes:
        return _run(part, method, 0, runner)
    totals, modulus = _run(part, method, method.primes[0], runner), mpz(method.primes[0])
    for prime in method.primes[1:]:
        inverse, residues = invert(modulus, prime), _run(part, method, prime, runner)
        totals = [
            total + (new - total) * inverse % prime * modulus for total, new in zip(totals, residues, strict=True)
        ]
        modulus *= prime
    return [int((total + modulus // 2) % modulus - modulus // 2) for total in totals]


def _run(part: _Sum, method: _Method, prime: int, runner: Runner) -> list[int]:
    problem, weights, cuts = problem_for(part.space, part.target), method.weights, method.plan.cuts
    scaled = [tuple(term % prime for term in weight) for weight in weights.scaled] if prime else weights.scaled
    left, right = sides(problem.layout, scaled, weights.kinds, method.bits)
    name = "-".join(f"{int(number):x}" for number in (part.target, part.order, part.traced, prime, *cuts))
    job = Job(
        title=f"enumerating order {part.order}",
        key=f"enumerate-{_TASK_FORMAT}-{part.space.key}-{name}",
        work=_sum_task,
        shared=Sweep(left, right, problem.response, tuple(range(1, part.order + 1)), cuts, part.traced),
        count=cuts.tasks,
        core_seconds=method.plan.seconds,
        bytes_per_task=method.plan.task_bytes,
    )
    return [sum(by_task) for by_task in zip(*runner.run(job), strict=True)]


def _sum_task(sweep: Sweep, task: int) -> list[int]:
    tally = sweep.run(task)
    return [*tally.totals(), *tally.shares()]
