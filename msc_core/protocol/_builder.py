"""The pen that a stage writes its noiseless layers with."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import Any, NoReturn

from msc_core._base.errors import InputError, did_you_mean
from msc_core._circuit import gates
from msc_core.protocol._code import Code, Site, show_sites
from msc_core.protocol._feed_forward import solve_feed_forward
from msc_core.protocol._layers import Layer, Measurement, MeasurementNoise, Operation, Parity

GateTargets = Iterable[Site] | Iterable[Sequence[Site]]


@dataclass
class _Draft:
    """A layer that is being written. `live` is None for every site of the circuit."""

    stage: str
    operations: list[Operation] = field(default_factory=list)
    parities: list[Parity] = field(default_factory=list)
    busy: set[Site] = field(default_factory=set)
    live: frozenset[Site] | None = frozenset()


class Builder:
    """Collects operations into layers. `tick` ends a layer; within one, a site takes at most one noisy operation.

    A live site that has no noisy operation in a layer idles there. `live` holds the live sites from now on: None, the
    value at the start of every stage, means every site that the whole circuit uses.
    """

    def __init__(self, measurement_noise: MeasurementNoise = "result") -> None:
        self.live: Iterable[Site] | None = None
        self._measurement_noise = measurement_noise
        self._stage = ""
        self._drafts: list[_Draft] = []  # the layers that have ended
        self._now = 0  # the index of the open layer, which is among them after a rewind
        self._next = _Draft("")
        self._stage_operations: list[Operation] = []
        self._sites: set[Site] = set()
        self._named: dict[str, dict[Site, Measurement]] = {}
        self._measurements: list[Measurement] = []
        self._noiseless = False

    def gate(self, name: str, targets: GateTargets) -> None:
        """Apply a unitary gate to each target: a site, or a tuple of sites such as (control, target)."""
        for operation in self._gates(name, targets):
            self._add(operation)

    def native(self, name: str, parts: Iterable[tuple[str, GateTargets]]) -> None:
        """Apply one gate of the hardware, spelt as (gate, targets) parts. It takes noise once, on all of its sites."""
        steps = tuple(operation for gate, targets in parts for operation in self._gates(gate, targets))
        sites = tuple(dict.fromkeys(site for step in steps for site in step.sites))
        if not 1 <= len(sites) <= 3:
            self._refuse(f"the native gate {name} acts on {len(sites)} sites.", "It may act on one, two or three.")
        self._add(Operation("gate", name, sites, parts=steps))

    def transversal_t(self, code: Code, *, inverse: bool = False) -> None:
        """Apply the code's T pattern, or its inverse."""
        if (pattern := code.t_pattern) is None:
            self._refuse(f"the code {code.name!r} has no T pattern.")
        for name, sign in (("T", -1 if inverse else 1), ("T_DAG", 1 if inverse else -1)):
            self.gate(name, [site for site in code.data if pattern[site] == sign])

    def reset(self, basis: str, sites: Iterable[Site]) -> None:
        """Reset each site to the +1 eigenstate of "X", "Y" or "Z"."""
        for site in sites:
            self._add(Operation("reset", self._pauli(basis), (self._site(site),)))

    def measure(
        self, basis: str, sites: Iterable[Site], *, name: str = "", inverted: bool = False, reset: bool = False
    ) -> dict[Site, Measurement]:
        """Measure each site. With a `name`, later stages can look the results up with `results`.

        With `reset`, the same operation then resets the site in that basis.
        """
        found = {
            site: self._measure(Operation("measure", self._pauli(basis), (site,), inverted=inverted, resets=reset))
            for site in map(self._site, sites)
        }
        if name:
            self._named.setdefault(name, {}).update(found)
        return found

    def measure_product(self, paulis: str, sites: Iterable[Site], *, inverted: bool = False) -> Measurement:
        """Measure one Pauli product. `paulis` is one letter for all the sites, or a letter for each."""
        support = tuple(map(self._site, sites))
        letters = "".join(map(self._pauli, paulis * len(support) if len(paulis) == 1 else paulis))
        if not support or len(letters) != len(support):
            self._refuse(f"the product {paulis!r} does not fit its {len(support)} sites.")
        return self._measure(Operation("measure", letters, support, inverted=inverted))

    def results(self, name: str) -> Mapping[Site, Measurement]:
        """The latest result at each site that was measured under this name, in any stage so far."""
        if name not in self._named:
            self._refuse(f"no measurement so far is named {name!r}.", did_you_mean(name, self._named))
        return dict(self._named[name])

    def feedback(self, control: Measurement, pauli: str, sites: Iterable[Site]) -> None:
        """Apply a Pauli to each site if the result was 1. Feedback is noiseless."""
        (control,) = self._handles([control])
        for site in sites:
            self._add(Operation("feedback", self._pauli(pauli), (self._site(site),), noiseless=True, control=control))

    def feed_forward(self, before: Code | None, after: Code) -> None:
        """Solve and apply the feedback that undoes this stage's random results so far.

        The stage started from the code `before`, or from None if it injects. The faces and the logical qubit of
        `after` end as they would if all those results had been 0, which is what a T layer needs.
        """
        first_result = len(self._measurements) - sum(step.kind == "measure" for step in self._stage_operations)
        try:
            corrections = solve_feed_forward(self._stage_operations, first_result, before, after)
        except InputError as error:
            self._refuse(error.cause, error.hint)
        for result, pauli, sites in corrections:
            self.feedback(self._measurements[result], pauli, sites)

    def detector(self, *measurements: Measurement) -> None:
        """Post-select the parity of these results on its noiseless value."""
        self._open.parities.append(Parity(self._handles(measurements)))

    def observable(self, *measurements: Measurement, index: int = 0) -> None:
        """Add these results to an observable."""
        self._open.parities.append(Parity(self._handles(measurements), observable=index))

    def derive_detectors(self, measurements: Iterable[Measurement], *, skip_random: bool = False) -> None:
        """Post-select each result, in a parity with whichever earlier results predict it.

        The core finds them by following stabilisers with S in place of T, which is right for an injected T and for
        T layers that are logical. A result that nothing predicts is refused, or left alone with `skip_random`.
        """
        for measurement in self._handles(measurements):
            self._open.parities.append(Parity((measurement,), derived=True, optional=skip_random))

    def derive_observable(self, measurement: Measurement, *, index: int = 0) -> None:
        """Make an observable of this result and the earlier ones that predict it, as `derive_detectors` does."""
        self._open.parities.append(Parity(self._handles([measurement]), observable=index, derived=True))

    @contextmanager
    def noiseless(self) -> Iterator[None]:
        """Within this block operations take no noise, and nothing idles in a layer that ends."""
        before, self._noiseless = self._noiseless, True
        try:
            yield
        finally:
            self._noiseless = before

    def tick(self, *, live: Iterable[Site] | None = None) -> None:
        """End the layer, which may be empty. `live` takes the place of `self.live` for this layer."""
        if self._noiseless:
            live = ()
        elif live is None and self.live is not None:
            live = self.live = tuple(self.live)
        waiting = None if live is None else frozenset(map(self._site, live))
        self._sites |= waiting or set()
        draft = self._open
        draft.live = None if waiting is None or draft.live is None else draft.live | waiting
        if draft is self._next:
            self._drafts.append(draft)
            self._next = _Draft(self._stage)
        self._now += 1

    def rewind(self, layers: int = 1, *, if_free: Iterable[Site] = ()) -> None:
        """Reopen the last layers that ended, so that a stage can overlap the one before it.

        Operations join the first of them, and each `tick` moves on by one. A reopened layer keeps its stage's name.
        Nothing is reopened if a site of `if_free` has a noisy operation in those layers.
        """
        if self._next.operations or self._next.parities:
            self._refuse("a layer is still open, so earlier ones cannot be reopened.", "End it with `tick` first.")
        if not 0 <= layers <= self._now:
            self._refuse(f"{layers} layers cannot be reopened, since {self._now} have ended.")
        needed = set(if_free)
        if all(needed.isdisjoint(draft.busy) for draft in self._drafts[self._now - layers : self._now]):
            self._now -= layers

    @property
    def _open(self) -> _Draft:
        return self._drafts[self._now] if self._now < len(self._drafts) else self._next

    @contextmanager
    def _in_stage(self, name: str) -> Iterator[None]:
        """Run one stage, and end whatever it leaves open. Noiseless leftovers take no time."""
        self._stage, self.live = name, None
        self._next, self._stage_operations = _Draft(name), []
        yield
        if self._open.busy:
            self.tick()
        elif self._open.operations or self._open.parities:
            self.tick(live=())
        self._now = len(self._drafts)

    def _finish(self) -> list[Layer]:
        layers = []
        for draft in self._drafts:
            idle = tuple(sorted((self._sites if draft.live is None else draft.live) - draft.busy))
            operations, parities = tuple(draft.operations), tuple(draft.parities)
            layers.append(Layer(draft.stage, operations, idle, parities, self._measurement_noise))
        return layers

    def _measure(self, operation: Operation) -> Measurement:
        if self._later_results():
            self._refuse("a reopened layer cannot measure, since a later one already has.", "Measure after that one.")
        self._add(operation)
        self._measurements.append(Measurement(len(self._measurements), operation.sites))
        return self._measurements[-1]

    def _add(self, operation: Operation) -> None:
        if len(set(operation.sites)) < len(operation.sites):
            self._refuse(f"{operation.name} names a site twice: {show_sites(operation.sites)}.")
        if self._noiseless:
            operation = replace(operation, noiseless=True)
        if not operation.noiseless:
            if clash := self._open.busy.intersection(operation.sites):
                self._refuse(
                    f"{show_sites(sorted(clash))} has two noisy operations in one layer.", "End the layer between them."
                )
            self._open.busy.update(operation.sites)
        self._sites.update(operation.sites)
        self._open.operations.append(operation)
        self._stage_operations.append(operation)

    def _gates(self, spelling: str, targets: Iterable[Any]) -> Iterator[Operation]:
        name = gates.canonical_name(spelling.upper())
        if name is None or gates.spec_of(name).kind is not gates.Kind.UNITARY:
            hint = did_you_mean(spelling, gates.spellings()) if name is None else ""
            self._refuse(f"{spelling!r} is not a unitary gate.", hint)
        arity = gates.spec_of(name).arity
        for target in targets:
            if arity > 1 and not (isinstance(target, Sequence) and len(target) == arity):
                self._refuse(f"{name} acts on {arity} sites at a time, not on {target!r}.")
            yield Operation("gate", name, tuple(map(self._site, target if arity > 1 else [target])))

    def _site(self, site: Any) -> Site:
        if not (
            isinstance(site, tuple) and len(site) == 2 and all(isinstance(c, int | float) and isfinite(c) for c in site)
        ):
            self._refuse(f"{site!r} is not a site.", "A site is a tuple of two numbers, (x, y).")
        return site

    def _pauli(self, letter: str) -> str:
        if letter not in ("X", "Y", "Z"):
            self._refuse(f"{letter!r} is not a Pauli.", 'Use "X", "Y" or "Z".')
        return letter

    def _handles(self, measurements: Iterable[Any]) -> tuple[Measurement, ...]:
        handles = tuple(measurements)
        so_far = len(self._measurements) - self._later_results()
        for handle in handles:
            if not isinstance(handle, Measurement) or handle.index >= so_far:
                self._refuse(
                    f"{handle!r} is not a result so far.", "Use the values of the dict that `measure` returns."
                )
        return handles

    def _later_results(self) -> int:
        """How many results come after the open layer, which only a rewind makes possible."""
        return sum(step.kind == "measure" for later in self._drafts[self._now + 1 :] for step in later.operations)

    def _refuse(self, cause: str, hint: str = "") -> NoReturn:
        layer = 1 + sum(draft.stage == self._stage for draft in self._drafts[: self._now])
        raise InputError(cause, place=f"stage {self._stage!r}, layer {layer}", hint=hint)
