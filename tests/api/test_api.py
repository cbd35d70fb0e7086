"""The public functions, and the examples in their documentation."""

import doctest
import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import msc_core

DOCS = Path(__file__).parents[2] / "docs"


def test_every_public_name_loads_and_is_documented():
    manual = (DOCS / "api.md").read_text(encoding="utf-8")
    for name in msc_core.__all__:
        assert getattr(msc_core, name).__doc__ and name in manual
    assert not hasattr(msc_core, "nothing")


@pytest.mark.parametrize("p", [0.1, "0.1", "1e-1", "1/10", Fraction(1, 10), [0.1, "1/10"]], ids=repr)
def test_every_spelling_of_p_is_the_same_fraction(pair, p, capsys):
    (point,) = msc_core.compute(pair, p=p, exact=True).points
    assert (point.p, point.exact.P_L) == (Fraction(1, 10), Fraction(1, 82))
    assert capsys.readouterr() == ("", "")


def test_compare_keeps_going_and_compute_raises(pair):
    comparison = msc_core.compare("gidny_d3", pair)
    assert [result.name for result in comparison.results] == ["pair"]
    assert "Did you mean 'gidney_d3'?" in str(comparison.errors[0])
    with pytest.raises(msc_core.InputError, match="gidny_d3"):
        msc_core.compute("gidny_d3")
    with pytest.raises(msc_core.InputError, match="Did you mean 'order'"):
        msc_core.compute(pair, ordr=3)
    with pytest.raises(msc_core.RefusedError, match="^gidney_d3: .* would take"):
        msc_core.compute("gidney_d3", order=3, max_memory=1000)


def test_an_unusable_cache_is_a_python_warning(pair, monkeypatch):
    monkeypatch.setenv("MSC_COMPARE_CACHE", str(pair))
    with pytest.warns(RuntimeWarning, match="cannot write to the cache"):
        assert msc_core.compute(pair).fault_distance == 2


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```pycon\n(.*?)```", (DOCS / "api.md").read_text(encoding="utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, "api.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed


@pytest.mark.parametrize("page", ["commands.md", "running.md", "sensitivity.md"])
def test_the_command_examples_run(cli, page, tmp_path, monkeypatch):
    """A console block holds commands, each followed by its output, in which ... stands for anything."""
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```console\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    examples = re.findall(r"^\$ msc-compare (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.MULTILINE)
    assert examples
    for line, expected in examples:
        _, out, err = cli(*shlex.split(line))
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(expected, out or err, flags), f"{line}\n{out}{err}"
