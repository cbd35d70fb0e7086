"""The first pass over a circuit's text: find its statements and blocks, and refuse it at once if it is too large."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from msc_core._base.errors import InputError
from msc_core._base.reading import plain_lines
from msc_core._circuit import limits
from msc_core._circuit.comments import Header, parse_header, parse_stage
from msc_core._circuit.rotations import apply_tag
from msc_core._circuit.syntax import index_error, parse_number, quoted

_STATEMENT = re.compile(r"([A-Za-z][A-Za-z0-9_]*+)(?:\s*+\[([^\]]*+)\])?+(?:\s*+\(([^)#]*+)\))?+([^#{}]*+)")
_SPACE = re.compile(r"\s*")
_LONG_INDEX = re.compile(rf"(?<![-0-9\[])0*+([0-9]{{{len(str(limits.MAX_INDEX)) + 1},}})")
_LONG_EXPONENT = re.compile(r"[eE][-+]?[0-9]{3}")
_ROTATION = re.compile(r"R_.*|U3?")
_TAG_CARRIERS = ("I", "II", "SPP", "SPP_DAG")
_GATES_PER_ROTATION = 6

# Outcomes for each target of a channel: 3 for a qubit, 15 for a pair and 63 for a triple.
_OUTCOMES = {
    **{f"{family}{n}": (4**n - 1) / n for family in ("DEPOLARIZE", "PAULI_CHANNEL_") for n in (1, 2, 3)},
    **dict.fromkeys(("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1"), 4),
}
_ONE_OUTCOME = re.compile(r"[XYZ]_ERROR|M.*|E|(ELSE_)?CORRELATED_ERROR")


class Statement(NamedTuple):
    """One instruction, still as text. `times` is how often it runs."""

    name: str
    tag: str
    args: str
    targets: str
    line: int
    stage: str
    times: int


@dataclass
class Block:
    """A REPEAT block, or the whole circuit. Each item is an inner block or an index into `Scan.statements`."""

    count: int
    times: int
    line: int
    items: list[int | Block] = field(default_factory=list)

    def unrolled(self) -> list[int]:
        once: list[int] = []
        for item in self.items:
            once += item.unrolled() if isinstance(item, Block) else [item]
        return once * self.count


class Scan:
    """The statements of a text in the order written, the blocks that repeat them, and the header if there is one."""

    def __init__(self, text: str, source: str) -> None:
        self.statements: list[Statement] = []
        self.root = Block(count=1, times=1, line=0)
        self.header: Header | None = None
        self._open = [self.root]
        self._stage = ""
        self._instructions = self._targets = self._written = 0
        self._outcomes = 0.0
        for number, line in enumerate(_lines(text, source), 1):
            try:
                self._scan_line(line, number)
            except InputError as error:
                raise InputError(error.cause, place=f"{source}:{number}", hint=error.hint) from None
        if len(self._open) > 1:
            place = f"{source}:{self._open[-1].line}"
            raise InputError("this REPEAT block is never closed.", place=place, hint="End it with a line that holds }.")

    def _scan_line(self, line: str, number: int) -> None:
        line, position = line.strip(), 0
        while position < len(line):
            if line[position] == "#":
                if position == 0:
                    self._comment(line[1:].strip())
                return
            self._written += 1
            if self._written > limits.MAX_LINES:
                raise InputError(f"the text has more than the limit of {limits.MAX_LINES:,} statements.")
            if line[position] == "}":
                self._close()
                position = _skip_space(line, position + 1)
                continue
            match = _STATEMENT.match(line, position)
            if match is None:
                raise InputError(f"expected an instruction, such as H 0, but found {quoted(line[position:])}.")
            name, tag, args, targets = match.groups("")
            name, position = name.upper(), match.end()
            if name == "REPEAT":
                self._repeat(targets.strip(), number, well_formed=not args and line.startswith("{", position))
                position = _skip_space(line, position + 1)
            elif targets.startswith(("(", "[")):
                raise InputError(
                    f"the {targets[0]} after {quoted(name)} is misplaced or never closed.",
                    hint="An instruction looks like NAME[tag](0.001) 0 1, on one line.",
                )
            else:
                self._add(Statement(name, tag, args.strip(), targets, number, self._stage, self._open[-1].times))

    def _comment(self, comment: str) -> None:
        stage = parse_stage(comment)
        if stage is not None:
            self._stage = stage
        elif self.header is None:
            self.header = parse_header(comment)

    def _repeat(self, count: str, line: int, *, well_formed: bool) -> None:
        if not (well_formed and count.isascii() and count.isdigit() and count.strip("0")):
            raise InputError("a block must start as REPEAT 10 {, with a count of at least 1 and the { on that line.")
        count = count.lstrip("0")
        if len(count) > 9 or int(count) > limits.MAX_REPEAT:
            raise InputError(f"the REPEAT count {quoted(count)} is past the limit of {limits.MAX_REPEAT:,}.")
        if len(self._open) > limits.MAX_NESTING:
            raise InputError(f"REPEAT blocks are nested deeper than the limit of {limits.MAX_NESTING}.")
        self._open.append(Block(int(count), int(count) * self._open[-1].times, line))

    def _close(self) -> None:
        if len(self._open) == 1:
            raise InputError("this } closes no REPEAT block.")
        block = self._open.pop()
        self._open[-1].items.append(block)

    def _add(self, statement: Statement) -> None:
        name, tag, args, targets, _, _, times = statement
        if match := _LONG_INDEX.search(targets):
            raise index_error(match[1])
        if name in _TAG_CARRIERS and (_LONG_EXPONENT.search(tag) or len(tag) > limits.MAX_NUMBER_LENGTH):
            apply_tag(name, tag)  # for its check of the angles' sizes
        size = len(targets.replace("*", " ").split())
        rotation = _ROTATION.fullmatch(name) if args else "(" in tag and name in _TAG_CARRIERS
        self._instructions += times * max(1, _GATES_PER_ROTATION * size if rotation else 1)
        self._targets += times * size
        if args:
            self._check_arguments(statement, size)
        for count, limit, noun in (
            (self._instructions, limits.MAX_INSTRUCTIONS, "instructions"),
            (self._targets, limits.MAX_TARGETS, "targets and arguments"),
            (self._outcomes, limits.MAX_OUTCOMES, "fault outcomes"),
        ):
            if count > limit:
                raise InputError(
                    f"with its REPEAT blocks unrolled, the circuit has more than the limit of {limit:,} {noun}.",
                    hint="Use fewer rounds or a smaller code.",
                )
        self._open[-1].items.append(len(self.statements))
        self.statements.append(statement)

    def _check_arguments(self, statement: Statement, size: int) -> None:
        numbers = statement.args.split(",", limits.MAX_ARGUMENTS)
        if len(numbers) > limits.MAX_ARGUMENTS:
            raise InputError(f"there are more than the limit of {limits.MAX_ARGUMENTS} arguments.")
        if _LONG_EXPONENT.search(statement.args) or max(map(len, numbers)) > limits.MAX_NUMBER_LENGTH:
            for number in numbers:
                parse_number(number)
        self._targets += statement.times * len(numbers)
        outcomes = _OUTCOMES.get(statement.name) or bool(_ONE_OUTCOME.fullmatch(statement.name))
        self._outcomes += statement.times * size * outcomes


def _lines(text: str, source: str) -> list[str]:
    if len(text) > limits.MAX_BYTES:
        raise InputError(f"the text is larger than the limit of {limits.MAX_BYTES // 2**20} MB.", place=source)
    # Text pasted from a web page or a paper has zero-width spaces and typographic minus signs.
    text = plain_lines(text).replace("\u200b", "").replace("\u2212", "-").removesuffix("\n")
    if text.count("\n") >= limits.MAX_LINES:
        raise InputError(f"the text has more than the limit of {limits.MAX_LINES:,} lines.", place=source)
    return text.split("\n")


def _skip_space(line: str, position: int) -> int:
    match = _SPACE.match(line, position)
    return match.end() if match else position
