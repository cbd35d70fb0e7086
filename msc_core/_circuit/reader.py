"""Circuits from Stim text with T gates, in any of its dialects."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from msc_core._base.errors import InputError, did_you_mean
from msc_core._base.reading import read_text
from msc_core._circuit import limits
from msc_core._circuit.census import locations_of
from msc_core._circuit.gates import FEEDBACK, canonical_name, groups, spec_of, spellings
from msc_core._circuit.model import Circuit, Instruction, Product, Target
from msc_core._circuit.rotations import ROTATIONS, apply_tag, expand_rotation
from msc_core._circuit.scanner import Block, Scan, Statement
from msc_core._circuit.strengths import SMALLEST_P, Arguments, Use, exceeds_one, infer_strengths
from msc_core._circuit.syntax import Sweep, parse_number, parse_targets, quoted
from msc_core._circuit.validation import check_instruction


def read_circuit(path: str | os.PathLike[str], *, p: Fraction | None = None) -> Circuit:
    """Read a circuit file. `p` is the noise strength at which it is written, and is inferred if None."""
    text = read_text(path, max_bytes=limits.MAX_BYTES)
    if not text.strip():
        raise InputError("the file is empty.", place=os.fspath(path))
    return parse_circuit(text, source=os.fspath(path), p=p)


def parse_circuit(text: str, *, source: str = "<circuit>", p: Fraction | None = None) -> Circuit:
    r"""Read a circuit's text. `p` is the noise strength at which it is written, and is inferred if None.

    >>> circuit = parse_circuit("X_ERROR(0.001) 0 1\nM(4.7619e-05) 0")
    >>> print(*circuit.notes)
    p = 0.001, the most common noise strength in the file. Read 4.7619e-05 as p/21.
    """
    if p is not None:
        if not SMALLEST_P <= p <= 1:
            raise InputError("the strength at which a file is written must be above 0 and at most 1.", place=source)
        p = Fraction(str(p))
    scan = Scan(text, source)
    reader = _Reader(scan.statements, source)
    reader.read_block(scan.root, 0)
    strengths = infer_strengths(reader.uses, p, scan.header)
    meanings = [
        [replace(i, args=strengths.multiples[i.args]) if _is_noise(i) else i for i in meaning]
        for meaning in reader.meanings
    ]
    instructions = tuple(instruction for index in scan.root.unrolled() for instruction in meanings[index])
    return Circuit(instructions, strengths.p, source, (*strengths.notes, *reader.notes.values()))


class _Reader:
    """Reads each statement once, however often it repeats. Probabilities stay as they were written."""

    def __init__(self, statements: Sequence[Statement], source: str) -> None:
        self.statements = statements
        self.source = source
        self.meanings: list[list[Instruction]] = []
        self.uses: dict[Arguments, Use] = {}
        self.notes: dict[str, str] = {}

    def read_block(self, block: Block, records: int) -> int:
        """Count the results after a block. A lookback that is sound on the first pass is sound on every later one."""
        before = records
        for item in block.items:
            if isinstance(item, Block):
                records = self.read_block(item, records)
                continue
            statement = self.statements[item]
            try:
                records += self._read(statement, records)
            except InputError as error:
                raise InputError(error.cause, place=f"{self.source}:{statement.line}", hint=error.hint) from None
        return before + (records - before) * block.count

    def _read(self, statement: Statement, records: int) -> int:
        name = _name(statement.name)
        args = tuple(map(parse_number, statement.args.split(","))) if statement.args else ()
        tag = statement.tag
        if tag:
            name, args, tag = self._untagged(name, args, statement)
        targets = self._without_sweeps(name, parse_targets(statement.targets), statement.line)
        added = 0
        if name in ROTATIONS:
            gates = expand_rotation(name, args, targets)
            meaning = [Instruction(gate, on, (), statement.line, statement.stage) for gate, on in gates]
        else:
            targets = _joined(targets) if name == "E" else targets
            meaning = [Instruction(name, targets, args, statement.line, statement.stage, tag)]
            added = check_instruction(meaning[0], records)
            self._note_noise(meaning[0], statement.times)
        self.meanings.append(meaning)
        return added

    def _untagged(self, name: str, args: Arguments, statement: Statement) -> tuple[str, Arguments, str]:
        """The gate that a tagged one stands for, its arguments, and the tag unless that has spent it."""
        meant, angles = apply_tag(name, statement.tag)
        if meant == name:
            return name, args, statement.tag
        if args:
            raise InputError(f"{name} takes no arguments in parentheses.")
        self.notes.setdefault(
            "tag", f"Tags that name a rotation, first used on line {statement.line}, are read as one."
        )
        return meant, angles, ""

    def _without_sweeps(self, name: str, targets: list[Target | Sweep], line: int) -> tuple[Target, ...]:
        """Drop each Pauli that a sweep bit controls: a sampler that is given no sweep bits takes them as 0."""
        plain = tuple(target for target in targets if not isinstance(target, Sweep))
        if len(plain) == len(targets):
            return plain
        sides = {position % 2 for position, target in enumerate(targets) if isinstance(target, Sweep)}
        if len(targets) % 2 or any((name, side) not in FEEDBACK for side in sides):
            raise InputError("a sweep bit can only control a Pauli, as in CX sweep[0] 5.")
        self.notes.setdefault("sweep", f"Sweep bits, first used on line {line}, are taken as 0.")
        pairs = [(a, b) for a, b in groups(targets, 2) if not isinstance(a, Sweep) and not isinstance(b, Sweep)]
        return tuple(target for pair in pairs for target in pair)

    def _note_noise(self, instruction: Instruction, times: int) -> None:
        name, args, line = instruction.name, instruction.args, instruction.line
        if name in ("I_ERROR", "II_ERROR"):
            self.notes.setdefault("identity", f"{name}, first used on line {line}, does nothing, whatever its tag.")
        if not _is_noise(instruction):
            return
        use = self.uses.get(args)
        if use is None:
            if exceeds_one(args):
                raise InputError(
                    f"{name} has a probability above 1." if len(args) == 1 else f"{name} adds up to over 1."
                )
            use = self.uses[args] = Use(f"{self.source}:{line}")
        use.locations += times * locations_of(instruction)


def _name(spelling: str) -> str:
    name = spelling if spelling in ROTATIONS else canonical_name(spelling)
    if name is not None:
        return name
    if spelling == "ELSE_CORRELATED_ERROR":
        raise InputError(
            "ELSE_CORRELATED_ERROR is not supported: its probability is conditional, so it is not a multiple of p.",
            hint="Write the chain as one PAULI_CHANNEL_1, _2 or _3, whose outcomes exclude each other too.",
        )
    if spelling == "OPENQASM":
        raise InputError("this is OpenQASM, not Stim text.", hint="Convert it, and add its noise and its detectors.")
    raise InputError(f"unknown gate {quoted(spelling)}.", hint=did_you_mean(spelling, [*spellings(), *ROTATIONS]))


def _is_noise(instruction: Instruction) -> bool:
    return bool(instruction.args) and spec_of(instruction.name).noisy


def _joined(targets: tuple[Target, ...]) -> tuple[Target, ...]:
    """The targets of E are the factors of one error, whose sign does not matter."""
    products = [target for target in targets if isinstance(target, Product)]
    if not targets or len(products) < len(targets):
        return targets
    return (Product(tuple(pauli for product in products for pauli in product.paulis)),)
