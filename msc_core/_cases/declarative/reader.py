"""Read a protocol file into a definition."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from msc_core._base.errors import InputError, RefusedError
from msc_core._base.formats import check_format_version
from msc_core._cases.declarative import tables
from msc_core._cases.declarative.codes import check_sites, read_code
from msc_core._cases.declarative.layers import look_up_sites, parse_layer
from msc_core._cases.declarative.stages import (
    TableCheck,
    TableEscape,
    TableGrowth,
    TableInjection,
    TableRound,
    WrittenLayer,
    located,
)
from msc_core._cases.document import Document
from msc_core._cases.messages import show, suggest, validate
from msc_core.protocol import Code, Definition, NoiselessReadout, Site, Stage

_ON_ONE_CODE: dict[str, Callable[..., Stage]] = {"injection": TableInjection, "round": TableRound, "check": TableCheck}
_BETWEEN_CODES: dict[str, Callable[..., Stage]] = {"growth": TableGrowth, "escape": TableEscape}


def read_definition(path: Path) -> Definition:
    """The protocol in a TOML file. Raises InputError, with the line or the key, or RefusedError past a limit."""
    return _Reader(Document(path)).definition()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._path = document.path
        locate = partial(document.place, None)
        version = document.values.get("format_version", tables.FORMAT_VERSION)
        check_format_version(version, tables.FORMAT_VERSION, what="the protocol", place=locate("format_version"))
        self._file = validate(tables.ProtocolFile, document.values, locate)
        self._about = validate(tables.ProtocolTable, self._file.protocol, partial(locate, "protocol"))
        self._sites = self._file.sites
        check_sites(self._sites, partial(locate, "sites"))
        self._codes = {}
        for name, values in self._file.codes.items():
            in_code = partial(locate, "codes", name)
            self._codes[name] = read_code(name, validate(tables.CodeTable, values, in_code), self._sites, in_code)
        self._blocks = {
            name: [self._layer(text, f"block {show(name)}, layer {number}") for number, text in enumerate(texts, 1)]
            for name, texts in self._file.blocks.items()
        }
        self._layer_count = self._word_count = 0
        self._measured: set[Site] = set()

    def definition(self) -> Definition:
        stages: list[Stage] = []
        for number, values in enumerate(self._file.stage, start=1):
            stages += self._stages(values, f"stage {number}", stages[-1].leaves if stages else None)
        try:
            definition = Definition(
                stages,
                measurement_noise=self._about.measurement_noise,
                numbering={site: index for index, site in enumerate(self._sites.values())},
                citation=self._about.citation,
                provenance=self._about.provenance,
                caveats=self._about.caveats,
            )
        except InputError as error:
            place = ": ".join(filter(None, (str(self._path), error.place)))
            raise InputError(error.cause, place=place, hint=error.hint) from None
        definition.layers()  # Raises for a layer that uses a site twice, with its place in the file.
        return definition

    def _stages(self, values: dict[str, Any], key: str, held: Code | None) -> list[Stage]:
        """The stage of one table, as often as it repeats. `held` is the code that the stage before it leaves."""
        place = f"{self._path}: {key}"
        table = validate(tables.StageTable, values, lambda *keys: place)
        with located(place):
            _check_keys(table, held)
            code = held if table.code is None else self._code(table.code)
            live = None if table.live is None else look_up_sites(table.live, self._sites)
        if code is None:
            raise InputError('the key "code" is missing.', place=place)
        name = table.kind if table.name is None else table.name
        if table.kind == "readout":
            return [NoiselessReadout(code, name=name)]

        layers = []
        for number, text in enumerate(table.layers or (), start=1):
            for layer in self._expand(text, f"{key}, layer {number}"):
                self._count(layer, table.repeat, place)
                self._check_feedback(layer)
                layers.append(layer)
        if table.kind in _BETWEEN_CODES:
            with located(place):
                return [_BETWEEN_CODES[table.kind](held, code, name=name, layers=tuple(layers), live=live)]
        return [_ON_ONE_CODE[table.kind](code, name=name, layers=tuple(layers), live=live)] * table.repeat

    def _code(self, name: str) -> Code:
        if name not in self._codes:
            raise InputError(f"unknown code {show(name)}.", hint=suggest(name, self._codes, "codes"))
        return self._codes[name]

    def _layer(self, text: str, key: str) -> WrittenLayer:
        place = f"{self._path}: {key}"
        with located(place):
            if text.lstrip().startswith("@"):
                raise InputError("a block cannot use another block.")
            return WrittenLayer(parse_layer(text, self._sites), place)

    def _expand(self, text: str, key: str) -> list[WrittenLayer]:
        """One layer, or those of a block: ``@fold``, or ``@fold reversed``."""
        if not text.lstrip().startswith("@"):
            return [self._layer(text, key)]
        name, *options = text.strip()[1:].split() or [""]
        with located(f"{self._path}: {key}"):
            if name not in self._blocks:
                raise InputError(f"unknown block {show(name)}.", hint=suggest(name, self._blocks, "blocks"))
            if options not in ([], ["reversed"]):
                raise InputError(f"cannot read {show(text)}.", hint=f'Write "@{name}" or "@{name} reversed".')
        return self._blocks[name][:: -1 if options else 1]

    def _count(self, layer: WrittenLayer, repeat: int, place: str) -> None:
        self._layer_count += repeat
        self._word_count += repeat * sum(1 + len(step.sites) for step in layer.steps)
        if max(self._layer_count * max(len(self._sites), 10), self._word_count) > tables.MAX_SIZE:
            raise RefusedError(
                f"the protocol is past the limit of {tables.MAX_SIZE:,} for its layers times its sites, or for the"
                " words in its layers.",
                place=place,
                hint="Use fewer repeats.",
            )

    def _check_feedback(self, layer: WrittenLayer) -> None:
        for step in layer.steps:
            if step.control is not None and step.control not in self._measured:
                name = next(name for name, site in self._sites.items() if site == step.control)
                raise InputError(
                    f"the feedback reads {show(name)}, which is not measured before it.", place=layer.place
                )
            self._measured.update(step.measured)


def _check_keys(table: tables.StageTable, held: Code | None) -> None:
    """Refuse keys that a stage of this kind needs and lacks, or has and would ignore."""
    if held is None and table.kind != "injection":
        raise InputError(
            f"no state is there for this {table.kind}.", hint="Start with an injection; end at the readout."
        )
    if table.kind == "readout":
        if extra := sorted({"layers", "live", "repeat"} & table.model_fields_set):
            raise InputError(f"a readout has no {show(extra[0])}.", hint="It is noiseless, and follows from the code.")
    elif not table.layers:
        raise InputError(f"this {table.kind} has no layers.")
    if table.kind in _BETWEEN_CODES and table.code is None:
        raise InputError('the key "code" is missing.', hint=f"Name the code that the {table.kind} leaves.")
    if table.kind in ("injection", *_BETWEEN_CODES) and table.repeat > 1:
        raise InputError(f"this {table.kind} cannot repeat.", hint="Only rounds and checks can.")
