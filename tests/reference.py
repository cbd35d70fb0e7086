"""The reference material beside the checkout. A test that asks for it is skipped when it is absent."""

import json
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
CASES = [
    "gidney_d3",
    "gidney_d5",
    "rp2_d3",
    "rp2_d5",
    "fold_d3",
    "fold_d5",
    "chan_v1_d3",
    "chan_v1_d5",
    "chan_v2_d5",
]


def shared_file(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"no reference file {name}")
    return path


def published(case):
    return json.loads(shared_file("published.json").read_text())[case]
