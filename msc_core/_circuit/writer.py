"""Circuits as Stim text with T gates. The reader gives back exactly what was written."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Context
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core._circuit.chains import ELSE, conditional, errors_of, is_chain
from msc_core._circuit.comments import FIXED, Header, header_comment, stage_comment
from msc_core._circuit.gates import spec_of
from msc_core._circuit.limits import MAX_NUMBER_LENGTH
from msc_core._circuit.model import Alternatives, Circuit, Instruction, Inverted, Product, Record, Target

# More simulators read R_PAULI with these angles than read TPP.
_SPELLINGS = {"TPP": "0.25", "TPP_DAG": "-0.25"}


def write_circuit(circuit: Circuit, *, p: Fraction | None = None) -> str:
    """The circuit's text at noise strength `p`, by default its own. Line numbers do not depend on `p`."""
    p = circuit.p if p is None else Fraction(str(p))
    noise = {i.args: i for i in circuit.instructions if i.args and spec_of(i.name).noisy and not i.fixed}
    if noise:
        _check_strength(circuit, max(noise.values(), key=lambda instruction: sum(instruction.args)), p)
    header = Header(p, tuple({arg for args in noise for arg in args if arg}), circuit.postselect_random)
    lines = [header_comment(header, has_fixed_noise=any(i.fixed and i.args for i in circuit.instructions))]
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
    lines: dict[int, bytes] = {}  # The passes of a REPEAT block share their instructions.
    for instruction in circuit.instructions:
        if id(instruction) not in lines:
            lines[id(instruction)] = _hashed_line(instruction)
        digest.update(lines[id(instruction)])
    if circuit.postselect_random:
        digest.update(b"postselect_random")
    return digest.hexdigest()


def _hashed_line(instruction: Instruction) -> bytes:
    exact = instruction.args and spec_of(instruction.name).noisy
    # The exact strengths of a long chain have more digits than Python will print in decimal.
    if is_chain(instruction):
        args = ",".join(f"{arg.numerator:x}/{arg.denominator:x}" for arg in instruction.args)
    else:
        args = ",".join(map(str if exact else format_number, instruction.args))
    name = f"{instruction.name}[{FIXED}]" if exact and instruction.fixed else instruction.name
    return f"{name}({args}){' '.join(map(format_target, instruction.targets))}\n".encode()


def format_instruction(instruction: Instruction, p: Fraction) -> str:
    """One line of text, or one for each error of a chain.

    >>> format_instruction(Instruction("M", (0, Inverted(3)), (Fraction(5),)), Fraction(1, 1000))
    'M(0.005) 0 !3'
    """
    args = instruction.args
    fixed = bool(args) and instruction.fixed
    if args and not fixed and spec_of(instruction.name).noisy:
        args = tuple(arg * p for arg in args)
    numbers = list(map(_in_full if fixed else format_number, conditional(args) if is_chain(instruction) else args))
    tag = ",".join(filter(None, (instruction.tag, FIXED if fixed else "")))
    if instruction.name != "E":
        return _line(instruction.name, tag, numbers, map(format_target, instruction.targets))
    return "\n".join(
        _line(ELSE if position else "E", tag, [number], (f"{letter}{qubit}" for letter, qubit in error.paulis))
        for position, (number, error) in enumerate(zip(numbers, errors_of(instruction), strict=True))
    )


def _line(name: str, tag: str, numbers: list[str], targets: Iterable[str]) -> str:
    if name in _SPELLINGS:
        name, numbers = "R_PAULI", [_SPELLINGS[name]]
    head = name + (f"[{tag}]" if tag else "") + (f"({', '.join(numbers)})" if numbers else "")
    return " ".join([head, *targets])


def format_target(target: Target) -> str:
    if isinstance(target, Record):
        return f"rec[{target.lookback}]"
    if isinstance(target, Inverted):
        return f"!{target.qubit}"
    if isinstance(target, Product):
        return "!" * target.inverted + "*".join(f"{letter}{qubit}" for letter, qubit in target.paulis)
    if isinstance(target, Alternatives):
        return " or ".join(format_target(product) or "I" for product in target.products)
    return str(target)


def format_number(number: Fraction) -> str:
    """The shortest decimal that gives the nearest double, which is all that a simulator keeps of it."""
    return repr(float(number)).removesuffix(".0")


def _in_full(number: Fraction) -> str:
    """A decimal with as many of its digits as the reader takes, which leaves room for an exponent."""
    return format(Context(prec=MAX_NUMBER_LENGTH - 8).divide(number.numerator, number.denominator), "g")


def _layout(circuit: Circuit) -> Iterator[tuple[int, str, Instruction]]:
    """Each instruction with its line, and the stage comment that goes before it, if any. Line 1 is the header."""
    line, stage = 1, ""
    for instruction in circuit.instructions:
        comment = stage_comment(instruction.stage) if instruction.stage != stage else ""
        line, stage = line + 1 + bool(comment), instruction.stage
        yield line, comment, instruction
        if is_chain(instruction):
            line += len(instruction.args) - 1


def _check_strength(circuit: Circuit, strongest: Instruction, p: Fraction) -> None:
    total = sum(strongest.args, Fraction(0))
    if p < 0 or p * total > 1:
        raise InputError(
            f"at p = {p}, {strongest.name} would have probability {p * total}.",
            place=f"{circuit.source}:{strongest.line}",
            hint=f"Choose p from 0 to {1 / total}." if total else "Choose a p that is not negative.",
        )
