"""The many ways in which a proxy may start from a perfect Y state, and end by reading one."""

import pytest

import msc_core

DATA = "0 1 2 3 4 5 6"
FACES = ("0123", "1245", "2356")
NOISE = f"DEPOLARIZE1(0.001) {DATA}"


def product(letter, qubits="0123456"):
    return "*".join(f"{letter}{qubit}" for qubit in qubits)


def records(*lookbacks):
    return " ".join(f"rec[-{lookback}]" for lookback in lookbacks)


STABILISERS = "MPP " + " ".join(product(letter, face) for letter in "XZ" for face in FACES)
INJECTED = f"RX {DATA}\nMPP {product('X')}\n{STABILISERS}\nSPP {product('Z')}"
MEASURED = f"MPP {product('Y')}\n{STABILISERS}"
READOUTS = {
    "qubit by qubit": f"MY {DATA}\nOBSERVABLE_INCLUDE(0) {records(*range(1, 8))}",
    "in another basis": f"SQRT_X {DATA}\nM {DATA}\nOBSERVABLE_INCLUDE(0) {records(*range(1, 8))}",
    "through an ancilla": "RX 7\nCY 7 0 7 1 7 2 7 3 7 4 7 5 7 6\nMX 7\nOBSERVABLE_INCLUDE(0) rec[-1]",
    "decoded": f"H_YZ {DATA}\nCX 1 0 2 0 3 0 4 0 5 0 6 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]",
}
ONE_PRODUCT = f"MPP {product('Y')}\nOBSERVABLE_INCLUDE(0) rec[-1]"


def proxy(readout, faces=range(1, 7)):
    """One noisy check of the Steane code, whose Z faces are random and only tracked."""
    detectors = "\n".join(f"DETECTOR {records(face, face + 7)}" for face in faces)
    check = f"S_DAG {DATA}\n{NOISE}\nMPP(0.001) {product('X')}\nS {DATA}\n{NOISE}"
    return f"{INJECTED}\n{NOISE}\n{check}\n{STABILISERS}\n{detectors}\nOBSERVABLE_INCLUDE(0) rec[-7]\n{readout}"


def compute(text, real_t=True):
    return msc_core.compute(text, real_t=real_t, order=3, engine="enumerate", jobs=1)


@pytest.mark.parametrize("name", READOUTS)
def test_a_readout_in_pieces_is_one_product(name):
    result, expected = compute(proxy(READOUTS[name])), compute(proxy(ONE_PRODUCT))
    assert (result.a, result.e) == (expected.a, expected.e)
    assert result.e != compute(proxy(READOUTS[name]), real_t=False).e


def test_a_readout_in_pieces_needs_every_stabiliser():
    with pytest.raises(msc_core.RefusedError, match="without every stabiliser"):
        compute(proxy(READOUTS["qubit by qubit"], faces=range(2, 7)))


@pytest.mark.parametrize(("gate", "flag"), [("T", False), ("S", True)])
def test_an_s_gate_may_change_the_basis_of_the_readout(gate, flag):
    code = f"RX 0 1\n{gate} 0\nCX 1 0\nX_ERROR(0.001) 0\nMPP X0*X1\nDETECTOR rec[-1]"
    result = compute(f"{code}\nS_DAG 0\nMX 0\nM 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]", real_t=flag)
    assert result.e == (0, 0.5, 0, 0)
    assert any(note.startswith("Kept S on line 7") for note in result.notes) == flag


@pytest.mark.parametrize("compared", [1, 8])
def test_a_y_measurement_may_prepare_the_magic_state(compared):
    """The readout is compared with the check's result, or with that of the preparation."""
    text = proxy(ONE_PRODUCT).replace(f"\nS {DATA}", f"\nDETECTOR {records(1, 8)}\nS {DATA}")
    text = text.replace("(0) rec[-7]", f"(0) {records(6 + compared)}")
    result, expected = compute(text.replace(INJECTED, MEASURED)), compute(text)
    assert (result.a, result.e) == (expected.a, expected.e)
    assert "line 1 to prepare the magic state" in " ".join(result.notes)
    assert "guess" not in " ".join(result.notes)
