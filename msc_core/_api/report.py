"""The report in Python. `msc_core` exports `report`, `Report` and `Samples`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from msc_core._analysis.report import DEFAULT_BUDGET, PLOT_FORMATS
from msc_core._analysis.report.gather import gather
from msc_core._analysis.report.model import Content
from msc_core._analysis.report.samples import Samples
from msc_core._analysis.report.saved import to_json
from msc_core._analysis.results import Result
from msc_core._api.compute import Options
from msc_core._base.errors import InputError, MscError
from msc_core._base.writing import Place, file_stem, write_file
from msc_core._cases.loading import Target
from msc_core._cases.messages import suggest
from msc_core._jobs.progress import Reporter
from msc_core._present.explain.svg import to_svg
from msc_core._present.report.code_figure import draw_code
from msc_core._present.report.page import page
from msc_core._present.report.plots import PLOTS, plot
from msc_core._present.report.style import render

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report:
    """What `report` gathered: the `results`, the `errors` of the cases that failed, and the means to show them."""

    def __init__(self, content: Content, errors: Sequence[MscError] = ()) -> None:
        self._content = content
        self.results: tuple[Result, ...] = content.results
        self.errors: tuple[MscError, ...] = tuple(errors)

    def write_html(self, path: Place) -> Path:
        """Write the page, which needs no other file and no network."""
        return write_file(path, page(self._content).encode())

    def write_json(self, path: Place) -> Path:
        """Write all that the page shows. As a target of `report`, the file gives the same page without computing."""
        return write_file(path, to_json(self._content).encode())

    def write_plots(self, folder: Place, format: str = "pdf") -> tuple[Path, ...]:
        """Write each of `figures` in a folder as "pdf", "svg" or "png", and each witness's drawing as SVG."""
        if format not in PLOT_FORMATS:
            raise InputError(f"unknown plot format {format!r}.", hint=suggest(str(format), PLOT_FORMATS, "formats"))
        files = {f"{name}.{format}": render(figure, format) for name, figure in self._figures()}
        for number, entry in enumerate(self._content.entries, start=1):
            if entry.witness:
                name = file_stem(f"witness-{number}-{entry.result.name}")
                files[f"{name}.svg"] = to_svg(entry.witness.diagram).encode()
        return tuple(write_file(Path(folder, name), content) for name, content in files.items())

    def figures(self) -> dict[str, Figure]:
        """New matplotlib figures, to restyle or save: each plot that has something to show, and then each code."""
        return dict(self._figures())

    def _figures(self) -> Iterator[tuple[str, Figure]]:
        for name in PLOTS:
            if figure := plot(name, self._content):
                yield name, figure
        for number, code in enumerate(self._content.codes, start=1):
            yield file_stem(f"code-{number}-{code.name}"), draw_code(code)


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
