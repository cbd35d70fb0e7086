"""Circuits as Stim text with T gates. The reader gives back exactly what was written."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core._circuit.comments import header_comment, stage_comment
from msc_core._circuit.gates import spec_of
from msc_core._circuit.model import Circuit, Instruction, Inverted, Product, Record, Target

# More simulators read these spellings than read TPP.
_SPELLINGS = {"TPP": ("R_PAULI", "(0.25)"), "TPP_DAG": ("R_PAULI", "(-0.25)")}


def write_circuit(circuit: Circuit, *, p: Fraction | None = None) -> str:
    """The circuit's text at noise strength `p`, by default its own. Line numbers do not depend on `p`."""
    p = circuit.p if p is None else Fraction(str(p))
    noise = {i.args: i for i in circuit.instructions if i.args and spec_of(i.name).noisy}
    if noise:
        _check_strength(circuit, max(noise.values(), key=lambda instruction: sum(instruction.args)), p)
    lines = [header_comment(p, {arg for args in noise for arg in args if arg})]
    for _, comment, instruction in _layout(circuit):
        if comment:
            lines.append(comment)
        lines.append(format_instruction(instruction, p))
    return "\n".join(lines) + "\n"


def numbered(circuit: Circuit) -> Circuit:
    """The circuit with each instruction's `line` set to its line in `write_circuit`'s text."""
    instructions = tuple(replace(instruction, line=line) for line, _, instruction in _layout(circuit))
    return replace(circuit, instructions=instructions)


def circuit_hash(circuit: Circuit) -> str:
    """A SHA-256 of the instructions. It does not depend on p, lines, stages, tags, comments or spellings."""
    digest = hashlib.sha256()
    for instruction in circuit.instructions:
        exact = instruction.args and spec_of(instruction.name).noisy
        args = ",".join(map(str if exact else format_number, instruction.args))
        digest.update(f"{instruction.name}({args}){' '.join(map(format_target, instruction.targets))}\n".encode())
    if circuit.postselect_random:
        digest.update(b"postselect_random")
    return digest.hexdigest()


def format_instruction(instruction: Instruction, p: Fraction) -> str:
    """One line of text.

    >>> format_instruction(Instruction("M", (0, Inverted(3)), (Fraction(5),)), Fraction(1, 1000))
    'M(0.005) 0 !3'
    """
    name, angle = _SPELLINGS.get(instruction.name, (instruction.name, ""))
    head = f"{name}[{instruction.tag}]{angle}" if instruction.tag else name + angle
    if instruction.args:
        scale = p if spec_of(instruction.name).noisy else 1
        head += f"({', '.join(format_number(arg * scale) for arg in instruction.args)})"
    targets = [format_target(target) for target in instruction.targets]
    if instruction.name == "E":
        targets = [target.replace("*", " ") for target in targets]
    return " ".join([head, *targets])


def format_target(target: Target) -> str:
    if isinstance(target, Record):
        return f"rec[{target.lookback}]"
    if isinstance(target, Inverted):
        return f"!{target.qubit}"
    if isinstance(target, Product):
        return "!" * target.inverted + "*".join(f"{letter}{qubit}" for letter, qubit in target.paulis)
    return str(target)


def format_number(number: Fraction) -> str:
    """The shortest decimal that gives the nearest double, which is all that a simulator keeps of it."""
    return repr(float(number)).removesuffix(".0")


def _layout(circuit: Circuit) -> Iterator[tuple[int, str, Instruction]]:
    """Each instruction with its line, and the stage comment that goes before it, if any. Line 1 is the header."""
    line, stage = 1, ""
    for instruction in circuit.instructions:
        comment = stage_comment(instruction.stage) if instruction.stage != stage else ""
        line, stage = line + 1 + bool(comment), instruction.stage
        yield line, comment, instruction


def _check_strength(circuit: Circuit, strongest: Instruction, p: Fraction) -> None:
    total = sum(strongest.args, Fraction(0))
    if p < 0 or p * total > 1:
        raise InputError(
            f"at p = {p}, {strongest.name} would have probability {p * total}.",
            place=f"{circuit.source}:{strongest.line}",
            hint=f"Choose p from 0 to {1 / total}." if total else "Choose a p that is not negative.",
        )
