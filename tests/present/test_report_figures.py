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
from msc_core._present.figures.code import draw_code

NAMES = ["<script>", "=1+1", "a_b&c%", "$x$", r"$\oops{", "_first", "../up", "颜色"]
PLOTS = ["pareto", "survival", "logical_error", "acceptance", "attempts", "truncation"]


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
    assert "at p = 0.001" in legend(figures["attempts"])


def test_the_front_holds_the_cases_that_no_other_beats(saved, tmp_path):
    places = {"cheap": (50, 1e-5), "good": (900, 1e-9), "beaten": (950, 1e-8), "tied": (60, 1e-5), "escape": (9, 1e-12)}

    def spread(document):
        result, common = document["results"][0], document["report"]["cases"]["gidney_d3"]["common"]
        point = next(point for point in result["points"] if point["p"] == "1/1000")
        document["results"] = [result | {"name": name, "zero_syndrome": name == "escape"} for name in places]
        for name, (cost, logical) in places.items():
            changed = result | {"points": [point | {"P_L": str(logical)}]}
            priced = common["cost"] | {"qubit_rounds": str(cost)}
            document["report"]["cases"][name] = {"common": {"result": changed, "cost": priced}}

    figures = edited(saved, tmp_path / "five.json", spread).figures()
    axes = figures["pareto"].axes[0]
    *markers, front = (list(map(tuple, line.get_xydata())) for line in axes.lines)
    assert markers == [[place] for place in places.values()]
    assert front[1:-1] == [places["cheap"], places["good"]]
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(places)
    assert "escape (zero-syndrome limit)" in legend(figures["logical_error"])
    assert not any("escape" in text for name in ("acceptance", "attempts") for text in legend(figures[name]))


def test_a_heat_map_shares_out_the_whole_slope(saved):
    heat = json.loads(saved.read_text())["report"]["cases"]["gidney_d3"]["heat"]
    found = msc_core.sensitivity("gidney_d3")
    slope = pytest.approx(float(found.total.P_L), rel=1e-6)
    assert sum(share for *_, share in heat["cells"]) == slope and sum(heat["by_qubit"].values()) == slope
    texts = [text.get_text() for text in found.figure().axes[0].texts]
    assert any(text.startswith("1. ") and text.endswith(f"line {found.locations[0].line}") for text in texts)


@pytest.mark.filterwarnings("error")
def test_legends_are_whole_and_no_script_gives_boxes_or_warnings(saved, tmp_path):
    def rename(document):
        document["results"] = [document["results"][0] | {"name": name} for name in ("颜色码", "цвет", "W" * 60)]

    figure = edited(saved, tmp_path / "names.json", rename).figures()["logical_error"]
    figure.savefig(tmp_path / "plain.png")
    assert legend(figure)[0] in ("颜色码", r"\u989c\u8272\u7801") and legend(figure)[1] == "цвет"
    box = figure.legends[0].get_window_extent()
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)


def test_a_report_shows_in_a_notebook(saved):
    report = msc_core.report(saved)
    assert "Pareto front" in report._repr_html_() and "32/75" in report._repr_html_()
    assert report.to_dataframe().set_index("p")["P_L"][0.001] == pytest.approx(8.9828e-7, rel=1e-4)


@pytest.mark.parametrize("format, start", [("pdf", b"%PDF"), ("svg", b"<svg"), ("png", b"\x89PNG")])
def test_plots_are_saved_in_each_format(saved, tmp_path, format, start):
    paths = msc_core.report(saved).write_plots(tmp_path / "new" / "folder", format)
    stems = [*PLOTS, "code-1-colour-code-d-3", "witness-1-gidney_d3", "lattice-1-gidney_d3", "heat-1-gidney_d3"]
    assert {path.name for path in paths} == {"witness-1-gidney_d3.svg", *(f"{stem}.{format}" for stem in stems)}
    assert all(path.read_bytes().startswith(start) for path in paths if path.suffix == f".{format}")


def test_names_stay_text_whatever_the_users_matplotlib_settings(saved, tmp_path):
    def rename(document):
        document["results"] = [document["results"][0] | {"name": name} for name in NAMES]
        extras = document["report"]["cases"]["gidney_d3"]
        extras["codes"][0]["name"] = "../../<b>$x$"
        document["report"]["cases"] = dict.fromkeys(NAMES, {"common": extras["common"]}) | {NAMES[0]: extras}

    with matplotlib.rc_context({"text.usetex": True}):
        paths = edited(saved, tmp_path / "names.json", rename).write_plots(tmp_path / "plots", "svg")
    assert sorted(paths) == sorted((tmp_path / "plots").iterdir())
    assert [path.stem for path in paths[6:8]] == ["code-1-b-x", "witness-1-script"]
    for path in paths[:6]:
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
