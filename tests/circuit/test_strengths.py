import random
from fractions import Fraction

import pytest

from msc_core._base.errors import InputError
from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.strengths import as_written
from msc_core._circuit.writer import circuit_hash, numbered, write_circuit


def multiples(circuit):
    return [str(arg) for instruction in circuit.instructions for arg in instruction.args]


def test_the_most_common_strength_is_p():
    circuit = parse_circuit("M(0.005) 0\nREPEAT 3 {\nX_ERROR(1e-3) 0\n}\nZ_ERROR(4.7619e-05) 0 1\nX_ERROR(0) 0 1 2 3 4")
    assert circuit.p == Fraction(1, 1000)
    assert multiples(circuit) == ["5", "1", "1", "1", "1/21", "0"]
    assert circuit.notes == (
        "p = 0.001, the most common noise strength in the file. Read 4.7619e-05 as p/21, 0.005 as 5p.",
    )


def test_p_can_be_given():
    circuit = parse_circuit("DEPOLARIZE1(0.0001) 0 1 2\nM(0.005) 0", p=Fraction(1, 1000))
    assert multiples(circuit) == ["1/10", "5"]
    assert circuit.notes[0].startswith("p = 0.001, as given.")


def test_a_given_p_may_be_a_fraction_that_the_file_rounds():
    assert multiples(parse_circuit("M(0.00333333) 0\nM(0.00666667) 0", p=Fraction(1, 300))) == ["1", "2"]


@pytest.mark.parametrize("p", [0, -1, 2, float("nan")])
def test_a_given_p_is_a_probability(p):
    with pytest.raises(InputError, match="above 0 and at most 1"):
        parse_circuit("M(0.1) 0", p=p)


@pytest.mark.parametrize(
    "ratios", ["1/3 1/3 1/3", "1/22 1/22 10/11", "1/202 1/202 100/101", "1/2002 1/2002 1000/1001", "0 1/7 6/7"]
)
@pytest.mark.parametrize("p", ["0.001", "0.0007", "0.003", "0.0005", "1"])
def test_the_strength_of_a_channel_is_its_total(ratios, p):
    terms = ", ".join(f"{float(Fraction(ratio) * Fraction(p)):.6g}" for ratio in ratios.split())
    circuit = parse_circuit(f"PAULI_CHANNEL_1({terms}) 0")
    assert (circuit.p, multiples(circuit)) == (Fraction(p), ratios.split())


@pytest.mark.parametrize("style", ["{:.6g}", "{:.6e}", "{:.10g}", "{!r}", "{:.18e}"])
def test_simple_ratios_are_recovered_at_any_p(style):
    rng = random.Random(4)
    for _ in range(300):
        p = rng.choice([0.001, 0.0005, 0.002, 0.00075, 1 / 300, 10 ** -rng.uniform(2, 5)])
        ratio = Fraction(rng.randint(1, 10), rng.choice([1, 2, 3, 7, 10, 15, 21, 30, 63, 100]))
        text = f"X_ERROR({style.format(p)}) 0 1\nM({style.format(p * ratio.numerator / ratio.denominator)}) 0"
        assert multiples(parse_circuit(text)) == ["1", str(ratio)], text


@pytest.mark.parametrize(
    ("value", "ratio"), [("0.00137", "137/100"), ("1e-9", "1/1000000"), ("3.33333e-08", "1/30000")]
)
def test_short_decimals_and_small_ratios(value, ratio):
    assert multiples(parse_circuit(f"X_ERROR(0.001) 0 1\nM({value}) 0")) == ["1", ratio]


@pytest.mark.parametrize("value", ["0.000314159", "0.00141421", "0.000271828", "0.00123457", "0.0012345678"])
def test_what_fits_no_ratio_is_kept_as_written(value):
    circuit = parse_circuit(f"X_ERROR(0.001) 0 1\nM({value}) 0")
    assert circuit.instructions[1].args == (1000 * Fraction(value),)
    assert circuit.notes[0].endswith("Kept the ratio to p of 1 other number as written.")


def test_arbitrary_numbers_are_seldom_taken_for_ratios():
    rng = random.Random(5)
    circuits = [parse_circuit(f"X_ERROR(0.001) 0 1\nM({10 ** -rng.uniform(2, 4):.6g}) 0") for _ in range(1000)]
    assert sum(as_written(circuit) != circuit for circuit in circuits) < 40


@pytest.mark.parametrize("count", [300, 1001])
def test_a_calibration_is_read_as_written(count):
    rng = random.Random(7)
    values = [f"{10 ** -rng.uniform(2, 4):.6g}" for _ in range(count)]
    circuit = parse_circuit("".join(f"X_ERROR({value}) 0\n" for value in values))
    assert [i.args[0] * circuit.p for i in circuit.instructions] == list(map(Fraction, values))
    assert parse_circuit(write_circuit(circuit)).instructions == numbered(circuit).instructions


