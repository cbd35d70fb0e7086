"""What the cases of one command share: the cache, the workers and the messages."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Self, TypedDict, TypeVar

from gmpy2 import mpq

from msc_core._analysis.forecast import Forecast
from msc_core._analysis.labelling import labelled
from msc_core._analysis.points import with_truncated_values
from msc_core._analysis.probabilities import check_probabilities
from msc_core._analysis.real_t import as_meant
from msc_core._analysis.request import Request
from msc_core._analysis.results import Result, result_from_dict, result_to_dict
from msc_core._base.errors import InputError, MscError, RefusedError
from msc_core._base.words import memory, one_line
from msc_core._cases import Case, Settings
from msc_core._circuit.model import Circuit
from msc_core._circuit.strengths import as_written
from msc_core._circuit.writer import circuit_hash
from msc_core._exact.series import Series
from msc_core._jobs.cache import Cache, cache_folder
from msc_core._jobs.machine import free_memory, usable_cores
from msc_core._jobs.pool import ThreadPool
from msc_core._jobs.progress import Reporter
from msc_core._jobs.runner import ResumableRunner

if TYPE_CHECKING:
    from msc_core._analysis.calculation import Calculation
    from msc_core._engines.compiler import Compiled
    from msc_core._jobs.cluster import DaskPool

T = TypeVar("T")

# So little is lost in what Python itself takes. A tiny budget then gets a refusal that prices the real work.
_LEAST_TO_COMPILE = 8 << 20


class CompilerLimits(TypedDict):
    max_memory: int
    progress: Callable[[str], None]


class Session:
    """Computes cases. Use it in a `with` block, which disconnects from any scheduler.

    With `shows_notes`, the caller shows each result's notes, so they are repeated only before other messages.
    """

    def __init__(self, reporter: Reporter, *, shows_notes: bool = False) -> None:
        self.reporter = reporter
        self._shows_notes = shows_notes
        self._cache = Cache(cache_folder(), reporter.warn)
        self._no_cache = Cache(None, reporter.warn)
        self._clusters: dict[tuple[str, int | None], DaskPool | MscError] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for cluster in self._clusters.values():
            if not isinstance(cluster, MscError):
                cluster.close()

    def result(self, case: Case, circuit: Circuit | None = None) -> Result:
        """The result of a case, or of another circuit under the case's settings."""
        request, circuit = Request.of(case.settings), circuit or self.circuit(case)
        result = self._result(case, circuit, request)
        if case.settings.as_written:
            literal = as_written(circuit)
            twin = self._result(case, literal, replace(request, p=(mpq(literal.p),)))
            point = replace(twin.points[0], as_written=True)
            notes = tuple(dict.fromkeys((*result.notes, *twin.notes)))
            result = replace(result, points=(*result.points, point), notes=notes, cached=result.cached and twin.cached)
        self.reporter.preface = []
        return labelled(result, case, circuit)

    def forecast(self, case: Case) -> Forecast:
        request, circuit = Request.of(case.settings), self.circuit(case)
        if case.settings.as_written:  # It costs as much as any other point.
            request = replace(request, p=tuple(dict.fromkeys((*request.p, mpq(circuit.p)))))
        return self._calculation(case, circuit, request).forecast()

    def _result(self, case: Case, circuit: Circuit, request: Request) -> Result:
        """All that depends only on the circuit's instructions and the request, from the cache if it is there."""
        settings, digest = case.settings, circuit_hash(circuit)
        cluster, cache = self._cluster(settings), self._cache_for(settings)
        # A result that stopped at a budget is reused only under the same budget.
        general_key = [digest, request.key]
        workers = cluster.workers if cluster else settings.jobs
        budget_key = [*general_key, request.max_time, settings.max_memory, workers]
        result = _load(cache, general_key) or _load(cache, budget_key)
        if result is None:
            calculation = self._calculation(case, circuit, request)
            result = replace(calculation.result(), circuit_hash=digest)
            cache.put("results", budget_key if calculation.limited else general_key, result_to_dict(result))
        return result

    def circuit(self, case: Case) -> Circuit:
        """A case's circuit. What the reader inferred is said before any long work rests on it."""
        with self.reporter.working(f"{case.name}: reading"):
            circuit = case.circuit(partial(as_meant, real_t=bool(case.settings.real_t)))
        notes = [f"{case.name}: {note}" for note in circuit.notes]
        if self._shows_notes:
            self.reporter.preface = notes
        elif notes:
            self.reporter.say("\n".join(map(one_line, notes)))
        return circuit

    def runner(self, case: Case) -> ResumableRunner:
        """What runs an engine's jobs under a case's settings."""
        settings = case.settings
        cache = self._cache_for(settings)
        cluster = self._cluster(settings)
        half_of_free = cluster.memory_per_worker * cluster.workers if cluster else free_memory() // 2
        budget = _memory_budget(settings.max_memory, half_of_free, cache, "cluster" if cluster else "local")
        if budget < (settings.max_memory or 0):
            self.reporter.say(
                f"{case.name}: only {memory(2 * half_of_free)} is free, so the budget is {memory(budget)}."
            )
        pool = cluster or ThreadPool(settings.jobs or usable_cores())
        return ResumableRunner(pool, budget, cache, self.reporter, case.name)

    def compiled(self, case: Case, circuit: Circuit) -> Compiled:
        """A circuit compiled within a case's memory budget."""
        # The compiler and the engines are imported late, since a cached result needs neither.
        from msc_core._engines.compiler import compile_circuit

        with self.reporter.working(f"{case.name}: compiling"):
            return compile_circuit(circuit, **self.compiling(case))

    def compiling(self, case: Case) -> CompilerLimits:
        """The compiler's memory budget and progress display. It runs on this machine, wherever the tasks do."""
        return {
            "max_memory": max(case.settings.max_memory or free_memory() // 2, _LEAST_TO_COMPILE),
            "progress": lambda text: self.reporter.status(f"{case.name}: {text}"),
        }

    def _calculation(self, case: Case, circuit: Circuit, request: Request) -> Calculation:
        from msc_core._analysis.calculation import Calculation

        check_probabilities(circuit, request.p)
        return Calculation(self.compiled(case, circuit), request, self.runner(case))

    def _cache_for(self, settings: Settings) -> Cache:
        return self._no_cache if settings.cache is False else self._cache

    def _cluster(self, settings: Settings) -> DaskPool | None:
        """The pool behind the settings' scheduler. One that failed to answer is not waited for again."""
        if settings.scheduler is None:
            return None
        from msc_core._jobs.cluster import DaskPool

        key = (settings.scheduler, settings.jobs)
        if key not in self._clusters:
            try:
                self._clusters[key] = DaskPool(settings.scheduler, self.reporter, settings.jobs)
            except MscError as error:
                self._clusters[key] = error
        cluster = self._clusters[key]
        if isinstance(cluster, MscError):
            raise cluster
        return cluster


def each_case(cases: Iterable[Case], action: Callable[[Case], T], failed: Callable[[Exception], None]) -> list[T]:
    """The action's value for each case that has one. An error, which then names its case, loses no other case."""
    values = []
    for case in cases:
        try:
            values.append(action(case))
        except MemoryError:
            failed(RefusedError("the machine ran out of memory.", place=case.name, hint="Lower --max-memory."))
        except MscError as error:
            error.place = error.place or case.name
            failed(error)
        except Exception as error:
            error.add_note(f"This happened in case {case.name!r}.")
            failed(error)
    return values


def _load(cache: Cache, key: object) -> Result | None:
    """A cached result. Its truncated points are summed afresh, since an earlier release summed them less well."""
    fields = cache.get("results", key)
    if fields is None:
        return None
    try:
        result = result_from_dict(fields)
    except InputError:
        return None
    series, locations = Series(result.a, result.e), result.relevant_locations
    points = (point if point.all_orders else with_truncated_values(point, series, locations) for point in result.points)
    return replace(result, points=tuple(points), cached=True)


def _memory_budget(asked: int | None, half_of_free: int, cache: Cache, where: str) -> int:
    """What the user allows, as far as it is there, or else about half of what is free.

    Engines cut jobs into tasks by this number. So that checkpoints and plans stay valid, the last run's default is
    kept while free memory has changed little.
    """
    if asked is not None and asked <= 2 * half_of_free:
        return asked
    wanted = half_of_free if asked is None else half_of_free * 8 // 5
    key = ["memory", where, asked is None]
    last = cache.get("plans", key)
    if last is not None and 0.7 * wanted <= last <= 1.2 * wanted:
        return last
    cache.put("plans", key, wanted)
    return wanted
