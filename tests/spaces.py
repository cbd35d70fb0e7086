"""Compiled circuits for the tests of the engines."""

from functools import cache

from msc_core._cases import load_targets
from msc_core._circuit.reader import parse_circuit
from msc_core._engines.compiler import compile_circuit


def space_of(text):
    """The space of a circuit whose lines are separated by semicolons."""
    return compile_circuit(parse_circuit(text.replace("; ", "\n"))).space


@cache
def installed(case):
    return compile_circuit(load_targets([case]).cases[0].circuit()).space
