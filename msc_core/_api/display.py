"""How each public result looks in a notebook and as a DataFrame."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import singledispatch
from typing import TYPE_CHECKING, Any

from msc_core._analysis.results import Result
from msc_core._base.display import Displayable
from msc_core._base.errors import InputError
from msc_core._present.document import Block
from msc_core._present.layout import result_blocks
from msc_core._present.markup import as_html
from msc_core._present.spreadsheet import result_rows

if TYPE_CHECKING:
    from msc_core._present.figures.style import Figure

_RESULT_FLOATS = ("p", "A", "B", "P_L", "attempts", "P_L_low", "P_L_high", "omitted_estimate")


@dataclass(frozen=True)
class View:
    """`floats` names the columns of `rows` that hold decimals or fractions, which a DataFrame has as floats.

    A view serves one call, so `blocks` and `rows` may be generators, of which only one will run.
    """

    blocks: Iterable[Block]
    rows: Iterable[Mapping[str, Any]]
    floats: Collection[str] = ()
    draw: Callable[[], Figure | None] = lambda: None

    def html(self) -> str:
        if (figure := self.draw()) is None:
            return as_html(self.blocks)
        from msc_core._present.figures.style import inline_svg

        return as_html(self.blocks) + inline_svg(figure, "figure", "A drawing of the result")

    def figure(self) -> Figure:
        if (figure := self.draw()) is None:
            raise InputError("this result holds nothing to draw.", hint="Its notes say why.")
        return figure

    def dataframe(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe() needs pandas. Install it with `pip install pandas`.") from None
        frame = pandas.DataFrame(list(self.rows))
        for column in frame.columns.intersection(list(self.floats)):
            frame[column] = frame[column].map(lambda text: float(Fraction(str(text))), na_action="ignore").astype(float)
        return frame


@singledispatch
def view(value: Displayable) -> View:
    """Each kind of result registers its view beside the function that returns it."""
    raise NotImplementedError(f"{type(value).__name__} has no view")


def results_view(results: Iterable[Result]) -> View:
    results = tuple(results)
    return View(result_blocks(results), result_rows(results), _RESULT_FLOATS)


view.register(Result, lambda result: results_view([result]))
