"""What lets a result show itself in a notebook, though the code that presents it lies in a layer above."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Protocol


class Viewer(Protocol):
    def html(self) -> str: ...

    def dataframe(self) -> Any: ...

    def figure(self) -> Any: ...


class Displayable:
    """A public result. `msc_core/__init__.py` supplies `_viewer`, which asks `_api.display.view`."""

    _viewer: ClassVar[Callable[[Displayable], Viewer]]

    def _repr_html_(self) -> str:
        return self._viewer().html()

    def to_dataframe(self) -> Any:
        """The main table as a pandas DataFrame. Needs pandas, which is optional."""
        return self._viewer().dataframe()
