"""Fail a protocol that leaves a fixed parity of results out of its detectors."""

from __future__ import annotations

from msc_core._analysis.missing_detectors import describe, missing_detectors
from msc_core._base.errors import InputError, RefusedError
from msc_core._engines.compiler import Compiled

_MOST_TRIALS = 1023


def check_no_detector_is_missing(compiled: Compiled) -> None:
    program = compiled.program
    missing = missing_detectors(program, most_trials=_MOST_TRIALS)
    if missing.parities:
        parity = missing.parities[0]
        stage = program.circuit.instructions[parity[-1].origin].stage
        raise InputError(
            f"the parity of {describe(program, parity)} is fixed without noise, but it is not post-selected.",
            place=program.place(parity[-1].origin) + (f" (stage {stage!r})" if stage else ""),
            hint="Add a detector, or pass allow_missing_detectors=True if it is left out on purpose.",
        )
    if not missing.complete:
        raise RefusedError(
            f"one may be: {missing.spare_results} results are in no detector, and they have too many parities to try.",
            hint="If that is meant, pass allow_missing_detectors=True.",
        )
