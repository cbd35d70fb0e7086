"""Read a config into cases. A config is data: it names installed plugins and files, and never runs code."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from msc_core._base.errors import InputError, MscError, RefusedError, did_you_mean
from msc_core._base.formats import check_format_version
from msc_core._base.reading import _similar_file
from msc_core._cases import sweeps
from msc_core._cases.calibration import CalibratedNoise
from msc_core._cases.cases import Batch, Case
from msc_core._cases.document import Document
from msc_core._cases.keys import CASE_KEYS, FORMAT_VERSION, SETTING_KEYS, SOURCE_KEYS, TOP_KEYS
from msc_core._cases.messages import Locate, show, suggest, validate
from msc_core._cases.noise import build_noise, noise_table
from msc_core._cases.plugins import Provided, Registry
from msc_core._cases.settings import Settings
from msc_core.protocol import CircuitSource, NoiseModel, Parameters, Protocol

MAX_CASES = 5000


def read_config(path: Path, batch: Batch, load_plugins: Callable[[], Registry]) -> None:
    """Add a config's cases to a batch, and an error for each bad one. Raises MscError if its top level is wrong."""
    document = Document(path)
    if isinstance(document.values.get("protocol"), dict):
        batch.cases.append(Case(path.stem, partial(_read_definition, path)))
    else:
        _Config(document, batch, load_plugins).read()


def _read_definition(path: Path) -> CircuitSource:
    from msc_core._cases.declarative import read_definition

    return read_definition(path)


