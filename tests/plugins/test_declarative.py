"""Protocols in TOML."""

import random
import re
from pathlib import Path

import oracle
import pytest

import msc_core
from msc_core import InputError, MscError, RefusedError
from msc_core._cases.declarative import read_definition
from msc_core._circuit.writer import circuit_hash
from msc_core.protocol import Code, Definition, Escape, Growth, Injection, NoiselessReadout, StabiliserRound
from msc_core.testing import check_protocol

ROOT = Path(__file__).resolve().parents[2]
STEANE = (ROOT / "configs/protocols/steane.toml").read_text(encoding="utf-8")
PAIR = re.search(r"```toml\n(.*?)```", (ROOT / "docs/toml-protocols.md").read_text(encoding="utf-8"), re.DOTALL)[1]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return read_definition(tmp_path / "mine.toml")

    return read


def test_the_example_is_sound_alone_and_from_a_config():
    check_protocol(ROOT / "configs/protocols/steane.toml", qubits=10, fault_distance=2)
    comparison = msc_core.compare(ROOT / "configs/protocols/steane_noise.toml")
    assert not comparison.errors
    uniform, no_idle, _ = comparison.results
    assert 0 < no_idle.leading_coefficient < uniform.leading_coefficient
    assert "teaching example" in uniform.caveats[0]


def test_the_manuals_example_is_the_circuit_that_python_would_build(read):
    a, b, between = (0, 0), (2, 0), (1, 0)
    bare = Code("bare", data=[a], x_faces=[], z_faces=[], logical_x=[a], logical_z=[a])
    pair = Code("pair", data=[a, b], x_faces=[], z_faces=[[a, b]], logical_x=[a, b], logical_z=[a])

    def parity(builder, order):
        builder.reset("Z", [between])
        builder.tick()
        for site in order:
            builder.gate("CX", [(site, between)])
            builder.tick()
        return builder.measure("Z", [between])[between]

    class Inject(Injection):
        def emit(self, builder):
            builder.live = [a]
            builder.reset("X", [a])
            builder.tick()
            builder.gate("T", [a])

    class Grow(Growth):
        def emit(self, builder):
            builder.reset("X", [b])
            builder.feedback(parity(builder, [a, b]), "X", [b])

    class Round(StabiliserRound):
        def emit(self, builder):
            builder.derive_detectors([parity(builder, [b, a])])

    stages = [Inject(bare), Grow(bare, pair), Round(pair), Round(pair), NoiselessReadout(pair)]
    expected = Definition(stages, numbering={a: 0, b: 1, between: 2}).circuit()
    definition = read(PAIR)
    assert circuit_hash(definition.circuit()) == circuit_hash(expected)
    check_protocol(definition, fault_distance=1)


def test_the_manuals_example_agrees_with_a_density_matrix(read, tmp_path):
    expected = oracle.logical_series(read(PAIR).circuit(), 2)
    assert [float(term) for term in msc_core.compute(tmp_path / "mine.toml", order=2).L] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (STEANE.replace("\n", "\r\n"), "utf-16"),
        (STEANE, "utf-8-sig"),
        (STEANE.replace("CX", "cnot").replace('"M ', '"mz '), "utf-8"),
        (STEANE.replace('"a b c ab bc ca m"', '["a", "b", "c", "ab", "bc", "ca", "m"]'), "utf-8"),
        (STEANE.replace("a, ", "a\t").replace("[4, 2]", "[4.0, 2e0]"), "utf-8"),
    ],
    ids=["windows", "bom", "aliases", "lists", "spacing"],
)
def test_another_spelling_gives_the_same_circuit(read, text, encoding):
    assert text.encode(encoding) != STEANE.encode()
    assert circuit_hash(read(text, encoding).circuit()) == circuit_hash(read(STEANE).circuit())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", r":3: the protocol has format version 2"),
        ("caveats =", "caveat =", r":6: unknown key \"caveat\".\nDid you mean 'caveats'"),
        ("[sites]", "[site]", r"unknown key \"site\".\nDid you mean 'sites'"),
        ("b = [8, 0]", "b = [0, 0]", r':11: "b" lies on "a"'),
        ("b = [8, 0]", "b = [8, nan]", r":11: sites.b"),
        ("b = [8, 0]", "b = [8, true]", r":11: sites.b = true: expected a number"),
        ("b = [8, 0]", "b = [8]", r":11: .*sites.b"),
        ("b = [8, 0]", '"b;" = [8, 0]', r"cannot name a site"),
        ('"b bc m ab"', '"b bc m abb"', r":23: faces: unknown site \"abb\".\nDid you mean 'ab'"),
        ('"b bc m ab"', '"b bc m"', r':22: code "steane": the X face .* anticommutes'),
        ("faces =", "x_faces =", r"Give either faces"),
        ('t = "a b', 't_dagger = "a"\nt = "b', r"T pattern is not logical"),
        ('t = "a b', 't_dagger = "a"\nt = "a b', r"name a site twice"),
        ('t = "a b c ab bc ca m"', "", r"stage 3, layer 1: the code 'steane' has no T pattern"),
        ('code = "steane"', 'code = "stean"', r"stage 1: unknown code \"stean\".\nDid you mean 'steane'"),
        ('code = "steane"', "", r'stage 1: the key "code" is missing'),
        ('kind = "injection"', 'kind = "round"', r"stage 1: no state is there"),
        ('kind = "round"', 'kind = "rond"', r"stage 2: kind = \"rond\".*\nDid you mean 'round'"),
        ('kind = "round"', 'kind = "round"\nrepeat = 0', r"stage 2: repeat = 0"),
        ('kind = "round"', 'kind = "growth"', r'stage 2: the key "code" is missing'),
        ('kind = "injection"', 'kind = "injection"\nrepeat = 2', r"stage 1: this injection cannot repeat"),
        ('kind = "readout"', 'kind = "readout"\nlayers = ["M a"]', r'stage 4: a readout has no "layers"'),
        ('kind = "readout"', 'kind = "round"', r"stage 4: this round has no layers"),
        ('[[stage]]\nkind = "readout"', "", r"nothing reads out the state"),
        ('"MX m"', '"MX mm"', r"stage 3, layer 3: unknown site \"mm\".\nDid you mean 'm'"),
        ('"MX m"', '"CXX m a"', r"stage 3, layer 3: \"CXX\" is not an operation"),
        ('"MX m"', '"DEPOLARIZE1 m"', r"Noise and detectors are added for you"),
        ('"MX m"', '"CX m a b"', r"CX acts on 2 sites at a time"),
        ('"MX m"', '"MX m; H m"', r"stage 3, layer 3: \(4, 2\) has two noisy operations"),
        ('"MX m"', '"MX"', r"MX names no sites"),
        ('"MX m"', '"X a if m"', r'stage 3, layer 3: the feedback reads "m", which is not measured before'),
        ('"MX m"', '"H a if fa"', r"is not feedback"),
        ('"MX m"', '"X a if fa,fb"', r"is not feedback"),
        ('"MX m"', '"T_LAYER a"', r"takes no sites"),
        ('"MX m"', '"MPP a b"', r"is not a product measurement"),
        ('"MX m"', '"MPP XX a b c"', r"stage 3, layer 3: the product 'XX' does not fit"),
        ('"MX m"', '"FEED_FORWARD"', r"stage 3, layer 3: no feed-forward can fix the X face"),
        ('t = "a b', 't_pattern = "solve"\nt = "a b', r":24: the T pattern is both solved and listed"),
        ('t = "a b', 'magic = "H"\nt = "a b', r"holds one of H type"),
        ('"@fold"', '"@fld"', r"stage 3, layer 2: unknown block \"fld\".\nDid you mean 'fold'"),
        ('"@fold"', '"@fold backwards"', r"cannot read"),
        ('"CX m bc"', '"@fold"', r'block "fold", layer 4: a block cannot use another'),
        ('"MX m"', "\"__import__('os')\"", r"is not an operation"),
    ],
)
def test_an_error_names_its_place_and_cause(read, old, new, message):
    assert old in STEANE
    with pytest.raises(InputError, match=message) as caught:
        read(STEANE.replace(old, new))
    assert "mine.toml" in caught.value.place


