"""Non-Clifford gates in every dialect, as named gates of the model. Errors have no place yet."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from msc_core._base.errors import InputError
from msc_core._circuit.decompositions import Z_POWERS
from msc_core._circuit.gates import HALVED, Kind, groups, spec_of
from msc_core._circuit.model import Instruction, Product, Target
from msc_core._circuit.syntax import parse_number, quoted
from msc_core._circuit.validation import check_instruction

# Each rotation, with a named gate that takes the same targets.
ROTATIONS = {
    **dict.fromkeys(("R_X", "R_Y", "R_Z", "U3", "U"), "T"),
    **dict.fromkeys(("R_XX", "R_YY", "R_ZZ"), "CH"),
    "R_PAULI": "TPP",
}

_T_TAG = re.compile(r"T(?::.*)?")
_ROTATION_TAG = re.compile(r"(R_?(?:[XYZ]{1,2}|PAULI)|U3?)\s*\(.*|T_DAG|TPP|TPP_DAG|.*theta\s*=.*", re.IGNORECASE)
_ANGLE = re.compile(r"(theta|phi|lambda)=([^*]*)\*pi")
_PRODUCT_POWERS = {"T": ("TPP",), "T_DAG": ("TPP_DAG",), "S": ("SPP",), "S_DAG": ("SPP_DAG",), "Z": ("SPP", "SPP")}

# An angle that went through a double may be off in its last digits.
_ROUNDING = Fraction(1, 10**14)


def apply_tag(name: str, tag: str) -> tuple[str, tuple[Fraction, ...]]:
    """The gate that a tagged gate stands for, with its angles if it is a rotation. Other tags mean nothing.

    >>> apply_tag("I", "R_Z(theta=0.25*pi)")
    ('R_Z', (Fraction(1, 4),))
    """
    tag = tag.strip()
    if name in ROTATIONS or name in HALVED.values() or spec_of(name).kind not in (Kind.UNITARY, Kind.PHASE):
        return name, ()
    halved = _T_TAG.fullmatch(tag)
    if halved and name in HALVED:
        return HALVED[name], ()
    rotation = None if halved else _ROTATION_TAG.fullmatch(tag)
    if not rotation and not (halved and (name.startswith("SQRT_") or name in ("I", "II"))):
        return name, ()
    gate = (rotation[1] or "").upper() if rotation else ""
    carriers = {"T": ("I",), "CH": ("II",), "TPP": ("SPP", "SPP_DAG")}.get(ROTATIONS.get(gate, ""), ())
    angles = _tag_angles(tag, ("theta", "phi", "lambda") if gate.startswith("U") else ("theta",))
    if name not in carriers or angles is None:
        raise InputError(
            f"the tag {quoted(tag)} on {name} looks like a rotation, but its meaning is not known.",
            hint="Write the gate itself, such as T or R_Z(0.25), or a tag such as I[R_Z(theta=0.25*pi)].",
        )
    return gate, (-angles[0],) if name == "SPP_DAG" else angles


def names_a_rotation(tag: str) -> bool:
    return bool(_T_TAG.fullmatch(tag.strip()) or _ROTATION_TAG.fullmatch(tag.strip()))


def _tag_angles(tag: str, names: Sequence[str]) -> tuple[Fraction, ...] | None:
    inside = "".join(tag.partition("(")[2].lower().split())
    matches = [_ANGLE.fullmatch(part) for part in inside.removesuffix(")").split(",", len(names))]
    angles = {match[1]: match[2] for match in matches if match}
    if len(matches) != len(names) or angles.keys() != set(names):
        return None
    return tuple(parse_number(angles[name]) for name in names)


def expand_rotation(
    name: str, angles: Sequence[Fraction], targets: tuple[Target, ...]
) -> list[tuple[str, tuple[Target, ...]]]:
    """Named gates, in time order, for a rotation by multiples of π/4. Angles are in half-turns.

    >>> expand_rotation("R_Z", [Fraction(3, 4)], (5,))
    [('S', (5,)), ('T', (5,))]
    """
    wanted = 3 if name.startswith("U") else 1
    if len(angles) != wanted:
        raise InputError(f"{name} takes {wanted} angle{'s' * (wanted > 1)} in parentheses, but has {len(angles)}.")
    try:
        check_instruction(Instruction(ROTATIONS[name], targets), 0)
    except InputError as error:
        raise InputError(error.cause.replace(f"{ROTATIONS[name]} ", f"{name} ", 1), hint=error.hint) from None
    eighths = [_eighths(name, angle) for angle in angles]
    if wanted == 1:
        return _about(name.removeprefix("R_"), eighths[0], targets)
    # U3(θ, φ, λ) = R_Z(φ)·R_Y(θ)·R_Z(λ)
    theta, phi, lam = eighths
    turns = [("Z", lam), ("Y", theta), ("Z", phi)] if theta else [("Z", lam + phi)]
    layers = [targets] if len(set(targets)) == len(targets) else [(target,) for target in targets]
    return [gate for layer in layers for axis, count in turns for gate in _about(axis, count, layer)]


def _about(axis: str, eighths: int, targets: tuple[Target, ...]) -> list[tuple[str, tuple[Target, ...]]]:
    word = Z_POWERS[eighths % 8]
    if axis == "Z":
        return [(gate, targets) for gate in word]
    names = [name for gate in word for name in _PRODUCT_POWERS[gate]]
    if axis == "PAULI":
        # Products need not commute, so each finishes its turn before the next begins.
        layers = [targets] if len(names) == 1 else [(target,) for target in targets]
        return [(name, layer) for layer in layers for name in names]
    qubits = cast("tuple[int, ...]", targets)
    products = tuple(Product(tuple(zip(axis, group, strict=True))) for group in groups(qubits, len(axis)))
    return [(name, products) for name in names]


def _eighths(name: str, angle: Fraction) -> int:
    eighths = round(4 * angle)
    if abs(angle - Fraction(eighths, 4)) <= _ROUNDING * min(abs(eighths), 100):
        return eighths % 8
    in_radians = float(angle) / (math.pi / 4)
    looks_like_radians = round(in_radians) != 0 and abs(in_radians - round(in_radians)) < 1e-3
    raise InputError(
        f"{name}({float(angle):.15g}) is not a rotation by a multiple of π/4, so it is not a Clifford+T gate.",
        hint="Angles are in half-turns, not radians: T is R_Z(0.25)."
        if looks_like_radians
        else "Angles are in half-turns and must be multiples of 0.25. Model a coherent error as a Pauli channel.",
    )