class _Config:
    def __init__(self, document: Document, batch: Batch, load_plugins: Callable[[], Registry]) -> None:
        self._document = document
        self._batch = batch
        self._load_plugins = load_plugins
        self._locate_top = partial(document.place, None)
        self._top = _respelt(document.values, self._locate_top)
        self._settings = self._read_top_level()
        self._places: dict[str, str] = {}

    @cached_property
    def _plugins(self) -> Registry:
        return self._load_plugins()

    def read(self) -> None:
        tables = self._top.get("case", [])
        tables = [tables] if isinstance(tables, dict) else tables
        if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            hint = "Start each case with a [[case]] line, and give it a protocol or a file."
            raise InputError("the config has no [[case]] tables.", place=self._locate_top("case"), hint=hint)
        planned = []
        for index, table in enumerate(tables):
            locate = partial(self._document.place, index)
            try:
                rows = self._expand(_respelt(table, locate), locate)
            except MscError as error:
                self._batch.report(error)
                rows = []
            planned += [(row, locate, "noise" in table) for row in rows]
            if max(len(planned), len(tables)) > MAX_CASES:
                cause = f"the config has more rows than the limit of {MAX_CASES:,}."
                raise RefusedError(cause, place=str(self._document.path), hint="Split it into several.")
        for row, locate, own_noise in planned:
            try:
                self._add(self._case(row, locate, locate if own_noise else self._locate_top), locate)
            except MscError as error:
                self._batch.report(error)

    def _read_top_level(self) -> Settings:
        version = self._top.get("format_version", FORMAT_VERSION)
        version = version if version == FORMAT_VERSION else show(version)  # It may be of any type and size.
        check_format_version(version, FORMAT_VERSION, what="the config", place=self._locate_top("format_version"))
        for key in ("name", *SOURCE_KEYS):
            if key in self._top:
                hint = "Put a [[case]] line above it."
                raise InputError(f"the key {show(key)} belongs in a case.", place=self._locate_top(key), hint=hint)
        values = {key: value for key, value in self._top.items() if key not in TOP_KEYS}
        return validate(Settings, values, self._locate_top, other_keys=TOP_KEYS)

    def _expand(self, table: dict[str, Any], locate: Locate) -> list[sweeps.Choice]:
        sources = [key for key in SOURCE_KEYS if key in table]
        if len(sources) != 1:
            for key in table:
                if not sources and key not in CASE_KEYS and (hint := did_you_mean(key, SOURCE_KEYS)):
                    raise InputError(f"unknown key {show(key)}.", place=locate(key), hint=hint)
            found = f"has both {' and '.join(sources)}" if sources else "does not say what to run"
            hint = "Give it exactly one of protocol, file and definition."
            raise InputError(f"the case {found}.", place=locate(*sources[1:2]), hint=hint)
        named = table.get("protocol", [])
        models = [
            self._plugins.protocols[name].item.parameters
            for name in (named if isinstance(named, list) else [named])
            if isinstance(name, str) and name in self._plugins.protocols
        ]
        axes = {}
        inherited = {"noise": self._top["noise"]} if "noise" in self._top and "noise" not in table else {}
        for key, value in (table | inherited).items():
            if key == "noise":
                axes[key] = self._noise_axis(value, locate if key in table else self._locate_top)
            elif key == "name" or (key in SETTING_KEYS and all(key not in model.model_fields for model in models)):
                axes[key] = [sweeps.Choice(value)]
            else:
                axes[key] = sweeps.axis(key, value, set(models), locate)
        return sweeps.combine(axes, locate)

    def _noise_axis(self, value: Any, locate: Locate) -> list[sweeps.Choice]:
        models = [entry.item for entry in self._plugins.noise_models.values()]
        as_table = partial(noise_table, registry=self._plugins, place=locate("noise"))
        return sweeps.noise_axis(value, as_table, models, locate)

    def _case(self, row: sweeps.Choice, locate: Locate, locate_noise: Locate) -> Case:
        values: dict[str, Any] = row.value
        kind = next(key for key in SOURCE_KEYS if key in values)
        target = _text(values, kind, locate)
        provided = self._protocol(target, locate) if kind == "protocol" else None
        # A parameter wins over a setting of its name, so that a new setting breaks no plugin.
        fields = provided.item.parameters.model_fields if provided else {}
        parameters = {key: value for key, value in values.items() if key in fields or key not in CASE_KEYS}
        settings = {key: value for key, value in values.items() if key in SETTING_KEYS and key not in fields}
        own = validate(Settings, settings, locate)
        noise, packages = None, []
        if "noise" in values:
            noise, package = self._noise(values["noise"], partial(locate_noise, "noise"))
            packages.append(package)
        source: Path | Callable[[], CircuitSource]
        if provided:
            protocol, package = provided
            validate(protocol.parameters, parameters, locate, other_keys=CASE_KEYS)
            source, stem = partial(protocol.build, **parameters), target
            packages.insert(0, package)
        else:
            validate(Parameters, parameters, locate, other_keys=CASE_KEYS)
            path = self._path(target, locate(kind))
            source, stem = path if kind == "file" else partial(_read_definition, path), path.stem
        if "name" in values:
            name, labels = _text(values, "name", locate), list(row.labels)
        else:
            name, labels = stem, [sweeps.label(key, value) for key, value in parameters.items()]
            labels += [sweeps.noise_label(values["noise"])] if noise is not None else []
        name += f"[{','.join(labels)}]" if labels else ""
        return Case(name, source, self._settings.overridden_by(own), noise, locate(), tuple(packages))

    def _add(self, case: Case, locate: Locate) -> None:
        if case.name in self._places:
            raise InputError(
                f"the name {show(case.name)} is already taken, at {self._places[case.name]}.",
                place=locate("name"),
                hint="Give each case a name of its own, and list each value of a sweep once.",
            )
        self._places[case.name] = case.place
        self._batch.cases.append(case)

    def _protocol(self, name: str, locate: Locate) -> Provided[Protocol]:
        if name not in self._plugins.protocols and name in self._plugins.cases:
            protocol = self._plugins.cases[name].item
            values = "".join(f", {key} = {show(value)}" for key, value in protocol.cases[name].items())
            hint = f"Write protocol = {show(protocol.name)}{values}."
            raise InputError(f"{show(name)} is a case, not a protocol.", place=locate("protocol"), hint=hint)
        if name not in self._plugins.protocols:
            hint = suggest(name, self._plugins.protocols, "protocols")
            raise InputError(f"unknown protocol {show(name)}.", place=locate("protocol"), hint=hint)
        return self._plugins.protocols[name]

    def _noise(self, table: Mapping[str, Any], locate: Locate) -> Provided[NoiseModel]:
        if table.get("model") == CalibratedNoise.name and "file" in table:
            table = {**table, "file": self._path(_text(table, "file", locate), locate("file"))}
        return build_noise(table, self._plugins, locate)

    def _path(self, text: str, place: str) -> Path:
        """A file that is named relative to the config, with either kind of slash."""
        paths = [self._document.path.parent / os.path.expanduser(form) for form in (text, text.replace("\\", "/"))]
        for path in paths:
            if os.path.exists(path):
                return path
        hint = _similar_file(paths[-1]) or "A path is relative to the config."
        raise InputError(f"no such file: {paths[0]}.", place=place, hint=hint)


def _text(values: Mapping[str, Any], key: str, locate: Locate) -> str:
    value = values[key]
    if not isinstance(value, str) or not value.strip() or any(character < " " for character in value):
        hint = "Write a path with / between its folders." if isinstance(value, str) and key != "name" else ""
        raise InputError(f"{key} = {show(value)}: expected one line of text, in quotes.", place=locate(key), hint=hint)
    return value


def _respelt(table: Mapping[str, Any], locate: Locate) -> dict[str, Any]:
    """A table with the command line's spellings, such as max-memory and no-cache, turned into the config's."""
    respelt = {}
    for spelling, value in table.items():
        key = spelling.replace("-", "_")
        if key == "no_cache":
            key, value = "cache", not value if isinstance(value, bool) else value
        if key in respelt:
            raise InputError(f"{key} is set twice.", place=locate(spelling))
        respelt[key] = value
    return respelt
