"""What `explain` says that an escape adds."""

from fractions import Fraction

import pytest

import msc_core

# Three qubits repeat the X of a T state. Only a flip of all three passes both checks, and the readout then errs half
# of the time. Each of them has one flip in each stage.
FLIPS = "X_ERROR(0.001) 0 1 2"
PARTS = [
    f"# stage: cultivation; RX 0; T 0; CX 0 1 0 2; {FLIPS}",
    f"# stage: escape; {FLIPS}",
    "# stage: readout; CX 0 1 0 2; M 1 2; DETECTOR rec[-1]; DETECTOR rec[-2]",
    "T_DAG 0; MX 0; OBSERVABLE_INCLUDE(0) rec[-1]",
]


def test_the_escape_is_compared_with_the_circuit_that_lacks_its_noise(run, written):
    whole, without = written("; ".join(PARTS)), written("; ".join([PARTS[0], *PARTS[2:]]), "without.stim")
    found = run("explain", whole, "--part", "escape", "--p", "0.01", "--format", "json").json
    escape = found["escape"]
    assert found["result"]["zero_syndrome"]
    assert (escape["first_line"], escape["last_line"], escape["locations"]) == (7, 7, 3)
    assert (escape["L"][3], escape["L_noiseless"][3]) == ("4", "1/2")

    sums = []
    for key, path in (("L", whole), ("L_noiseless", without)):
        assert escape[key] == [str(term) for term in msc_core.compute(path, order=5).L]
        sums.append(sum(Fraction(term) / 99**order for order, term in enumerate(escape[key])))
    (point,) = escape["sums"]
    shown = [float(point[key]) for key in ("P_L", "P_L_noiseless", "share")]
    assert shown == pytest.approx([*sums, 1 - sums[1] / sums[0]], rel=5e-3)


def test_an_escape_is_explained_unasked_and_labelled(run, written):
    shown = run("explain", written("; ".join(PARTS))).out
    assert "What the escape adds in the zero-syndrome limit" in shown
    assert "truncated after x⁵" in shown
    assert "Attempts" not in shown


def test_a_circuit_without_an_escape_says_so_only_when_asked(run, written):
    path = written("; ".join([PARTS[0], *PARTS[2:]]))
    assert "has no escape" in run("explain", path, "--part", "escape").out
    assert "escape" not in run("explain", path, "--part", "witness").out


def test_an_escape_that_never_errs_gets_a_note(run, written):
    path = written("; ".join(PARTS).replace(FLIPS, "X_ERROR(0.001) 1"))
    assert "What the escape adds is not shown" in run("explain", path, "--part", "escape").out
