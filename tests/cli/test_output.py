"""Results as text, and back from JSON."""

import csv
import io
import json
import random
import re
from dataclasses import FrozenInstanceError, replace

import pytest
from gmpy2 import mpq

import msc_core
from msc_core import Point, Result, format_results
from msc_core._analysis.results import Bounds, ExactValues, TruncatedSum, results_from_json
from msc_core._exact.number import with_root_two

HUGE = mpq(1, 7**9000)
RESULT = Result(
    name="mine",
    fault_distance=1,
    qubits=2,
    locations=3,
    relevant_locations=2,
    a=(mpq(1), mpq(3, 2)),
    e=(mpq(0), with_root_two(mpq(1, 2), mpq(-1, 4)), mpq(1)),
    L=(mpq(0), with_root_two(mpq(1, 2), mpq(-1, 4)), mpq(-5, 3)),
    points=(
        Point(
            p=mpq(1, 1000),
            all_orders=True,
            A="0.5",
            B="1.25e-7",
            P_L="2.5e-7",
            attempts="2",
            exact=ExactValues(A=mpq(1, 2), B=HUGE, P_L=2 * HUGE),
            convergence=(TruncatedSum(order=1, sum="2e-7", relative_error="0.2", interval=("1e-7", "3e-7")),),
        ),
        Point(
            p=mpq(1, 3),
            all_orders=False,
            order=2,
            A="0.123456789012",
            B=None,
            P_L="1.23456789012e-9",
            bounds=Bounds(A=("0", "1"), B=("0", "1"), P_L=("1.0000009e-9", "2.0000001e-9")),
        ),
    ),
    notes=("A note.",),
    caveats=("A caveat.",),
)
HOSTILE = [
    "<script>",
    "=1+1",
    "a_b&c%",
    "a|b",
    "two\nlines",
    "\x1b[2Jclear",
    "\\input{x}$",
    "[1]*x*",
    "@A1",
    '"q",r',
    "\udcff",
]


def test_json_round_trips(tmp_path):
    path = tmp_path / "saved.json"
    path.write_text(format_results([RESULT], "json"), encoding="utf-16")
    assert msc_core.load_results(path) == (RESULT,)
    with pytest.raises(FrozenInstanceError):
        RESULT.name = "other"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format version 2"),
        ('"results"', '"others"', '"results" must be a list'),
        ('"name": "mine",', "", r"results\[0\].name: field required"),
        ('"3/2"', '"3/0"', r"results\[0\].a\[1\]: '3/0' is not an exact number"),
        ('"3/2"', "1.5", "must be a string"),
        ('"0.5"', '"<b>"', r"points\[0\].A: '<b>' is not a decimal"),
        ('"1/1000"', '"2"', "from 0 to 1"),
        ('"fault_distance": 1', '"fault_distance": 7', "not the order of the first term"),
        ('"order": 2', '"order": null', "must give its order"),
        ('"mine",', '"mine"', "saved.json:6: this is not JSON"),
    ],
)
def test_damaged_json_is_refused_by_place(old, new, message):
    text = format_results([RESULT], "json")
    assert old in text
    with pytest.raises(msc_core.InputError, match=message):
        results_from_json(text.replace(old, new), source="saved.json")


def test_any_json_that_loads_can_be_shown():
    rng = random.Random(0)
    text, loaded = format_results([RESULT], "json"), 0
    values = [None, 0, -1, True, "", "x", "0", "1e999999999", " 1_0", [], {}, ["1"], [[]]]
    for _ in range(300):
        document = parent = json.loads(text)
        key = "results"
        while isinstance(parent[key], list | dict) and parent[key] and rng.random() < 0.9:
            parent = parent[key]
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = rng.choice(values)
        try:
            results = results_from_json(json.dumps(document))
        except msc_core.InputError:
            continue
        loaded += 1
        assert all(format_results(results, format) or not results for format in ("table", "csv", "latex"))
    assert 20 < loaded < 280


def test_the_table_shows_everything():
    text = format_results([RESULT])
    for expected in ("(1/2-1/4*sqrt(2)) x", "2.5e-7", "~1.23457e-9", "[1.00000e-9, 2.00001e-9]", f"B = {HUGE}", "-5/3"):
        assert expected in text
    assert "mine: A note." in text and "Caveat: A caveat. --caveats" in text


def test_latex_is_typeset():
    text = format_results([RESULT], "latex")
    assert r"$\left(\frac{1}{2}-\frac{1}{4}\sqrt{2}\right)\,x$" in text and r"$2.5\times10^{-7}$" in text
    assert text.isascii() and not re.search(r"\d{11}", text.partition("exact values")[2].partition("Notes")[0])


def test_csv_has_a_row_for_each_point():
    first, second, third = csv.DictReader(io.StringIO(format_results([RESULT, replace(RESULT, points=())], "csv")))
    assert (first["P_L"], first["all_orders"], first["exact_A"], first["L_2"]) == ("2.5e-7", "true", "1/2", "-5/3")
    assert (second["p"], second["orders"], second["P_L_high"]) == ("1/3", "truncated at order 2", "2.0000001e-9")
    assert (third["p"], third["fault_distance"]) == ("", "1")


@pytest.mark.parametrize("name", HOSTILE, ids=ascii)
def test_a_name_stays_text(name):
    def show(format, text=name):
        return format_results([replace(RESULT, name=text, notes=(text,), caveats=(text,))], format)

    assert results_from_json(show("json"))[0].name == name
    for format in ("table", "csv", "markdown", "latex"):
        assert show(format).count("\n") == show(format, "x").count("\n")
        assert show(format).replace("\n", "").isprintable()
    rows = list(csv.DictReader(io.StringIO(show("csv"))))
    assert all(row["name"][0] not in "=+-@" and row["notes"][0] not in "=+-@" for row in rows)
    assert not name.isprintable() or rows[0]["name"].removeprefix("'") == name
    for format, special in (("markdown", r"[|<>*\[\]$]"), ("latex", r"[&%$_<>|]|\\input")):
        active = [re.findall(special, re.sub(r"\\[\W_]", "", text)) for text in (show(format), show(format, "x"))]
        assert active[0] == active[1]


def test_an_unknown_format():
    with pytest.raises(msc_core.InputError, match="Did you mean 'latex'"):
        format_results([RESULT], "latx")
