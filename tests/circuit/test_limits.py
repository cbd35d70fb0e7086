import pytest

from msc_core._base.errors import InputError
from msc_core._circuit import limits
from msc_core._circuit.reader import parse_circuit, read_circuit

PAST_A_LIMIT = {
    "MB": lambda: "#" * (limits.MAX_BYTES + 1),
    "lines": lambda: "\n" * (limits.MAX_LINES + 1),
    "statements": lambda: "REPEAT 1{}" * (limits.MAX_LINES // 2 + 1),
    "qubit index '1000000'": lambda: "H 1000000",
    "qubit index '99": lambda: "MPP X0*Z" + "9" * 5000,
    "REPEAT count '100001'": lambda: "REPEAT 100001 {\n}",
    "REPEAT count '99": lambda: f"REPEAT {'9' * 5000} {{\n}}",
    "nested": lambda: "REPEAT 1 {\n" * 5000,
    "instructions": lambda: "REPEAT 100000 {\n" * 16 + "TICK\n" + "}\n" * 16,
    "targets": lambda: f"REPEAT 100000 {{\nMPP {'X0*' * 200}X1\n}}",
    "outcomes": lambda: "REPEAT 100000 {\nDEPOLARIZE3(0.1)" + " 0 1 2" * 8 + "\n}",
    "arguments": lambda: f"DETECTOR({'1,' * 300}1)",
    "exponent": lambda: "X_ERROR(1e999999999) 0",
    "1e-999": lambda: "I[R_Z(theta=1e-999999999*pi)] 0",
    "characters": lambda: f"X_ERROR(0.{'1' * 5000}) 0",
    "1,024 errors": lambda: "E(0.001) X0\n" + "ELSE_CORRELATED_ERROR(0.001) X0\n" * limits.MAX_CHAIN,
    "5,000,000 instructions": lambda: f"REPEAT 100000 {{\nR_PAULI(0.75) {'X0 ' * 10}\n}}",
}


@pytest.mark.parametrize("what", PAST_A_LIMIT)
def test_past_a_limit(what, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINES", 10_000)
    with pytest.raises(InputError, match="limit of") as caught:
        parse_circuit(PAST_A_LIMIT[what]())
    assert what in caught.value.cause
    assert len(str(caught.value)) < 300


def test_a_file_past_the_limit(tmp_path):
    (tmp_path / "big.stim").write_bytes(b"#" * (limits.MAX_BYTES + 1))
    with pytest.raises(InputError, match="big.stim: the file is larger than the limit of 64 MB"):
        read_circuit(tmp_path / "big.stim")


def test_at_the_limits():
    text = "REPEAT 1 {\n" * (limits.MAX_NESTING - 1) + f"REPEAT {limits.MAX_REPEAT} {{\nH {limits.MAX_INDEX}\n"
    assert len(parse_circuit(text + "}\n" * limits.MAX_NESTING).instructions) == limits.MAX_REPEAT


def test_empty_blocks_cost_nothing():
    assert parse_circuit("REPEAT 100000 {\n" * 16 + "}\n" * 16).instructions == ()
