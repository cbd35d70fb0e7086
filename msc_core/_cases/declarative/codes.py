"""The sites and the codes of a protocol file."""

from __future__ import annotations

import re
from collections.abc import Mapping

from msc_core._base.errors import InputError
from msc_core._cases.declarative.layers import look_up_sites
from msc_core._cases.declarative.stages import located
from msc_core._cases.declarative.tables import CodeTable
from msc_core._cases.messages import Locate, show
from msc_core.protocol import Code, Site
from msc_core.protocol._code import TPattern

_CSS_KEYS = ("x_faces", "z_faces", "logical_x", "logical_z")


def check_sites(sites: Mapping[str, Site], locate: Locate) -> None:
    names: dict[Site, str] = {}
    for name, site in sites.items():
        if name == "if" or not re.fullmatch(r"[\w-]+", name):
            hint = "Use letters, digits, _ and -, and not the word if."
            raise InputError(f"{show(name)} cannot name a site.", place=locate(name), hint=hint)
        if site in names:
            hint = "Give each qubit a position of its own."
            raise InputError(f"{show(name)} lies on {show(names[site])}.", place=locate(name), hint=hint)
        names[site] = name


def read_code(name: str, table: CodeTable, sites: Mapping[str, Site], locate: Locate) -> Code:
    def support(key: str, text: str | None) -> tuple[Site, ...]:
        try:
            return look_up_sites(text or "", sites)
        except InputError as error:
            raise InputError(f"{key}: {error.cause}", place=locate(key), hint=error.hint) from None

    given = [key for key in _CSS_KEYS if getattr(table, key) is not None]
    if len(given) != (len(_CSS_KEYS) if table.faces is None else 0):
        hint = f"Give either faces, for a self-dual code, or all of {', '.join(_CSS_KEYS)}."
        raise InputError(f"the code {show(name)} is not fully or not uniquely defined.", place=locate(), hint=hint)

    pattern: TPattern = table.t_pattern
    if table.t is not None or table.t_dagger is not None:
        if pattern is not None:
            hint = "Give either t_pattern, or t and t_dagger."
            raise InputError("the T pattern is both solved and listed.", place=locate("t_pattern"), hint=hint)
        t, t_dagger = support("t", table.t), support("t_dagger", table.t_dagger)
        pattern = dict.fromkeys(t, 1) | dict.fromkeys(t_dagger, -1)
        if len(pattern) < len(t) + len(t_dagger):
            raise InputError("t and t_dagger name a site twice.", place=locate("t_dagger"))

    faces = {key: [support(key, face) for face in getattr(table, key) or ()] for key in ("faces", *_CSS_KEYS[:2])}
    logical_x, logical_z = support("logical_x", table.logical_x), support("logical_z", table.logical_z)
    with located(f"{locate()}: code {show(name)}"):
        if table.faces is not None:
            return Code.self_dual(name, faces["faces"], t_pattern=pattern, magic=table.magic)
        return Code(
            name,
            data=sorted({*logical_x, *logical_z}.union(*faces["x_faces"], *faces["z_faces"])),
            x_faces=faces["x_faces"],
            z_faces=faces["z_faces"],
            logical_x=logical_x,
            logical_z=logical_z,
            t_pattern=pattern,
            magic=table.magic,
        )
