"""One stage on its own: an ideal state comes in, the stage is noisy, and what follows judges it without noise."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import xor
from typing import cast

from msc_core._analysis.explain.faults import Placed, describe, label_of
from msc_core._analysis.explain.labels import find_labels, unit_labels
from msc_core._analysis.explain.semiwebs import Frame, non_web_detectors
from msc_core._analysis.listing import Listing
from msc_core._base.errors import InputError, RefusedError
from msc_core._cases.messages import suggest
from msc_core._circuit.primitives import Detector, Observable
from msc_core._circuit.real_t.turns import NON_CLIFFORD
from msc_core._engines.compiler import response
from msc_core._webs.build import subspace
from msc_core._webs.space import Location
from msc_core._webs.walk import Walk


class Window:
    """The stage runs from the application `first` to just before `stop`. `space` has only its noise.

    The default stage is the last check.
    """

    def __init__(self, listing: Listing, stage: str | None) -> None:
        self._listing = listing
        self.stage = _chosen(listing, stage)
        inside = [index for index, application in enumerate(listing.applications) if application.stage == self.stage]
        self.first, self.stop = inside[0], inside[-1] + 1
        x_forms, z_forms = _entrance(listing, listing.applications[self.first].operations.start)

        self._detectors, self._observables = self._outcomes()
        # The entrance rides along as one more location, so that its labels are restricted like the others.
        entrance = Location((*x_forms.values(), *z_forms.values()), (), -1)
        self._all = subspace(
            replace(listing.space, locations=(*listing.space.locations, entrance)),
            detectors=self._detectors,
            observables=self._observables,
        )
        *locations, entrance = self._all.locations
        self._x = dict(zip(x_forms, entrance.labels, strict=False))
        self._z = dict(zip(z_forms, entrance.labels[len(x_forms) :], strict=True))
        noisy = (site for site in locations if listing.at_operation(site.operation).stage == self.stage)
        self.space = replace(self._all, locations=tuple(noisy))
        self.labels, self._logical_z = find_labels(listing.circuit, self._x, self._z)
        if not self.labels.qubits:
            raise InputError(
                f"no state comes into the stage {self.stage!r}.", place=listing.circuit.source, hint=_choices(listing)
            )

    @property
    def open_labels(self) -> list[int]:
        """The fault labels of the bits of β, and then of the bits of α."""
        labels = self.labels
        beta = unit_labels(labels.beta_checks, labels.qubits, self._z)
        return [*beta, *unit_labels(labels.alpha_checks, labels.qubits, self._x)]

    def incoming_label(self, paulis: Mapping[int, str]) -> int:
        parts = [self._x[qubit] for qubit, letter in paulis.items() if letter in "XY"]
        return reduce(
            xor, (self._z[qubit] for qubit, letter in paulis.items() if letter in "YZ"), reduce(xor, parts, 0)
        )

    def fault_label(self, faults: Sequence[Placed]) -> int:
        for fault in faults:
            if (found := describe(self._listing, fault)).stage != self.stage:
                cause = f"it is in the stage {found.stage!r}, and the response is that of {self.stage!r}."
                raise InputError(cause, place=f"fault {found.name!r}", hint="Name faults inside the stage.")
        return label_of(self._all, faults)

    def opposite_sign(self) -> int:
        """The label that selects the branch s = −1: every outcome as the orthogonal state gives it, which is wrong."""
        listing, logical = self._listing, dict.fromkeys(self._logical_z, "Z")
        flipped = Frame(listing, logical, self.first).run().flipped
        program, variables = listing.compiled.program, listing.compiled.variables
        records = [cast("Detector", program.operations[index]).records for index in variables.detectors]
        for number in variables.observables:
            parts = (part for part in program.operations if isinstance(part, Observable) and part.observable == number)
            records.append(tuple(record for part in parts for record in part.records))
        kept = zip(
            (*self._detectors, *self._observables), (*self.space.detectors, *self.space.observables), strict=True
        )
        flips = [form for index, form in kept if sum(record in flipped for record in records[index]) % 2]
        label = reduce(xor, (*flips, *self.space.observables), 0)
        if not logical or response(self.space, label ^ self.incoming_label(logical)) != (1, 1):
            raise RefusedError(
                f"the stage {self.stage!r} has no branch s = -1: no logical Z changes its outcomes with certainty.",
                place=listing.circuit.source,
            )
        return label

    def _outcomes(self) -> tuple[list[int], list[int]]:
        """Which outcomes are post-selected, and which tell a wrong state. A later check stands in for the readout.

        The detectors before the stage cannot fire, and leaving them out keeps the network narrow.
        """
        listing, variables = self._listing, self._listing.compiled.variables
        first = bisect_left(variables.detectors, listing.applications[self.first].operations.start)
        count, checks = len(variables.detectors), _checks(listing)
        later = (gate for gate in listing.applications[self.stop :] if gate.instruction.name in NON_CLIFFORD)
        start = next((gate.operations.start for gate in later if gate.stage in checks), None)
        if start is not None:
            for detector in non_web_detectors(listing.compiled):
                if variables.detectors[detector] > start:
                    return list(range(first, detector)), [detector]
        return list(range(first, count)), list(range(count, len(variables.outcomes)))


def _entrance(listing: Listing, operation: int) -> tuple[dict[int, int], dict[int, int]]:
    """The labels of an X and of a Z on each qubit, just before an operation."""
    x_forms: dict[int, int] = {}
    z_forms: dict[int, int] = {}

    def observe(index: int, walk: Walk) -> None:
        if index == operation - 1:
            for qubit in sorted(qubit for qubit in {*walk.x, *walk.z} if qubit >= 0):
                x_forms[qubit], z_forms[qubit] = walk.anticommutes("X", qubit), walk.anticommutes("Z", qubit)

    compiled = listing.compiled
    Walk(compiled.program, compiled.variables, compiled.forms).run(with_noise=False, observe=observe)
    return x_forms, z_forms


def _checks(listing: Listing) -> list[str]:
    """The stages after the first that are named as checks, or else those of them that have T gates and noise."""
    stages = list(listing.by_stage)[1:]
    noisy = {listing.at_location(index).stage for index in range(len(listing.space.locations))}
    magic = {gate.stage for gate in listing.applications if gate.instruction.name in NON_CLIFFORD}
    return [stage for stage in stages if "check" in stage.lower()] or [s for s in stages if s in noisy and s in magic]


def _chosen(listing: Listing, stage: str | None) -> str:
    place = listing.circuit.source
    if stage is None:
        if not (checks := _checks(listing)):
            raise InputError("no stage of this circuit looks like a check.", place=place, hint=_choices(listing))
        return checks[-1]
    if stage not in listing.by_stage:
        hint = suggest(str(stage), list(listing.by_stage), "stages")
        raise InputError(f"there is no stage {stage!r:.80}.", place=place, hint=hint)
    return stage


def _choices(listing: Listing) -> str:
    stages = ", ".join(list(listing.by_stage)[:20])
    return f"Choose one with --stage: {stages}. In a file, a comment `# stage: NAME` starts a stage."
