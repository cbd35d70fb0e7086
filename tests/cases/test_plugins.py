import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import tomli

from msc_core._base.errors import InputError
from msc_core._cases import config_schema, installed_protocols, load_targets
from msc_core._cli import main

PLUGIN = """
from typing import ClassVar
from msc_core.protocol import *
from msc_gidney import UnitaryInjection, colour_code

MSC_API_VERSION = 1

class Mine(Parameters):
    depths: tuple[int, ...] = ()

class Dephasing(UniformNoise):
    name: ClassVar[str] = "dephasing"

    def idle_noise(self, layer):
        return [Channel.flip("X")]

def define(params):
    code = colour_code(3)
    return Definition([UnitaryInjection(code), NoiselessReadout(code)], caveats=str(params.depths))

@hookimpl
def msc_protocols():
    return [Protocol(name="mine", define=define, parameters=Mine, cases={"mine_d3": {}})]

@hookimpl
def msc_noise_models():
    return [Dephasing]
"""


def test_an_outside_plugin_adds_a_protocol_and_a_noise_model(install, load):
    install("msc-mine", PLUGIN)
    assert load_targets([]).cases[-1].name == "mine_d3"
    entry = installed_protocols().protocols[-1]
    assert (entry.package, entry.parameters[0].name, entry.parameters[0].default) == ("msc-mine", "depths", "[]")
    (case,) = load('[[case]]\nprotocol = "mine"\nnoise = "dephasing"').cases
    assert sum(i.name == "Z_ERROR" for i in case.circuit().instructions) > 20


def test_a_list_parameter_is_swept_by_a_list_of_lists(install, load):
    install("msc-mine", PLUGIN)
    batch = load('[[case]]\nprotocol = "mine"\ndepths = [1, 2]\n[[case]]\nprotocol = "mine"\ndepths = [[], [3]]')
    assert [case.name for case in batch.cases] == ["mine[depths=[1,2]]", "mine[depths=[]]", "mine[depths=[3]]"]
    assert [case.definition.caveats for case in batch.cases] == [("(1, 2)",), ("()",), ("(3,)",)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("from typing", "import no_such_module\nfrom typing", "No module named 'no_such_module' ("),
        ("from typing", "raise SystemExit(3)\nfrom typing", "SystemExit"),
        ("def define", "def def", "SyntaxError"),
        ("def msc_protocols", "def msc_protocls", "Did you mean 'msc_protocols'?"),
        ("def msc_protocols()", "def msc_protocols(extra)", "extra"),
        ("@hookimpl\ndef msc_protocols", "def msc_protocols", "Put @hookimpl above it"),
        ("@hookimpl\ndef msc_", "def my_", "implements no hook"),
        ("VERSION = 1", "VERSION = 2", "API version 2"),
        ("MSC_API_VERSION = 1", "", "states no API version"),
        ("return [Dephasing]", "return Dephasing", "must return a list"),
        ("return [Dephasing]", "return [NoiseModel]", "not a complete subclass"),
        ("return [Protocol(", "return [dict(", "not a Protocol"),
        ("depths: tuple", "order: tuple", "a key of every case"),
        ('{"mine_d3": {}}', '{"mine_d3": {"depth": 1}}', "Did you mean 'depths'?"),
    ],
)
def test_a_broken_plugin_is_named_and_loses_no_other(install, old, new, message):
    install("msc-mine", PLUGIN.replace(old, new))
    batch = load_targets([])
    (error,) = batch.errors
    assert "package 'msc-mine'" in error.place and message in str(error)
    assert "gidney_d3" in [case.name for case in batch.cases]


@pytest.mark.parametrize(
    ("kind", "entry", "renamed"),
    [
        ("plugin", "msc_one", []),
        ("protocol", None, ["mine_d3", "dephasing"]),
        ("case", None, ["mine", "dephasing"]),
        ("noise model", None, ["mine", "mine_d3"]),
    ],
)
def test_one_name_in_two_packages_names_both(install, kind, entry, renamed):
    other = PLUGIN
    for name in renamed:
        other = other.replace(f'"{name}"', f'"other_{name}"')
    install("msc-one", PLUGIN)
    install("msc-two", other, entry=entry)
    with pytest.warns(RuntimeWarning, match=f"'msc-one' and 'msc-two' each have a {kind} named"):
        batch = load_targets(["gidney_d3"])
    assert len(batch.cases) == 1 and not batch.errors


