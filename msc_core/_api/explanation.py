"""One case's explanation: what was found, and the drawings and circuits that can be made from it."""

from __future__ import annotations

from dataclasses import dataclass, field

from msc_core._analysis.explain.drawing import draw
from msc_core._analysis.explain.encoding import to_json
from msc_core._analysis.explain.export import export_pattern
from msc_core._analysis.explain.inquiry import Answer
from msc_core._analysis.explain.proxy import s_proxy
from msc_core._analysis.explain.results import Findings, Pattern
from msc_core._analysis.explain.semiwebs import Trace
from msc_core._analysis.listing import Listing
from msc_core._base.errors import InputError
from msc_core._circuit.writer import write_circuit
from msc_core._present.explain.layout import explanation_blocks, pattern_title, semiweb_title
from msc_core._present.explain.svg import to_svg
from msc_core._present.formats import format_blocks


@dataclass(frozen=True, kw_only=True)
class Explanation(Findings):
    """Why one circuit fails. Attributes and JSON keys have the same names."""

    _listing: Listing = field(repr=False, compare=False)
    _trace: Trace | None = field(repr=False, compare=False)

    @classmethod
    def _of(cls, answer: Answer) -> Explanation:
        return cls(**vars(answer.findings), _listing=answer.listing, _trace=answer.trace)

    def to_json(self) -> str:
        return to_json(vars(self))

    def text(self, format: str = "table") -> str:
        """As the command line prints it: table, json, markdown or latex."""
        return self.to_json() if format == "json" else format_blocks(explanation_blocks(self), format)

    def svg(self) -> str:
        """A drawing of the semiweb if there is one, or else of the named pattern, or else of the witness."""
        if self.semiweb is not None:
            title = f"{self.name}: {semiweb_title(self.semiweb)}"
            return to_svg(draw(self._listing, title, pattern=self.pattern, trace=self._trace))
        pattern = self._faults("draw")
        title = f"{self.name}: {pattern_title(pattern, is_witness=pattern is self.witness)}"
        return to_svg(draw(self._listing, title, pattern=pattern))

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
