"""Circuits from Stim text with T gates, in any of its dialects."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fractions import Fraction

from msc_core._base.errors import InputError, did_you_mean
from msc_core._base.reading import read_text
from msc_core._circuit import limits
from msc_core._circuit.census import qubits_of
from msc_core._circuit.chains import ELSE, extended
from msc_core._circuit.gates import FEEDBACK, Kind, canonical_name, groups, spec_of, spellings
from msc_core._circuit.model import Circuit, Instruction, Product, Target
from msc_core._circuit.ratios import SMALLEST, Arguments, exceeds_one
from msc_core._circuit.rotations import ROTATIONS, apply_tag, expand_rotation, names_a_rotation
from msc_core._circuit.scanner import Block, Scan, Statement
from msc_core._circuit.strengths import Strengths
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
        if not SMALLEST <= p <= 1:
            raise InputError("the strength at which a file is written must be above 0 and at most 1.", place=source)
        p = Fraction(str(p))
    scan = Scan(text, source)
    reader = _Reader(scan.statements, source)
    reader.read_block(scan.root, 0)
    written = zip(scan.statements, reader.meanings, strict=True)
    strengths = Strengths(((i, statement.times) for statement, meaning in written for i in meaning), p, scan.header)
    meanings = [[strengths.read(instruction) for instruction in meaning] for meaning in reader.meanings]
    instructions = tuple(instruction for index in scan.root.unrolled() for instruction in meanings[index])
    notes = (*strengths.notes(), *reader.notes.values())
    return Circuit(instructions, strengths.p, source, notes, scan.header is not None and scan.header.postselect_random)


class _Reader:
    """Reads each statement once, however often it repeats. Probabilities stay as they were written."""

    def __init__(self, statements: Sequence[Statement], source: str) -> None:
        self.statements = statements
        self.source = source
        self.meanings: list[list[Instruction]] = []
        self.notes: dict[str, str] = {}
        self._chain: list[Instruction] | None = None  # the meaning of the E that an ELSE would continue
        self._touched: set[int] = set()  # the qubits that have been acted on since that E

    def read_block(self, block: Block, records: int) -> int:
        """Count the results after a block. A lookback that is sound on the first pass is sound on every later one."""
        before, self._chain = records, None
        for item in block.items:
            if isinstance(item, Block):
                records = self.read_block(item, records)
                continue
            statement = self.statements[item]
            try:
                records += self._read(statement, records)
            except InputError as error:
                raise InputError(error.cause, place=f"{self.source}:{statement.line}", hint=error.hint) from None
        self._chain = None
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
            # On the gate that a rotation becomes, a tag such as T would say something else.
            tag = "" if names_a_rotation(tag) else tag
            meaning = [Instruction(gate, on, (), statement.line, statement.stage, tag) for gate, on in gates]
        else:
            targets = _joined(targets) if name == "E" else targets
            meaning = [Instruction(name, targets, args, statement.line, statement.stage, tag)]
            added = check_instruction(meaning[0], records)
            self._check_noise(meaning[0])
        if statement.name == ELSE:
            self._continue_chain(meaning.pop())
        elif name == "E":
            self._chain, self._touched = meaning, set()
        elif self._chain and (name in ROTATIONS or spec_of(name).kind not in (Kind.INERT, Kind.NOISE)):
            self._touched.update(qubit for target in targets for qubit in qubits_of(target))
        self.meanings.append(meaning)
        return added

    def _continue_chain(self, link: Instruction) -> None:
        """The error joins its E, which is the same if nothing has happened to its qubits in between."""
        hint = "Write the lines of a chain one after another, starting with E."
        if not self._chain:
            raise InputError(f"{ELSE} continues no E: there is none before it in its block.", hint=hint)
        if any(qubit in self._touched for target in link.targets for qubit in qubits_of(target)):
            start = self._chain[0].line
            raise InputError(f"{ELSE} names a qubit that has been acted on since the E on line {start}.", hint=hint)
        self._chain[0] = extended(self._chain[0], link)
        self.notes.setdefault(
            "chain",
            f"Each ELSE chain, first used on line {link.line}, is one channel: "
            "p scales the probabilities of its outcomes, and not the conditional ones that are written.",
        )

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

    def _check_noise(self, instruction: Instruction) -> None:
        name, args, line = instruction.name, instruction.args, instruction.line
        if name in ("I_ERROR", "II_ERROR"):
            self.notes.setdefault("identity", f"{name}, first used on line {line}, does nothing, whatever its tag.")
        if args and spec_of(name).noisy and exceeds_one(args):
            raise InputError(f"{name} has a probability above 1." if len(args) == 1 else f"{name} adds up to over 1.")


def _name(spelling: str) -> str:
    name = spelling if spelling in ROTATIONS else canonical_name(spelling)
    if name is not None:
        return name
    if spelling == ELSE:
        return "E"
    if spelling == "OPENQASM":
        raise InputError("this is OpenQASM, not Stim text.", hint="Convert it, and add its noise and its detectors.")
    guess = did_you_mean(spelling, [*spellings(), *ROTATIONS, ELSE])
    hint = "Use Stim's instructions, T, CS, CH, CCZ, CCX, and rotations such as R_Z(0.25)."
    raise InputError(f"unknown gate {quoted(spelling)}.", hint=guess or hint)


def _joined(targets: tuple[Target, ...]) -> tuple[Target, ...]:
    """The targets of E are the factors of one error, whose sign does not matter."""
    products = [target for target in targets if isinstance(target, Product)]
    if not targets or len(products) < len(targets):
        return targets
    return (Product(tuple(pauli for product in products for pauli in product.paulis)),)