def test_a_broken_plugin_matters_only_where_it_may_be_needed(install, capfd):
    install("msc-mine", "import os\nprint('from Python')\nos.write(1, b'from C')\nraise OSError('no licence')")
    assert main(["gidney_d3", "--format", "csv"]) == 0
    out, err = capfd.readouterr()
    assert out.startswith("name,") and len(out.splitlines()) == 2
    assert "from Python" in err and "from C" in err and "warning: plugin 'msc_mine'" in err
    assert main(["mine_d3"]) == 2
    assert "no licence" in capfd.readouterr().err


def test_what_a_plugin_prints_while_building_stays_out_of_the_results(install, capsys):
    install("msc-mine", PLUGIN.replace("    code = colour", "    print('building')\n    code = colour"))
    assert main(["circuit", "mine_d3"]) == 0
    out, err = capsys.readouterr()
    assert "building" in err and "building" not in out


def test_a_crash_while_building_names_the_package_and_line(install):
    install("msc-mine", PLUGIN.replace("colour_code(3)", "1 / 0"))
    (case,) = load_targets(["mine_d3"]).cases
    with pytest.raises(InputError, match=r"'msc-mine' failed.*ZeroDivisionError.*msc_mine.py:\d+"):
        case.circuit()


def test_a_crash_in_a_noise_model_or_a_validator_is_bad_input(install, load):
    broken = "import pydantic\n" + PLUGIN.replace('Channel.flip("X")', "1 / 0").replace(
        "= ()", "= ()\n    check = pydantic.model_validator(mode='after')(lambda self: 1 / 0)"
    )
    install("msc-mine", broken)
    batch = load('[[case]]\nprotocol = "mine"\n[[case]]\nprotocol = "gidney"\nnoise = "dephasing"')
    assert "msc_mine.Mine failed: ZeroDivisionError" in str(batch.errors[0])
    with pytest.raises(InputError, match="'msc-mine' failed"):
        batch.cases[0].circuit()


def test_the_examples_in_the_docs_work(install, load, tmp_path):
    docs = Path(__file__).parents[2] / "docs"
    page, noise_page = ((docs / name).read_text(encoding="utf-8") for name in ("config.md", "noise.md"))
    install("msc-mine", re.search(r"```python\n(.*?)```", noise_page, re.DOTALL)[1])
    (tmp_path / "device.csv").write_text("qubit,one_qubit,two_qubit,reset,measurement,idle\ndefault" + ",0.001" * 5)
    (tmp_path / "my_circuit.stim").write_text("M(0.001) 0")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    for text in [*examples, '[[case]]\nprotocol = "gidney"\nnoise = "noisy_edge"']:
        batch = load(text)
        assert batch.cases and not batch.errors
        assert all(case.circuit().instructions for case in batch.cases)


def test_a_config_cannot_name_a_module(load):
    (error,) = load('[[case]]\nprotocol = "this"').errors
    assert "unknown protocol" in str(error) and "this" not in sys.modules


def test_listing_imports_nothing_heavy():
    script = "import sys, msc_core._cases as c; c.installed_protocols(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "msc_gidney" in modules and {"numpy", "numba", "stim"}.isdisjoint(modules)


def test_the_schema_knows_installed_plugins(install):
    install("msc-mine", PLUGIN)
    schema = config_schema()
    jsonschema.Draft7Validator.check_schema(schema)
    accepts = jsonschema.Draft7Validator(schema).is_valid
    for path in (Path(__file__).parents[2] / "configs").glob("*.toml"):
        assert accepts(tomli.loads(path.read_text(encoding="utf-8"))), path
    noise = ["dephasing", {"model": "biased", "bias": [1, "1/2"], "stages": {"growth": [0, 1]}}]
    assert accepts({"p": 0.1, "case": [{"protocol": "mine", "depths": [1], "noise": noise}, {"file": "a.stim"}]})
    for case in ({"protocol": "gidney", "depths": [1]}, {"protocol": "gidney", "distance": 4}, {"name": "a"}):
        assert not accepts({"case": [case]})
    assert not accepts({"case": [{"protocol": "gidney", "noise": {"bias": 2}}]})
