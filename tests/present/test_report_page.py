import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import msc_core
from msc_core._cases import load_targets

NAMES = ["<script>", "=1+1", "a_b&c%", "$x$", '"><img src=x>', "</title></style>", "P_L 1e-3"]
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync"
)


class Page(HTMLParser):
    """A page's elements, and its pieces of text by section."""

    def __init__(self, text):
        super().__init__()
        self.elements, self.texts, self.section = [], {}, None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag == "section":
            self.section = dict(attrs)["id"]

    def handle_data(self, data):
        self.texts.setdefault(self.section, []).append(data)

    def text(self, section):
        return "".join(self.texts[section])


@pytest.fixture(scope="module")
def odd_names(saved, tmp_path_factory):
    """A page on which every text that a user or a plugin can give looks like markup."""
    folder, document = tmp_path_factory.mktemp("names"), json.loads(saved.read_text())
    words = {"citation": NAMES[0], "caveats": NAMES, "notes": NAMES, "version": NAMES[0], "circuit_hash": NAMES[0]}
    document["results"] = [document["results"][0] | words | {"name": name} for name in NAMES]
    extras = json.dumps(document["report"]["cases"]["gidney_d3"])
    extras = json.loads(extras.replace("colour code", NAMES[0]).replace("check_d3", NAMES[0]))
    document["report"]["cases"] = dict.fromkeys(NAMES, {"common": extras["common"]}) | {NAMES[0]: extras}
    document["report"]["samples"][0]["label"] = NAMES[0]
    (folder / "names.json").write_text(json.dumps(document | {"errors": NAMES}))
    return msc_core.report(folder / "names.json").write_html(folder / "names.html")


def assert_names_are_text(page):
    assert not {"script", "img"} & {tag for tag, _ in page.elements}
    for section in ("errors", "comparison", "plots", "cases"):
        assert set(NAMES) <= set(page.texts[section])


def test_the_page_shows_results_codes_samples_witness_and_credit(saved):
    page = Page(saved.with_suffix(".html").read_text("utf-8"))
    definition = load_targets(["gidney_d3"]).cases[0].definition
    assert "32/75 x²0.4266678.9828 × 10−70.686781.4561all" in page.text("comparison")
    assert all(caveat in page.text("comparison") for caveat in definition.caveats)
    assert page.text("plots").count("Figure ") == 4
    assert page.text("common").count("Figure 1. Logical error rate against cost") == 1
    assert "1,300,00000.1444–at most 5.31 × 10−6" in page.text("samples")
    assert "7 data qubits" in page.text("codes")
    assert definition.citation in page.text("cases")
    assert "Witness: 2 faults" in page.text("cases")
    assert all(str(term) in page.texts["cases"] for term in msc_core.load_results(saved)[0].L)


def test_caveats_that_differ_stand_with_the_comparison(tmp_path):
    path = msc_core.report("gidney_d3", "fold_d3", budget=0).write_html(tmp_path / "page.html")
    text = Page(path.read_text("utf-8")).text("comparison")
    assert "differ in their assumptions" in text
    own = [line for line in text.splitlines() if line.startswith("fold_d3: ")]
    assert len(own) == 1 and "idle" in own[0]


def test_the_page_loads_nothing_and_its_references_resolve(odd_names):
    text = odd_names.read_text("utf-8")
    elements = Page(text).elements
    ids = [attributes["id"] for _, attributes in elements if "id" in attributes]
    links = [value for _, attributes in elements for key, value in attributes.items() if key.endswith(("href", "src"))]
    links = [link for link in links if not link.startswith("data:")]
    assert len(ids) == len(set(ids)) and "@import" not in text
    assert set(links + re.findall(r"url\((.*?)\)", text)) <= {f"#{name}" for name in ids}


def test_names_stay_text(odd_names):
    assert_names_are_text(Page(odd_names.read_text("utf-8")))


def test_in_a_browser(odd_names, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("no Chromium on PATH")
    command = [browser, *FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr"]
    command += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command += ["--window-size=1200,3000", f"--screenshot={tmp_path / 'page.png'}", "--dump-dom", odd_names.as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=180, check=True)
    assert ":CONSOLE" not in run.stderr
    page = Page(run.stdout)
    assert_names_are_text(page)
    assert sum(tag == "svg" for tag, _ in page.elements) == 6 + 1 + 3

    from matplotlib.image import imread

    pixels = (imread(tmp_path / "page.png")[..., :3] * 255).round()
    assert (pixels == (0xD5, 0x5E, 0x00)).all(axis=2)[1200:].sum() > 20  # The second case's colour, down in the plots.
