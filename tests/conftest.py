import json
from typing import NamedTuple

import pytest

from msc_core._cli import main


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's cache."""
    monkeypatch.setenv("MSC_COMPARE_CACHE", str(tmp_path_factory.mktemp("cache")))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def results(self):
        return json.loads(self.out)["results"]

    @property
    def result(self):
        assert self.status == 0, self.err
        (result,) = self.results
        return result

    @property
    def refusal(self):
        assert self.status == 2 and "Traceback" not in self.err, self.err
        return self.err


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def as_json(cli):
    return lambda *arguments: cli(*arguments, "--format", "json")


@pytest.fixture
def stim(tmp_path):
    """Writes a circuit from shorthand: `;` ends a line, D and O are a detector and the observable, rK is rec[-K]."""

    def write(shorthand, name="mine"):
        long_forms = {"D": "DETECTOR", "O": "OBSERVABLE_INCLUDE(0)"} | {f"r{k}": f"rec[-{k}]" for k in range(1, 10)}
        lines = [" ".join(long_forms.get(word, word) for word in line.split()) for line in shorthand.split(";")]
        path = tmp_path / f"{name}.stim"
        path.write_text("\n".join(lines).replace("(p)", "(0.001)") + "\n")
        return path

    return write


@pytest.fixture
def pair(stim):
    """Two bits that are compared: A = (1−p)² + p² and B = p²."""
    return stim("X_ERROR(p) 0 1; M 0 1; D r1 r2; O r1", "pair")
