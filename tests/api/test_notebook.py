"""The example notebook runs, and what its text claims is so."""

from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[2] / "examples" / "proxy_to_better_variant.ipynb"
CLAIMS = """
assert (as_sampled.fault_distance, real.fault_distance) == (3, 2)
assert real.points[0].P_L == "8.98279095428e-7"
assert weakest.stage.startswith("check")
assert variants[2].fault_distance == 3
assert 0.7 < float(variants[2].points[0].P_L) / float(real.points[0].P_L) < 0.8
"""


def test_the_notebook_goes_from_a_proxy_to_a_better_variant(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())}
    assert "text/html" in shown and shown & {"image/png", "image/svg+xml"}
