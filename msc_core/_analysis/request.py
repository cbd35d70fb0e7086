"""What is asked of one circuit."""

from __future__ import annotations

from dataclasses import dataclass

from gmpy2 import mpq

from msc_core._base.errors import InputError
from msc_core._cases import Settings


@dataclass(frozen=True)
class Request:
    """The settings that a result depends on, with their defaults filled in."""

    order: int | None
    p: tuple[mpq, ...]
    exact: bool
    engine: str
    max_time: float | None

    @classmethod
    def of(cls, settings: Settings) -> Request:
        if settings.exact and not settings.p and not settings.as_written:
            raise InputError(
                "--exact gives A, B and P_L as fractions at some p, but no p is set.", hint="Add --p 0.001."
            )
        return cls(
            order=settings.order,
            p=tuple(dict.fromkeys(map(mpq, settings.p or ()))),
            exact=bool(settings.exact),
            engine=settings.engine or "auto",
            max_time=None if settings.max_time is None else float(settings.max_time),
        )

    @property
    def key(self) -> list[object]:
        """What a result that met no budget depends on."""
        return [self.order, [str(p) for p in self.p], self.exact, self.engine]
