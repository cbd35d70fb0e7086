"""One layer as text: operations such as ``CX a b, c d``, with semicolons between them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from msc_core._base.errors import InputError, did_you_mean
from msc_core._cases.messages import show
from msc_core._circuit import gates
from msc_core.protocol import Builder, Code, Site

_RESULTS = "latest"
_RESET_OR_MEASURE = re.compile(r"(?P<reset>R)[XYZ]?|M(?P<then_reset>R)?[XYZ]?\??")
_ON_THE_CODE = ("T_LAYER", "T_LAYER_DAG", "FEED_FORWARD")
_PRODUCTS = ("MPP", "MPP?")


@dataclass(frozen=True)
class Step:
    """An operation by its upper-case name. `control` is the site whose latest result decides a Pauli.

    `paulis` are the letters of a measured product.
    """

    name: str
    sites: tuple[Site, ...]
    control: Site | None = None
    paulis: str = ""

    def emit(self, builder: Builder, before: Code | None, code: Code) -> None:
        """Write the operation in a stage that takes the code `before` and leaves `code`."""
        if self.name == "FEED_FORWARD":
            builder.feed_forward(before, code)
        elif self.name in _ON_THE_CODE:
            builder.transversal_t(code, inverse=self.name.endswith("_DAG"))
        elif self.name in _PRODUCTS:
            result = builder.measure_product(self.paulis, self.sites)
            builder.derive_detectors([result], skip_random=self.name.endswith("?"))
        elif self.control is not None:
            builder.feedback(builder.results(_RESULTS)[self.control], self.name, self.sites)
        elif match := _RESET_OR_MEASURE.fullmatch(self.name):
            basis = self.name.strip("MR?") or "Z"
            if match["reset"]:
                builder.reset(basis, self.sites)
            else:
                results = builder.measure(basis, self.sites, name=_RESULTS, reset=bool(match["then_reset"]))
                builder.derive_detectors(results.values(), skip_random=self.name.endswith("?"))
        else:
            arity = gates.spec_of(self.name).arity
            builder.gate(self.name, self.sites if arity == 1 else list(gates.groups(self.sites, arity)))

    @property
    def measured(self) -> tuple[Site, ...]:
        return self.sites if _RESET_OR_MEASURE.fullmatch(self.name) and self.name[0] == "M" else ()


def look_up_sites(text: str, sites: Mapping[str, Site]) -> tuple[Site, ...]:
    """The sites that a text names, with spaces or commas between them."""
    names = text.replace(",", " ").split()
    for name in names:
        if name not in sites:
            hint = did_you_mean(name, sites) or "Name it in [sites], or put a semicolon before the next operation."
            raise InputError(f"unknown site {show(name)}.", hint=hint)
    return tuple(sites[name] for name in names)


def parse_layer(text: str, sites: Mapping[str, Site]) -> tuple[Step, ...]:
    """The operations of a layer. An empty one is a wait."""
    return tuple(_parse_step(part, sites) for part in text.split(";") if part.strip())


def _parse_step(text: str, sites: Mapping[str, Site]) -> Step:
    spelling, *words = text.split()
    name = spelling.upper()
    if name in _ON_THE_CODE:
        if words:
            raise InputError(f"{name} takes no sites.", hint="It acts on all the data of the stage's code.")
        return Step(name, ())
    if name in _PRODUCTS:
        if len(words) < 2 or not re.fullmatch("[XYZ]+", words[0].upper()):
            hint = "Write one Pauli for all the sites or one for each, as in: MPP XZ a b"
            raise InputError(f"{show(text.strip())} is not a product measurement.", hint=hint)
        return Step(name, look_up_sites(" ".join(words[1:]), sites), paulis=words[0].upper())
    control = None
    if "if" in words:
        cut = words.index("if")
        words, controls = words[:cut], look_up_sites(" ".join(words[cut + 1 :]), sites)
        if name not in ("X", "Y", "Z") or len(controls) != 1:
            raise InputError(f"{show(text.strip())} is not feedback.", hint="Write a Pauli, as in: X a b if c")
        control = controls[0]
    arity = 1
    if not _RESET_OR_MEASURE.fullmatch(name):
        name = _gate_name(spelling)
        arity = gates.spec_of(name).arity
    groups = [look_up_sites(group, sites) for group in " ".join(words).split(",") if group.strip()]
    if not groups:
        raise InputError(f"{name} names no sites.")
    if any(len(group) % arity for group in groups):
        raise InputError(f"{name} acts on {arity} sites at a time, and {show(text.strip())} leaves some over.")
    return Step(name, tuple(site for group in groups for site in group), control)


def _gate_name(spelling: str) -> str:
    name = gates.canonical_name(spelling.upper())
    if name is not None and gates.spec_of(name).kind is gates.Kind.UNITARY:
        return name
    general = "A layer has gates, resets, measurements and feedback. Noise and detectors are added for you."
    hint = general if name else did_you_mean(spelling, [*_ON_THE_CODE, *gates.spellings()]) or general
    raise InputError(f"{show(spelling)} is not an operation of a layer.", hint=hint)
