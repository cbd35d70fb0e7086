"""From targets and sample files to a report's content. A case that fails loses no other."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from gmpy2 import mpq

from msc_core._analysis.report.model import Content, Entry
from msc_core._analysis.report.samples import Samples, read_samples
from msc_core._analysis.report.saved import pooled, read_saved
from msc_core._analysis.session import Session, each_case
from msc_core._base.errors import InputError, MscError
from msc_core._base.words import duration
from msc_core._cases import Case, read_settings
from msc_core._cases.loading import Target, _read_options, load
from msc_core._cases.units import parse_duration
from msc_core._jobs.progress import Reporter

_WITNESS_SECONDS = 60
Failed = Callable[[Exception], None]


def gather(
    targets: Sequence[Target],
    samples: Sequence[Samples],
    budget: object,
    options: Mapping[str, Any],
    reporter: Reporter,
    failed: Failed,
    *,
    command_line: bool = False,
) -> Content:
    """Saved results come first, then the cases that are computed. Bad settings or samples raise before any work."""
    settings = _read_options(options) if command_line else read_settings(options)
    seconds = _seconds(budget, "--budget" if command_line else "budget")
    if tables := [target for target in targets if _has_suffix(target, ".csv")]:
        hint = "Pass it as --samples FILE." if command_line else "Pass it as samples=[path]."
        raise InputError("a CSV file is no target.", place=os.fspath(tables[0]), hint=hint)
    sampled = read_samples(samples)
    errors: list[str] = []

    def note(error: Exception) -> None:
        errors.append("\n".join([str(error), *getattr(error, "__notes__", ())]))
        failed(error)

    saved: list[Content] = []
    for target in (target for target in targets if _has_suffix(target, ".json")):
        try:
            saved.append(read_saved(os.fspath(target)))
        except MscError as error:
            note(error)
    fresh = [target for target in targets if not _has_suffix(target, ".json")]
    cases, unloaded = load(fresh, options, command_line=command_line) if fresh or not targets else ([], [])
    for problem in unloaded:
        note(problem)
    computed = _compute(cases, seconds, reporter, note) if cases else []
    named = [*(settings.p or ()), *(part.p for part in saved), *(p for case in cases for p in case.settings.p or ())]
    return Content(
        entries=pooled([*(entry for part in saved for entry in part.entries), *computed]),
        samples=tuple(dict.fromkeys([*(series for part in saved for series in part.samples), *sampled])),
        p=next((mpq(p) for p in named if p), None),
        errors=tuple(dict.fromkeys([*(error for part in saved for error in part.errors), *errors])),
    )


def _has_suffix(target: object, suffix: str) -> bool:
    return isinstance(target, str | os.PathLike) and os.fspath(target).lower().endswith(suffix)


def _seconds(budget: object, place: str) -> float:
    try:
        return 0 if budget in (0, "0", "0s") else parse_duration(budget)
    except InputError as error:
        raise InputError(error.cause, place=place, hint=error.hint) from None


def _compute(cases: Sequence[Case], seconds: float, reporter: Reporter, failed: Failed) -> list[Entry]:
    # Imported here so that a saved report needs neither the compiler nor an engine.
    from msc_core._analysis.report.budget import spend
    from msc_core._analysis.report.study import Study

    with Session(reporter) as session:
        studies = each_case(cases, lambda case: Study(case, session), failed)
        for study in studies:
            study.attempt(partial(study.find_witness, max(seconds, _WITNESS_SECONDS)), failed)
        if studies and seconds:
            reporter.say(f"Computing curves, for up to about {duration(seconds)}. A larger budget gives more of them.")
            if spend(studies, seconds, failed):
                reporter.say("The work was slower than estimated, so some was left out. Run it again to add that.")
        return [entry for study in studies if (entry := study.attempt(study.entry, failed))]