def test_as_written_undoes_the_search_for_ratios():
    circuit = parse_circuit(
        "X_ERROR(0.001) 0 1\nM(0.000333333) 0\nE(0.000333333) X0\nELSE_CORRELATED_ERROR(0.000333444) X1"
    )
    assert multiples(circuit) == ["1", "1/3", "1/3", "1/3"]
    last = Fraction("0.333444") * (1 - Fraction("0.000333333"))
    assert multiples(as_written(circuit)) == ["1", "333333/1000000", "333333/1000000", str(last)]


@pytest.mark.parametrize(
    ("text", "p"),
    [
        ("DEPOLARIZE1(0.0001) 0 1 2 3\nDEPOLARIZE2(0.001) 0 1", "0.001"),
        ("DEPOLARIZE1(0.01) 0 1 2 3\nDEPOLARIZE2(0.1) 0 1", "0.1"),
        ("CZ 0 1\nDEPOLARIZE2(0.002) 1 0\nTICK\nDEPOLARIZE2(1e-5) 0 1 2 3", "0.002"),
        ("DEPOLARIZE1(0.75) 0 1 2\nX_ERROR(0.001) 0", "0.001"),
        ("DEPOLARIZE2(0.9375) 0 1 2 3\nX_ERROR(0.2) 0", "0.2"),
    ],
)
def test_a_p_that_is_not_the_most_common_strength_names_the_option(text, p):
    circuit = parse_circuit(text)
    assert circuit.p == Fraction(p)
    assert "--file-p" in circuit.notes[0]


@pytest.mark.parametrize(
    ("line", "p", "fixed"),
    [
        ("X_ERROR(0.25)", "0.001", True),
        ("M(0.5)", "0.1", True),
        ("X_ERROR(0.04)", "0.001", False),
        ("M(0.1)", "0.02", False),
        ("X_ERROR(0.5)", "0.5", False),
        ("X_ERROR[scaled](0.25)", "0.001", False),
        ("X_ERROR[mine, Fixed](0.0005)", "0.001", True),
    ],
)
def test_fixed_is_guessed_by_size_unless_a_tag_says(line, p, fixed):
    circuit = parse_circuit(f"Z_ERROR({p}) 0 1\n{line} 0")
    assert (circuit.p, circuit.instructions[1].fixed) == (Fraction(p), fixed)
    assert any("on line 2 is fixed" in note for note in circuit.notes) == (fixed and "[" not in line)
    assert parse_circuit(write_circuit(circuit, p=circuit.p / 7)).instructions == numbered(circuit).instructions


def test_a_header_keeps_large_multiples_scaled():
    text = "# msc-compare circuit format 1; p = 1/1000; multiples of p: 1 750\nX_ERROR(0.001) 0\nDEPOLARIZE1(0.75) 0\n"
    assert multiples(parse_circuit(text + "X_ERROR(0.5) 0")) == ["1", "750", "1/2"]


def test_a_long_chain():
    text = "E(0.0001234567890123456) X0\n" + "ELSE_CORRELATED_ERROR(0.0001234567890123456) X1\n" * 299
    circuit = parse_circuit(text)
    assert as_written(circuit).instructions[0].args[-1] == (1 - Fraction("0.0001234567890123456")) ** 299
    assert circuit_hash(as_written(circuit)) != circuit_hash(circuit)
    assert parse_circuit(write_circuit(circuit)).instructions == numbered(circuit).instructions


def test_without_noise_nothing_is_inferred():
    assert parse_circuit("X_ERROR(0) 0\nM(0) 0").notes == ()


def test_the_header_gives_way_to_edits():
    text = write_circuit(parse_circuit("X_ERROR(0.002) 0 1\nM(0.001) 0", p=Fraction(1, 1000)))
    assert multiples(parse_circuit(text)) == ["2", "1"]
    assert multiples(parse_circuit(text + "M(0.003) 0")) == ["2", "1", "3"]
    assert multiples(parse_circuit(text, p=Fraction(1, 500))) == ["1", "1/2"]


def test_the_header_of_a_rescaled_file_is_ignored():
    text = write_circuit(parse_circuit("X_ERROR(0.001) 0 1\nM(0.002) 0"))
    circuit = parse_circuit(text.replace("0.002", "0.004").replace("0.001", "0.002"))
    assert (circuit.p, multiples(circuit)) == (Fraction(1, 500), ["1", "2"])


def test_the_note_names_the_ratio_of_a_chain_once():
    share = 0.001 / 63
    chain = [f"{'ELSE_CORRELATED_ERROR' if k else 'E'}({share / (1 - k * share)}) X{k}" for k in range(9)]
    circuit = parse_circuit("\n".join(["DEPOLARIZE2(0.001) 0 1", *chain]))
    assert circuit.notes[0].count("as p/63") == 1
