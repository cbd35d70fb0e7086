"""Stages that are tables of layers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from msc_core._base.errors import InputError
from msc_core._cases.declarative.layers import Step
from msc_core.protocol import Builder, DoubleCheck, Escape, Growth, Injection, Site, StabiliserRound, Stage


class WrittenLayer(NamedTuple):
    """A layer, and its place in the file."""

    steps: tuple[Step, ...]
    place: str


@contextmanager
def located(place: str) -> Iterator[None]:
    """Give an error this place, in place of its own."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, place=place, hint=error.hint) from None


@dataclass(frozen=True)
class _Table(Stage):
    layers: tuple[WrittenLayer, ...] = field(kw_only=True)
    live: tuple[Site, ...] | None = field(kw_only=True)

    def emit(self, builder: Builder) -> None:
        assert self.leaves is not None  # A readout has no layers.
        builder.live = self.live
        for steps, place in self.layers:
            with located(place):
                for step in steps:
                    step.emit(builder, self.takes, self.leaves)
            builder.tick()


@dataclass(frozen=True)
class TableInjection(_Table, Injection):
    pass


@dataclass(frozen=True)
class TableRound(_Table, StabiliserRound):
    pass


@dataclass(frozen=True)
class TableCheck(_Table, DoubleCheck):
    pass


@dataclass(frozen=True)
class TableGrowth(_Table, Growth):
    pass


@dataclass(frozen=True)
class TableEscape(_Table, Escape):
    pass
