"""Finding a circuit's escape."""

import pytest
from reference import CASES, shared_file

from msc_core._circuit.escape import find_escape
from msc_core._circuit.reader import read_circuit

NOISE = "DEPOLARIZE1(0.001) 0"
CULTIVATION = f"RX 0; T 0; CX 0 1; CX 0 1; M 1; DETECTOR rec[-1]; T_DAG 0; T 0; {NOISE}; TICK"
GROWTH = f"CX 0 2 0 3; {NOISE}"
READOUT = "CX 0 2 0 3; T_DAG 0; MX 0; OBSERVABLE_INCLUDE(0) rec[-1]"


@pytest.fixture
def escape_lines(tmp_path):
    def find(*parts):
        (tmp_path / "mine.stim").write_text("; ".join(parts).replace("; ", "\n"))
        circuit = read_circuit(tmp_path / "mine.stim")
        escape = find_escape(circuit)
        return escape and ([circuit.instructions[index].line for index in escape.instructions], escape.guessed)

    return find


@pytest.mark.parametrize("gate", ["T", "S"])
def test_growth_after_the_last_check_is_guessed_to_be_an_escape(escape_lines, gate):
    cultivation = CULTIVATION.replace("T 0", f"{gate} 0").replace("T_DAG", f"{gate}_DAG")
    assert escape_lines(cultivation, GROWTH, READOUT) == ([11, 12], True)


@pytest.mark.parametrize(
    "parts",
    [
        pytest.param([CULTIVATION, GROWTH, f"T 0; {NOISE}"], id="checked again"),
        pytest.param([CULTIVATION, f"CX 0 2; {NOISE}"], id="grows little"),
        pytest.param([CULTIVATION, "CX 0 2 0 3"], id="grows without noise"),
        pytest.param(["RX 0; CX 0 1; T 0", GROWTH], id="never post-selected"),
        pytest.param(["# stage: cultivation", CULTIVATION, "# stage: growth", GROWTH], id="named otherwise"),
    ],
)
def test_other_growth_is_no_escape(escape_lines, parts):
    assert escape_lines(*parts, READOUT) is None


def test_a_comment_declares_an_escape_of_any_size(escape_lines):
    assert escape_lines(CULTIVATION, "# stage: Escape", NOISE, "# stage: readout", READOUT) == ([12], False)


@pytest.mark.parametrize(
    ("name", "escapes"),
    [
        *((name, False) for name in (*CASES, "field/gidney_d3_si1000", "field/rp2_d5", "wild/d7_random_detectors")),
        *((f"field/{name}", True) for name in ("gidney_d3_escape7", "gidney_d5_escape15", "rp2_d3_escape7")),
    ],
)
def test_the_end_to_end_files_are_recognised_and_no_others(name, escapes):
    assert (find_escape(read_circuit(shared_file(f"circuits/{name}.stim"))) is not None) == escapes
