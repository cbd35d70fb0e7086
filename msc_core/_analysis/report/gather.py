"""From targets and sample files to a report's content. A case that fails loses no other."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from gmpy2 import mpq

from msc_core._analysis.report.model import USUAL_P, Content, Entry
from msc_core._analysis.report.samples import Samples, read_samples
from msc_core._analysis.report.saved import pooled, read_saved
from msc_core._analysis.session import Session, each_case
from msc_core._base.errors import InputError, MscError
from msc_core._base.words import duration
from msc_core._cases import Case
from msc_core._cases.loading import Target, load, read_options
from msc_core._cases.units import parse_duration
from msc_core._jobs.progress import Reporter
from msc_core.protocol import UniformNoise

# A witness may take this share of the budget, and the costs split another evenly. Each has at least some seconds.
_WITNESS_SHARE, _WITNESS_SECONDS = 0.25, 30
_COST_SHARE, _COST_SECONDS = 0.15, 1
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
    settings = read_options(options, command_line=command_line)
    seconds = _seconds(budget, "--budget" if command_line else "budget")
    if tables := [target for target in targets if _has_suffix(target, ".csv")]:
        hint = "Pass it as --samples FILE." if command_line else "Pass it as samples=[path]."
        raise InputError("a CSV file is no target.", place=str(tables[0]), hint=hint)
    sampled = read_samples(samples)
    errors: list[str] = []

    def note(error: Exception) -> None:
        errors.append("\n".join([str(error), *getattr(error, "__notes__", ())]))
        failed(error)

    saved: list[Content] = []
    for target in (target for target in targets if _has_suffix(target, ".json")):
        try:
            saved.append(read_saved(str(target)))
        except MscError as error:
            note(error)
    fresh = [target for target in targets if not _has_suffix(target, ".json")]
    cases, unloaded = load(fresh, options, command_line=command_line) if fresh or not targets else ([], [])
    for problem in unloaded:
        note(problem)
    named = [*(settings.p or ()), *(part.p for part in saved), *(p for case in cases for p in case.settings.p or ())]
    p = next((mpq(p) for p in named if p), None)
    computed = _compute(cases, p or USUAL_P, seconds, reporter, note) if cases else []
    return Content(
        entries=pooled([*(entry for part in saved for entry in part.entries), *computed]),
        samples=tuple(dict.fromkeys([*(series for part in saved for series in part.samples), *sampled])),
        p=p,
        errors=tuple(dict.fromkeys([*(error for part in saved for error in part.errors), *errors])),
    )


def _has_suffix(target: object, suffix: str) -> bool:
    """Circuit text is a target too, and may end in a comment that names a file."""
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else ""
    return name.lower().endswith(suffix) and "\n" not in name


def _seconds(budget: object, place: str) -> float:
    try:
        return 0 if budget in (0, "0", "0s") else parse_duration(budget)
    except InputError as error:
        raise InputError(error.cause, place=place, hint=error.hint) from None


def _compute(cases: Sequence[Case], p: mpq, seconds: float, reporter: Reporter, failed: Failed) -> list[Entry]:
    # Imported here so that a saved report needs neither the compiler nor an engine.
    from msc_core._analysis.allowance import Allowance
    from msc_core._analysis.report.dossier import Dossier

    # Cases that differ in their noise models are compared under the uniform one.
    model = cases[0].noise if all(case.noise == cases[0].noise for case in cases) else UniformNoise()
    with Session(reporter) as session:
        dossiers = each_case(cases, lambda case: Dossier(session, case, p), failed)
        witness_seconds = max(_WITNESS_SHARE * seconds, _WITNESS_SECONDS)
        cost_seconds = max(_COST_SHARE * seconds / len(cases), _COST_SECONDS)
        for dossier in dossiers:
            dossier.subject.attempt(partial(dossier.find_witness, witness_seconds), failed)
            dossier.subject.attempt(partial(dossier.price_under_common_noise, model, cost_seconds), failed)
        if dossiers and seconds:
            reporter.say(f"Computing curves, for up to about {duration(seconds)}. A larger budget gives more of them.")
            allowance = Allowance((1 - _COST_SHARE) * seconds, failed)
            allowance.spend(stream for dossier in dossiers for stream in dossier.offers())
            if allowance.late:
                reporter.say("The work was slower than estimated, so some was left out. Run it again to add that.")
        return [entry for dossier in dossiers if (entry := dossier.subject.attempt(dossier.entry, failed))]
