"""The escape stage, which makes every result of its protocol a zero-syndrome limit."""

from __future__ import annotations

from dataclasses import dataclass, field

from msc_core._base.errors import InputError
from msc_core._circuit.escape import names_an_escape
from msc_core.protocol._stages import Growth


@dataclass(frozen=True)
class Escape(Growth):
    """Moves the cultivated state from the code `before` to the large code `after`, in which it would be decoded.

    Nothing is decoded here: its detectors are post-selected like all others, and results are labelled as the
    zero-syndrome limit. Its name is "escape" or starts with "escape_", so that a written circuit keeps the label.
    """

    name: str = field(default="escape", kw_only=True)

    def __post_init__(self) -> None:
        if not names_an_escape(self.name):
            raise InputError(
                "an escape is known by its name, which must start with the word escape.",
                place=f"stage {self.name!r}",
                hint=f'Call it "escape" or "escape_{self.name}".',
            )
