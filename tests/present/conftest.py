import pytest

import msc_core

SAMPLES = """\
shots,errors,discards,json_metadata
3000000,42,900000,"{""d"":3,""p"":0.001}"
9000000,0,7700000,"{""d"":5,""p"":0.001}"
"""


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """A saved report on one plugin's case, with samples, and its page beside it."""
    folder = tmp_path_factory.mktemp("saved")
    (folder / "mine.csv").write_text(SAMPLES)
    report = msc_core.report("gidney_d3", samples=folder / "mine.csv", cache=False)
    report.write_html(folder / "report.html")
    return report.write_json(folder / "report.json")
