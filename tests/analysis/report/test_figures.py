import json
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.patches import Polygon, Rectangle

import msc_core
from msc_core._analysis.report.model import CodeLayout
from msc_core._cases import load_targets
from msc_core._present.report.code_figure import draw_code

NAMES = ["<script>", "=1+1", "a_b&c%", "$x$", r"$\oops{", "_first", "../up", "颜色"]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def edited(saved, path, change):
    document = json.loads(saved.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return msc_core.report(path)


def test_truncated_curves_are_dashed_and_labelled_with_their_order(saved, tmp_path):
    def add_truncated(document):
        first = document["results"][0]
        document["results"].append(first | {"name": "cut", "points": [], "L": first["L"][:5], "e": first["e"][:5]})

    figure = edited(saved, tmp_path / "two.json", add_truncated).figures()["logical_error"]
    assert legend(figure)[:4] == ["gidney_d3", "cut (order 4)", "mine: d=3 (sampled)", "mine: d=5 (sampled)"]
    styles = {(line.get_label(), line.get_linestyle()) for line in figure.axes[0].lines}
    assert {("all orders", "-"), ("truncated series", "--")} <= styles
    assert ("truncated series", "-") not in styles


def test_each_plot_shows_the_computed_values_and_the_samples(saved):
    report = msc_core.report(saved)
    point = next(point for point in report.results[0].points if str(point.p) == "1/1000")
    expected = {
        "logical_error": [(0.001, float(point.P_L)), (0.001, 42 / 2.1e6), (0.001, np.log(1000) / 1.3e6)],
        "acceptance": [(0.001, float(point.A)), (0.001, 0.7), (0.001, 13 / 90)],
        "attempts": [(float(point.attempts), float(point.P_L)), (1 / 0.7, 42 / 2.1e6)],
    }
    figures = report.figures()
    for name, pairs in expected.items():
        marked = np.concatenate(
            [line.get_xydata() for line in figures[name].axes[0].lines if line.get_marker() != "None"]
        )
        for pair in pairs:
            assert np.isclose(marked, pair, rtol=1e-4, atol=0).all(axis=1).any(), (name, pair)
    assert "none seen: upper limit" in legend(figures["logical_error"])


@pytest.mark.parametrize("format, start", [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_plots_are_saved_in_each_format(saved, tmp_path, format, start):
    paths = msc_core.report(saved).write_plots(tmp_path / "new" / "folder", format)
    stems = ["logical_error", "acceptance", "attempts", "truncation", "code-1-colour-code-d-3"]
    assert [path.name for path in paths][:5] == [f"{stem}.{format}" for stem in stems]
    assert all(path.read_bytes().startswith(start) for path in paths[:5])
    assert [path.name for path in paths[5:]] == ["witness-1-gidney_d3.svg"]


def test_names_stay_text_whatever_the_users_matplotlib_settings(saved, tmp_path):
    def rename(document):
        document["results"] = [document["results"][0] | {"name": name} for name in NAMES]
        extras = document["report"]["cases"]["gidney_d3"]
        extras["codes"][0]["name"] = "../../<b>$x$"
        document["report"]["cases"] = dict.fromkeys(NAMES, extras)

    with matplotlib.rc_context({"text.usetex": True}):
        paths = edited(saved, tmp_path / "names.json", rename).write_plots(tmp_path / "plots", "svg")
    assert sorted(paths) == sorted((tmp_path / "plots").iterdir())
    assert paths[4].name == "code-1-b-x.svg"
    assert [path.stem for path in paths[5:9]] == ["witness-1-script", "witness-2-1-1", "witness-3-a_b-c", "witness-4-x"]
    for path in paths[:4]:
        assert set(NAMES) <= {element.text for element in ElementTree.parse(path).iter()}


def test_every_face_of_every_installed_code_is_drawn_once():
    codes = {CodeLayout.of(code) for case in load_targets([]).cases for code in case.definition.codes}
    assert len(codes) > 5
    for code in codes:
        axes = draw_code(code).axes[0]
        assert sum(isinstance(patch, Polygon | Rectangle) for patch in axes.patches) == len(
            {*code.x_faces, *code.z_faces}
        )
        signs = [{"T": 1, "T†": -1}[text.get_text()] for text in axes.texts if text.get_text() in ("T", "T†")]
        assert signs == list(code.t_pattern or ())


def test_a_saved_report_is_drawn_without_an_engine_or_pyplot(saved, tmp_path):
    script = (
        "import sys, msc_core; msc_core.report(sys.argv[1]).write_html(sys.argv[2]);"
        "print(sorted({'numba', 'matplotlib.pyplot'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script, saved, tmp_path / "again.html"], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[]\n", "")
    assert (tmp_path / "again.html").read_bytes() == saved.with_suffix(".html").read_bytes()
