import pytest


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's cache."""
    monkeypatch.setenv("MSC_COMPARE_CACHE", str(tmp_path_factory.mktemp("cache")))
