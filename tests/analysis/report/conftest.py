from pathlib import Path

import pytest

# A distance-3 repetition code: A = (1-p)^3 + p^3 and B = p^3.
REPETITION = (
    "X_ERROR(0.001) 0 1 2\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
)
SAMPLES = """\
     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts
   1000000,        12,    300000,     1.5,real,aa,"{""d"":3,""p"":0.001,""q"":15}",
   2000000,        30,    600000,     2.5,real,aa,"{""d"":3,""p"":0.001,""q"":15}",
    500000,        90,    260000,     1.0,real,bb,"{""d"":3,""p"":0.002,""q"":15}","{""D0"":5}"
   9000000,         0,   7700000,    31.0,real,cc,"{""d"":5,""p"":0.001,""q"":42}",
"""


@pytest.fixture
def repetition(tmp_path):
    path = tmp_path / "repetition.stim"
    path.write_text(REPETITION)
    return path


@pytest.fixture
def samples_text():
    return SAMPLES


@pytest.fixture
def samples(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text(SAMPLES)
    return path


@pytest.fixture
def saved():
    """A report on gidney_d3 with those samples, as version 0.1.0 saved it, less the indentation."""
    return Path(__file__).with_name("saved_by_0.1.0.json")