def test_a_random_result_is_refused_unless_it_is_marked(read):
    with pytest.raises(InputError, match=r"stage 'growth': the measurement of \(1, 0\) is random"):
        read(PAIR.replace("M? between", "M between")).circuit()


def test_the_pattern_and_the_feed_forward_can_be_solved(read):
    solved = STEANE.replace('t = "a b c ab bc ca m"', 't_pattern = "solve_dagger"')
    assert solved != STEANE
    assert read(solved).circuit() == read(STEANE).circuit()
    assert read(PAIR.replace("FEED_FORWARD", "X b if between")).circuit() == read(PAIR).circuit()


def test_a_noisy_product_measurement_agrees_with_a_density_matrix(read, tmp_path):
    text = PAIR.replace('"RX b; R between", "@parity", "M? between;', '"RX b", "MPP? Z a b;')
    circuit = read(text).circuit()
    assert any(instruction.name == "MPP" and instruction.args for instruction in circuit.instructions)
    found = msc_core.compute(tmp_path / "mine.toml", order=2).L
    assert [float(term) for term in found] == pytest.approx(oracle.logical_series(circuit, 2))


def test_a_measurement_can_reset_its_site(read):
    text = PAIR.replace("M? between", "MR? between").replace(
        '"R between", "@parity reversed", "M between"', '"@parity", "MR between"'
    )
    assert [step.name for step in read(text).circuit().instructions].count("MR") == 3
    check_protocol(read(text), fault_distance=1)


def test_an_escape_is_a_kind_of_stage(read):
    assert isinstance(read(PAIR.replace('kind = "growth"', 'kind = "escape"')).stages[1], Escape)
    with pytest.raises(InputError, match="mine.toml: stage 2: an escape is known by its name"):
        read(PAIR.replace('kind = "growth"', 'kind = "escape"\nname = "grow"'))


def test_a_huge_protocol_is_refused_before_it_is_built(read):
    text = STEANE.replace('"@fold",', '"@fold",' * 20_000).replace('kind = "check"', 'kind = "check"\nrepeat = 1000')
    with pytest.raises(RefusedError, match="stage 3: the protocol is past the limit of 1,000,000"):
        read(text)


def test_a_mangled_file_gives_a_circuit_or_a_clear_error(read):
    generator = random.Random(0)
    tokens = re.findall(r"[\w@?]+|\s+|.", PAIR)
    spares = [*tokens, "[]", "{}", '""', "1.5", "true", "if", ",", "T_LAYER", "I", "CCZ"]
    built = 0
    for _ in range(600):
        mangled = list(tokens)
        mangled[generator.randrange(len(tokens))] = generator.choice(spares)
        try:
            built += bool(read("".join(mangled)).circuit().instructions)
        except MscError as error:
            assert error.place
    assert 30 < built < 500
