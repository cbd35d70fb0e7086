import json
import tomllib
from pathlib import Path

import pytest

from msc_core import InputError
from msc_core._cli import main
from msc_core._cli.scaffold import write_plugin


def test_a_new_plugin_installs_passes_its_tests_and_joins_the_table(site, capsys):
    assert main(["new-plugin", "My-variant2"]) == 0
    site.install("./My-variant2")
    assert "4 passed" in site.pytest("My-variant2")

    capsys.readouterr()
    assert main(["list"]) == 0
    assert "My-variant2_d3" in capsys.readouterr().out
    assert main(["check"]) == 0  # With no target, a command takes every installed case.
    assert "My-variant2_d3" in capsys.readouterr().out
    assert main(["My-variant2_d3", "My-variant2/config.toml", "--format", "json"]) == 0
    assert [row["fault_distance"] for row in json.loads(capsys.readouterr().out)["results"]] == [2, 1, 2, 2]

    Path("elsewhere").mkdir()
    with pytest.raises(InputError, match="clashes with the protocol 'My-variant2'"):
        write_plugin("my_variant2", Path("elsewhere"))


@pytest.mark.parametrize("name", ["a", "class", "json", "my_variant", "a-b_c-9"])
def test_names_give_valid_python_and_no_dependency(name, tmp_path):
    folder = write_plugin(name, tmp_path)
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["dependencies"] == []
    assert project["optional-dependencies"] == {"test": ["pytest"]}
    assert (folder / project["entry-points"]["msc_compare"][name] / "__init__.py").is_file()
    for source in folder.rglob("*.py"):
        compile(source.read_text(encoding="utf-8"), source, "exec")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *[(name, "is a path") for name in ("../up", "a/b", "a\\b", "./a", "a/")],
        *[(name, "cannot name a plugin") for name in ("", ".", "..", "3d", "a b", "-a", "a-", "a.b", "é", "a\n")],
        ("a" * 41, "up to 40"),
        ("NUL", "on Windows"),
        ("gidney", "the protocol 'gidney'"),
        ("Chan-V1", "the protocol 'chan_v1'"),
        ("fold_d5", "the protocol 'fold'"),
        ("core", "the installed module 'msc_core'"),
        ("compare", "the installed package 'msc-compare'"),
    ],
)
def test_a_bad_name_is_refused_and_writes_nothing(name, cause, tmp_path):
    parent = tmp_path / "parent"
    parent.mkdir()
    with pytest.raises(InputError, match=cause):
        write_plugin(name, parent)
    assert list(tmp_path.rglob("*")) == [parent]


def test_nothing_is_overwritten(tmp_path):
    (write_plugin("mine", tmp_path) / "README.md").write_text("my notes")
    (tmp_path / "file").write_text("my file")
    for name in ("mine", "file"):
        with pytest.raises(InputError, match="already exists"):
            write_plugin(name, tmp_path)
    assert (tmp_path / "mine" / "README.md").read_text() == "my notes"
    assert (tmp_path / "file").read_text() == "my file"


def test_a_failed_write_leaves_no_half_package(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(InputError, match="No space left"):
        write_plugin("mine", tmp_path)
    assert not list(tmp_path.iterdir())
