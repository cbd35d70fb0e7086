"""Stages that are tables of layers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from msc_core._base.errors import InputError
from msc_core._cases.declarative.layers import Step
from msc_core.protocol import Builder, Code, DoubleCheck, Growth, Injection, Site, StabiliserRound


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
class _Table:
    layers: tuple[WrittenLayer, ...] = field(kw_only=True)
    live: tuple[Site, ...] | None = field(kw_only=True)

    def write(self, builder: Builder, code: Code) -> None:
        builder.live = self.live
        for steps, place in self.layers:
            with located(place):
                for step in steps:
                    step.emit(builder, code)
            builder.tick()


@dataclass(frozen=True)
class TableInjection(_Table, Injection):
    def emit(self, builder: Builder) -> None:
        self.write(builder, self.code)


@dataclass(frozen=True)
class TableRound(_Table, StabiliserRound):
    def emit(self, builder: Builder) -> None:
        self.write(builder, self.code)


@dataclass(frozen=True)
class TableCheck(_Table, DoubleCheck):
    def emit(self, builder: Builder) -> None:
        self.write(builder, self.code)


@dataclass(frozen=True)
class TableGrowth(_Table, Growth):
    def emit(self, builder: Builder) -> None:
        self.write(builder, self.after)
