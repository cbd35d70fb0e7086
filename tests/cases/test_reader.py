import random
from fractions import Fraction
from pathlib import Path

import pytest
from reference import CASES, published

from msc_core._base.errors import InputError, MscError
from msc_core._cases import Settings, load_targets, read_settings
from msc_core._cases.units import parse_duration, parse_memory, parse_probability

CONFIGS = Path(__file__).parents[2] / "configs"
GOOD = '[[case]]\nname = "good"\nprotocol = "gidney"\n'
CIRCUIT = "X_ERROR(0.002) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\n"


def names(batch):
    assert not batch.errors
    return [case.name for case in batch.cases]


def test_a_case_overrides_the_top_level(load):
    (case,) = load("""
        format_version = 1
        order = 3
        p = [0.1, "1/3", 1e-3, 0.1234567890123456789012]
        max-memory = "2GB"
        no_cache = true
        [[case]]
        protocol = "gidney"
        order = 4
        max_time = "2min"
    """).cases
    points = (Fraction(1, 10), Fraction(1, 3), Fraction(1, 1000), Fraction(1234567890123456789012, 10**22))
    assert case.settings == Settings().overridden_by(
        Settings(order=4, p=points, max_memory=2**31, cache=False, max_time=120)
    )


@pytest.mark.parametrize(
    ("lines", "line", "message"),
    [
        ('protocol = "gidny"', 2, "unknown protocol.*Did you mean 'gidney'"),
        ('protocl = "gidney"', 2, "unknown key.*Did you mean 'protocol'"),
        ('protocol = "gidney_d5"', 2, 'protocol = "gidney", distance = 5'),
        ("protocol = 5", 2, "expected one line of text"),
        ('name = "x"', 1, "does not say what to run"),
        ('protocol = "gidney"\nfile = "a.stim"', 3, "both protocol and file"),
        ('protocol = "gidney"\n# distanse = 1\ndistanse = 5', 4, "Did you mean 'distance'"),
        ('protocol = "gidney"\ndistance = 4', 3, "distance = 4: expected 3, 5"),
        ('protocol = "gidney"\ndistance = 5\nrounds = true', 4, "rounds = true: expected a number"),
        ('protocol = "gidney"\ndistance = 5\nrounds = "3"', 4, "without quotes"),
        ('protocol = "gidney"\ndistance = 5\nrounds = 9999', 4, "less than or equal to 300"),
        ('protocol = "gidney"\nrounds = 4', 1, "no growth at distance 3"),
        ('protocol = "gidney"\ndistance = []', 3, "empty list"),
        ('protocol = "gidney"\nengine = "contrct"', 3, "Did you mean 'contract'"),
        ('protocol = "gidney"\norder = -1', 3, "order = -1"),
        ('protocol = "gidney"\np = [0.1, 2]', 3, "2 is not a probability"),
        ('protocol = "gidney"\np = nan', 3, "not a probability"),
        ('protocol = "gidney"\nmax-memory = "lots"', 3, "not an amount of memory"),
        ('protocol = "gidney"\nnoise = "si100"', 3, "Did you mean 'si1000'"),
        ('protocol = "gidney"\n[case.noise]\nmodel = "biased"\nbiass = 3', 5, "Did you mean 'bias'"),
        ('protocol = "gidney"\nnoise = { idle = -1 }', 3, "not negative"),
        ('file = "my.tom"', 2, "no such file.*Did you mean 'my.toml'"),
        ('file = "my.toml"\ndistance = 3', 3, 'unknown key "distance"'),
        ('file = "my.toml"\nnoise = "gone.csv"', 3, "no such file"),
        ('file = "my.toml"\nnoise = "biased(3)"', 3, "not a parameter with its value"),
        ('file = "my.toml"\nnoise = 3', 3, "3 is no noise model"),
    ],
)
def test_a_bad_case_is_named_by_line_and_loses_no_other(load, lines, line, message):
    batch = load(f"[[case]]\n{lines}\n{GOOD}")
    assert [case.name for case in batch.cases] == ["good"]
    (error,) = batch.errors
    assert error.place.endswith(f"my.toml:{line}")
    with pytest.raises(MscError, match=f"(?s){message}"):
        raise error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no [[case]]"),
        ("case = 3", "no [[case]]"),
        (f"oder = 3\n{GOOD}", "my.toml:1: unknown key \"oder\".\nDid you mean 'order'?"),
        (GOOD.replace("[[case]]", "[[cases]]"), "Did you mean 'case'?"),
        ('protocol = "gidney"', "belongs in a case"),
        (f"format_version = 2\n{GOOD}", "reads version 1"),
        (f"{GOOD}p = 1/1000", "my.toml:4: not valid TOML"),
        ('[[case]]\nfile = "C:\\Users\\me.stim"', "single quotes"),
        (f"{GOOD}p = 1e-999999999", "too small"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested past"),
        ("a = " + "[" * 100 + "]" * 100, "nested past"),
        ("#" * 2**21, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_top_level_gives_one_error(load, text, message):
    batch = load(text)
    assert not batch.cases
    assert [message in str(error) for error in batch.errors] == [True]


def test_names_are_unique_within_a_config(load):
    batch = load(GOOD + GOOD)
    assert len(batch.cases) == 1
    assert "already taken" in str(batch.errors[0]) and batch.errors[0].place.endswith(":5")


def test_an_error_in_building_names_the_case(load):
    (case,) = load(GOOD + "noise.stages.growth = 2").cases
    with pytest.raises(InputError, match="my.toml:1: good: .*'growth', which this protocol does not have"):
        case.circuit()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_windows_paths(load, tmp_path, encoding):
    (tmp_path / "a b").mkdir()
    (tmp_path / "a b" / "café.stim").write_text(CIRCUIT)
    (case,) = load("# für\r\n[[case]]\r\nfile = 'a b\\café.stim'\r\nfile_p = 0.001\r\n", encoding).cases
    assert (case.name, case.definition, case.circuit().instructions[0].args) == ("café", None, (2,))


def test_no_break_spaces_from_a_web_page(load):
    assert names(load(GOOD.replace(" ", "\u00a0"))) == ["good"]


def test_targets(tmp_path):
    (tmp_path / "gidney_d3.stim").write_text(CIRCUIT)
    batch = load_targets(["gidney_d3", "gidny_d5", tmp_path / "gidney_d3.stim", "gone.stim", tmp_path, "gidney"])
    assert [case.name for case in batch.cases] == ["gidney_d3", f"gidney_d3 ({tmp_path / 'gidney_d3.stim'})"]
    assert "Gidney" in batch.cases[0].definition.citation
    expected = ["Did you mean 'gidney_d5'", "gone.stim: no such file", "folder", "Its cases are gidney_d3, gidney_d5"]
    assert all(text in str(error) for text, error in zip(expected, batch.errors, strict=True))


def test_all_toml_has_the_installed_cases():
    everything = load_targets([CONFIGS / "all.toml"])
    assert set(names(everything)) >= set(CASES)
    installed = load_targets(names(everything))
    assert [case.circuit() for case in everything.cases] == [case.circuit() for case in installed.cases]


def test_noise_goes_on_a_file(load, tmp_path):
    (tmp_path / "mine.stim").write_text(CIRCUIT)
    (tmp_path / "chip.csv").write_text("qubit,measurement,idle\n0,0.03,0\n")
    batch = load('noise = ["uniform(measurement=[2, 3])", "chip.csv"]\n[[case]]\nfile = "mine.stim"')
    assert names(batch)[1:] == ["mine[noise=uniform(measurement=3)]", "mine[noise=calibration(file=chip.csv)]"]
    circuits = [case.circuit() for case in batch.cases]
    flips = [one.args[0] * circuit.p for circuit in circuits for one in circuit.instructions if one.name == "M"]
    assert flips == [Fraction("0.004"), Fraction("0.006"), Fraction("0.03")]


def test_a_parameter_wins_over_a_newer_setting_of_its_name(install, load):
    install(
        "msc-older",
        """
        from msc_core.protocol import *
        from msc_gidney import UnitaryInjection, colour_code
        MSC_API_VERSION = 1

        class Older(Parameters):
            real_t: int = 0

        def define(params):
            code = colour_code(3)
            return Definition([UnitaryInjection(code), NoiselessReadout(code)], citation=str(params))

        @hookimpl
        def msc_protocols():
            return [Protocol(name="older", define=define, parameters=Older)]
        """,
    )
    batch = load('[[case]]\nprotocol = "older"\nreal_t = [4, 5]\n[[case]]\nprotocol = "gidney"\nreal_t = true')
    assert names(batch) == ["older[real_t=4]", "older[real_t=5]", "gidney"]
    assert [case.settings.real_t for case in batch.cases] == [None, None, True]
    assert batch.cases[1].definition.citation == "real_t=5"


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.name)
def test_every_shipped_config_builds(path):
    batch = load_targets([path])
    assert names(batch)
    assert all(case.definition.stages for case in batch.cases)


def test_paper_toml_asks_for_all_that_was_published():
    for case in load_targets([CONFIGS / "paper.toml"]).cases:
        values = published(case.name)
        assert case.settings.order == len(values["L"]) - 1
        assert list(case.settings.p or ()) == [Fraction(p) for p in values.get("points", ())]


def test_units():
    assert {parse_probability(p) for p in ("0.001", "1e-3", " 1 / 1000", 0.001, Fraction(1, 1000))} == {
        Fraction(1, 1000)
    }
    assert {parse_memory(text) for text in ("8GB", "8 GiB", "8g", "8192MB", 2**33)} == {2**33}
    assert {parse_duration(text) for text in ("90s", "1.5min", "1.5 m", 90)} == {90}
    for parse in (parse_probability, parse_memory, parse_duration):
        for text in ("", "-1", "1/0", "inf", "1e999999999", "8 parsecs", True, None):
            with pytest.raises(InputError):
                parse(text)
    with pytest.raises(InputError, match="--jobs: jobs = 0"):
        read_settings({"jobs": 0}, place="--jobs")


def test_no_config_gives_a_traceback(load):
    rng = random.Random(0)
    keys = ["name", "protocol", "file", "definition", "noise", "distance", "rounds", "p", "order", "max_time"]
    keys += [
        "noise.model",
        "noise.stages",
        "noise.stages.growth",
        "noise.idle",
        "case",
        "cache",
        '""',
        "format_version",
    ]
    values = ['"gidney"', '"biased"', '""', '"\\u0000"', '"my.toml"', "3", "5", "-1", "0.5", "inf", "true", "{}", "[]"]
    values += ["1979-05-27", "0x" + "f" * 5000, "{ model = 3 }", "{ a = [[]] }", '"' + "x" * 5000 + '"', "1e900"]
    for _ in range(400):
        lines = [
            f"{key} = {rng.choice([rng.choice(values), '[' + ', '.join(rng.sample(values, 2)) + ']'])}"
            for key in rng.sample(keys, rng.randint(1, 2))
        ]
        lines.insert(rng.randint(0, 1), rng.choice(["[[case]]", '[[case]]\nprotocol = "gidney"']))
        batch = load("\n".join(lines))
        assert batch.cases or batch.errors
        assert all("my.toml" in str(error) for error in batch.errors)
