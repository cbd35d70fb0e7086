"""One case's explanation: what was found, and the drawings and circuits that can be made from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from msc_core._analysis.explain.drawing import draw
from msc_core._analysis.explain.encoding import to_json
from msc_core._analysis.explain.export import export_pattern
from msc_core._analysis.explain.inquiry import Inquiry, Question
from msc_core._analysis.explain.results import Findings, Pattern
from msc_core._analysis.explain.semiwebs import Trace
from msc_core._analysis.listing import Listing
from msc_core._analysis.subject import Subject
from msc_core._base.display import Displayable
from msc_core._base.errors import InputError
from msc_core._base.writing import Place
from msc_core._cases.messages import suggest
from msc_core._circuit.s_proxy import s_proxy
from msc_core._circuit.writer import write_circuit
from msc_core._present.explain.layout import explanation_blocks, pattern_title, semiweb_title
from msc_core._present.formats import format_blocks

if TYPE_CHECKING:
    from msc_core._present.figures.style import Figure


@dataclass(frozen=True, kw_only=True)
class Explanation(Findings, Displayable):
    """Why one circuit fails. Attributes and JSON keys have the same names."""

    _listing: Listing = field(repr=False, compare=False)
    _trace: Trace | None = field(repr=False, compare=False)

    @classmethod
    def _of(cls, subject: Subject, question: Question) -> Explanation:
        findings, trace = Inquiry(subject).answer(question)
        return cls(**vars(findings), _listing=subject.listing, _trace=trace)

    def to_json(self) -> str:
        return to_json(vars(self))

    def text(self, format: str = "table") -> str:
        """As the command line prints it: table, json, markdown or latex."""
        return self.to_json() if format == "json" else format_blocks(explanation_blocks(self), format)

    def figure(self, view: Literal["circuit", "lattice"] = "circuit") -> Figure:
        """A matplotlib figure of the semiweb if there is one, or else of the named pattern, or else of the witness."""
        from msc_core._present.figures.circuit import VIEWS

        if view not in VIEWS:
            raise InputError(f"there is no view {view!r:.40}.", hint=suggest(str(view), list(VIEWS), "views"))
        if self.semiweb is not None:
            pattern, title = self.pattern, semiweb_title(self.semiweb)
        else:
            pattern = self._faults("draw")
            title = pattern_title(pattern, is_witness=pattern is self.witness)
        whole = view == "lattice"
        return VIEWS[view](
            draw(self._listing, f"{self.name}: {title}", pattern=pattern, trace=self._trace, every_qubit=whole)
        )

    def draw(self, path: Place, view: Literal["circuit", "lattice"] = "circuit") -> Path:
        """Save the `figure` as SVG, PDF or PNG, as the path's suffix says."""
        from msc_core._present.figures.style import save

        return save(self.figure(view), path)

    def svg(self) -> str:
        """The `figure` as the text of an SVG file."""
        from msc_core._present.figures.style import render

        return render(self.figure(), "svg").decode()

    def faulty_circuit(self) -> str:
        """Stim text of the noiseless circuit with the named pattern inserted, or else the witness."""
        return export_pattern(self._listing, self._faults("export"))

    def proxy_circuit(self) -> str:
        """Stim text of the noisy S proxy. Raises RefusedError if there is none."""
        return write_circuit(s_proxy(self._listing.circuit)[0])

    def _faults(self, verb: str) -> Pattern:
        if (pattern := self.pattern or self.witness) is None:
            hint = "Name a pattern with --fault LINE:PAULI."
            raise InputError(f"there is no witness to {verb}.", place=self.name, hint=hint)
        return pattern
