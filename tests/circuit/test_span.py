"""Which lines of a file hardware runs, and so which a noise model makes noisy."""

import pytest

from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.span import running_span


def last_running_line(text):
    circuit = parse_circuit(text.replace("; ", "\n"))
    return circuit.instructions[running_span(circuit)[-1]].line


@pytest.mark.parametrize("gate", ["T", "S"])
@pytest.mark.parametrize(
    "readout",
    [
        "{0}_DAG 0; MPP X0; OBSERVABLE_INCLUDE(0) rec[-1]; {0} 0; MPP Z1",
        "{0}_DAG 0; MPP X0; {0} 0; MPP Z1; OBSERVABLE_INCLUDE(0) rec[-2]; DETECTOR rec[-1]",
        "MPP Z1; DETECTOR rec[-1]; {0}_DAG 0; MPP X0; OBSERVABLE_INCLUDE(0) rec[-1]",
        "{0}PP_DAG Z0*Z1; MPP X0; OBSERVABLE_INCLUDE(0) rec[-1]",
    ],
)
def test_a_turned_readout_is_perfect_in_a_proxy_too(gate, readout):
    assert last_running_line(f"RX 0; {gate} 0; M 1; TICK; {readout.format(gate)}") == 3


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("CX 0 1; DEPOLARIZE2(0.01) 0 1; TICK; CX 0 1; TICK; M(0) 1; DEPOLARIZE1(0) 1", 2),
        ("CX 0 1; DEPOLARIZE2(0.01) 0 1; CX 0 1; M 1", 2),
        ("CX 0 1; DEPOLARIZE2(0.01) 0 1; M 1", 3),
        ("CX 0 1; DEPOLARIZE2(0.01) 0 1; TICK; MPP Z0*Z1; MY 0 1", 2),
        ("CX 0 1; DEPOLARIZE2(0) 0 1; TICK; CX 0 1; TICK; MPP(0) Z1", 6),
    ],
)
def test_a_last_round_without_noise_is_perfect_however_it_is_written(text, line):
    assert last_running_line(text) == line
