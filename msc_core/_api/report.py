"""The report in Python. `msc_core` exports `report`, `Report` and `Samples`."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from msc_core._analysis.report import DEFAULT_BUDGET
from msc_core._analysis.report.gather import gather
from msc_core._analysis.report.model import Content
from msc_core._analysis.report.samples import Samples
from msc_core._analysis.report.saved import to_json
from msc_core._analysis.results import Result
from msc_core._api.compute import Options
from msc_core._api.display import View, results_view, view
from msc_core._base.display import Displayable
from msc_core._base.errors import InputError, MscError
from msc_core._base.writing import Place, write_file
from msc_core._cases.loading import Target
from msc_core._cases.messages import suggest
from msc_core._jobs.progress import Reporter
from msc_core._present.figures import FORMATS
from msc_core._present.report import tables

if TYPE_CHECKING:
    from msc_core._present.figures.style import Figure


class Report(Displayable):
    """What `report` gathered: the `results`, the `errors` of the cases that failed, and the means to show them."""

    def __init__(self, content: Content, errors: Sequence[MscError] = ()) -> None:
        self._content = content
        self.results: tuple[Result, ...] = content.results
        self.errors: tuple[MscError, ...] = tuple(errors)

    def write_html(self, path: Place) -> Path:
        """Write the page, which needs no other file and no network."""
        from msc_core._present.report.page import page

        return write_file(path, page(self._content).encode())

    def write_json(self, path: Place) -> Path:
        """Write all that the page shows. As a target of `report`, the file gives the same page without computing."""
        return write_file(path, to_json(self._content).encode())

    def write_plots(self, folder: Place, format: str = "pdf") -> tuple[Path, ...]:
        """Write each of `figures` in a folder as "pdf", "svg" or "png", and each witness as SVG too."""
        from msc_core._present.figures.style import save

        if format not in FORMATS:
            raise InputError(f"unknown plot format {format!r}.", hint=suggest(str(format), FORMATS, "formats"))
        figures = self.figures()
        files = {f"{name}.{format}": figure for name, figure in figures.items()}
        files |= {f"{name}.svg": figure for name, figure in figures.items() if name.startswith("witness-")}
        return tuple(save(figure, Path(folder, name)) for name, figure in files.items())

    def figures(self) -> dict[str, Figure]:
        """New matplotlib figures, to restyle or save: the plots, the codes, and each case's drawings."""
        from msc_core._present.report.page import figures

        return dict(figures(self._content))


@view.register
def _report_view(report: Report) -> View:
    def leading_plot() -> Figure | None:
        from msc_core._present.report.page import plots

        return next((figure for _, figure in plots(report._content)), None)

    return replace(results_view(report.results), blocks=[tables.comparison(report._content)], draw=leading_plot)


def report(
    *targets: Target,
    samples: Samples | Place | Sequence[Samples | Place] = (),
    budget: str | float = DEFAULT_BUDGET,
    progress: bool = False,
    **options: Unpack[Options],
) -> Report:
    """A report on configs, circuit files, installed cases or saved JSON; with no target, on every installed case.

    `samples` are CSV files in sinter's format. `budget` is the time to spend on curves, beyond each case's leading term
    and witness. A case that fails loses no other, but if none is left its error is raised.
    """
    errors: list[MscError] = []

    def failed(error: Exception) -> None:
        if not isinstance(error, MscError):
            raise error
        errors.append(error)

    listed = [samples] if isinstance(samples, Samples | str | os.PathLike) else samples
    files = [file if isinstance(file, Samples) else Samples(file) for file in listed]
    content = gather(targets, files, budget, options, Reporter(sys.stderr if progress else None), failed)
    if not content.entries:
        raise errors[0] if errors else InputError("there is no result to report.")
    return Report(content, errors)
