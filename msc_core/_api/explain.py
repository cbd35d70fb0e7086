"""`explain`, `response` and `response_table` as Python functions. `msc_core` exports them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Unpack

from msc_core._analysis.explain.inquiry import Question
from msc_core._analysis.explain.responses import StageResponse
from msc_core._analysis.explain.tables import Response, ResponseTable
from msc_core._analysis.session import Session
from msc_core._analysis.subject import Subject
from msc_core._api.compute import Options
from msc_core._api.display import View, view
from msc_core._api.explanation import Explanation
from msc_core._base.errors import InputError
from msc_core._cases.loading import Target, load_one, read_options
from msc_core._jobs.progress import Reporter
from msc_core._present.explain.layout import explanation_blocks, response_blocks, table_blocks

_MOST_TO_SHOW = 256


def explain(
    target: Target,
    *,
    case: str | None = None,
    parts: str | Iterable[str] | None = None,
    faults: str | Iterable[str] = (),
    detector: int | None = None,
    incoming: str | None = None,
    stage: str | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Explanation:
    """Why one case fails.

    `parts` are any of "witness", "budget", "proxy" and "escape". By default all are found, unless `faults` names a
    pattern, as in ``["143:X3", "174:Y9"]``, or a semiweb is asked for: that of a `detector`, or of a Pauli `incoming`
    to a `stage`.
    """
    question = Question(None if parts is None else _several(parts), _several(faults), detector, incoming, stage)
    with _subject(target, case, options, progress, "order", "exact") as subject:
        return Explanation._of(subject, question)


def response(
    target: Target,
    incoming: str = "I",
    *,
    case: str | None = None,
    stage: str | None = None,
    faults: str | Iterable[str] = (),
    sign: int = 1,
    progress: bool = False,
    **options: Unpack[Options],
) -> Response:
    """F_A and F_B of a stage, by default the last check, for one incoming Pauli such as ``"X0*Y3"``.

    `faults` happen as well as the stage's noise at `p`, and `sign` is the check's outcome that is kept.
    """
    with _subject(target, case, _with_one_p(options), progress, "order", "engine", "as_written") as subject:
        return StageResponse(subject, stage, _several(faults), sign).entry(incoming)


def response_table(
    target: Target,
    *,
    case: str | None = None,
    stage: str | None = None,
    faults: str | Iterable[str] = (),
    sign: int = 1,
    progress: bool = False,
    **options: Unpack[Options],
) -> ResponseTable:
    """What `response` gives, for every label (α, β) of the incoming Pauli."""
    with _subject(target, case, _with_one_p(options), progress, "order", "engine", "as_written", "exact") as subject:
        return StageResponse(subject, stage, _several(faults), sign).table()


@view.register
def _explanation_view(found: Explanation) -> View:
    """The rows are the error budget's, or else the faults', or else the defects'."""
    pattern = found.pattern or found.witness
    parts = found.budget or (pattern and pattern.faults) or (found.semiweb and found.semiweb.defects) or ()
    draw = found.figure if pattern or found.semiweb else View.draw
    return View(explanation_blocks(found), map(vars, parts), ("share", "acceptance_share"), draw)


@view.register
def _response_view(entry: Response) -> View:
    row = {key: getattr(entry, key) for key in ("name", "stage", "p", "incoming", "alpha", "beta", "F_A", "F_B")}
    return View(response_blocks(entry), [row], ("p", "F_A", "F_B"))


@view.register
def _table_view(table: ResponseTable) -> View:
    rows = ({"alpha": a, "beta": b, "F_A": table.F_A[a, b], "F_B": table.F_B[a, b]} for a, b in table._listed())
    return View(table_blocks(table, entries=table.F_A.size <= _MOST_TO_SHOW), rows)


@contextmanager
def _subject(
    target: Target, name: str | None, options: Mapping[str, Any], progress: bool, *refused: str
) -> Iterator[Subject]:
    for option in refused:
        if options.get(option) not in (None, False):
            raise InputError(f"the option {option!r} does not apply here.", hint="Leave it out.")
    with Session(Reporter(sys.stderr if progress else None)) as session:
        yield Subject(session, load_one(target, options, name=name))


def _several(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _with_one_p(options: Mapping[str, Any]) -> Mapping[str, Any]:
    if len(read_options(options, command_line=False).p or ()) > 1:
        raise InputError("a response is at one p.", hint="Ask for each in turn.")
    return options
