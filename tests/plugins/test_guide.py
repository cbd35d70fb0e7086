"""Follow docs/plugins.md, and hold the reference pages to the code."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from msc_core import protocol, testing
from msc_core._cases import installed_protocols
from msc_core._cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_guide_builds_its_variant_and_prints_its_table(site, capsys):
    guide = page("plugins.md")
    assert main(re.search(r"^msc-compare (new-plugin .*)", guide, re.MULTILINE)[1].split()) == 0
    files = re.findall(r"```\w+\n# (my-flags/\S+)\n(.*?)```", guide, re.DOTALL)
    assert len(files) == 4
    for name, text in files:
        assert Path(name).is_file()
        Path(name).write_text(text, encoding="utf-8")
    site.install("./my-flags")

    command, table = re.search(r"```console\n\$ msc-compare (.*?)\n(.*?)```", guide, re.DOTALL).groups()
    capsys.readouterr()
    assert main(command.split()) == 0
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    for row in table.splitlines()[2:]:
        assert row.split() in printed
    assert "2 passed" in site.pytest("my-flags")


def test_the_reference_names_the_whole_public_interface():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", page("plugin-reference.md")))))
    methods = [name for name in vars(protocol.Builder) if not name.startswith("_")]
    options = inspect.signature(testing.check_protocol).parameters
    assert not {*protocol.__all__, *testing.__all__, *methods, *options} - words


def test_the_reference_names_every_stage_that_a_plugin_exports():
    text = page("plugin-reference.md")
    for plugin in (DOCS.parent / "plugins").glob("*/msc_*"):
        module = importlib.import_module(plugin.name)
        for name in getattr(module, "__all__", ()):
            exported = getattr(module, name)
            if isinstance(exported, type) and issubclass(exported, protocol.Stage):
                assert f"`{name}(" in text.split(f"| `{plugin.name}` |")[1].split("\n\n")[0]


@pytest.mark.slow
def test_the_references_protocol_at_distance_nine_is_sound():
    names = {}
    exec(re.search(r"```python\n(.*?)```", page("plugin-reference.md"), re.DOTALL)[1], names)
    testing.check_protocol(names["definition"])


def test_every_protocol_and_parameter_is_described():
    text = page("protocols.md")
    built_in = [entry for entry in installed_protocols().protocols if entry.package == "msc-compare"]
    assert len(built_in) >= 5
    for entry in built_in:
        for name in (entry.name, *entry.cases, *(parameter.name for parameter in entry.parameters)):
            assert f"`{name}`" in text
