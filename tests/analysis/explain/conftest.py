import json
from functools import cache
from typing import NamedTuple

import pytest

from msc_core._analysis.listing import Listing
from msc_core._cases.loading import load_one
from msc_core._cli import main
from msc_core._engines.compiler import compile_circuit


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    return lambda *words: Run(main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture
def written(tmp_path):
    def write(text, name="mine.stim"):
        (tmp_path / name).write_text(text.replace("; ", "\n") + "\n")
        return tmp_path / name

    return write


@cache
def _listing(target):
    return Listing(compile_circuit(load_one(target, {}).circuit()))


@pytest.fixture
def listing():
    return _listing


@pytest.fixture
def after():
    """The name of a fault just after a gate, so that no test depends on a plugin's line numbers."""

    def name(target, stage, gate, pauli, occurrence=0):
        applications = _listing(target).by_stage[stage]
        at = [index for index, application in enumerate(applications) if application.text == gate][occurrence]
        qubit = applications[at].qubits[0]
        noise = next(other for other in applications[at + 1 :] if qubit in other.qubits)
        return f"{noise.instruction.line}:{pauli}"

    return name
