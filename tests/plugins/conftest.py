import os
import subprocess
import sys

import pytest


class Site:
    """A folder of packages beside the environment's own, which this process and its children see."""

    def __init__(self, folder, monkeypatch):
        self.folder = folder
        self._monkeypatch = monkeypatch

    def install(self, package):
        """With no index to ask, this fails if the package needs anything that is not installed."""
        pytest.importorskip("hatchling")
        self._python("pip", "install", "--no-index", "--no-build-isolation", "--target", self.folder, package)
        self._monkeypatch.syspath_prepend(self.folder)

    def pytest(self, package):
        return self._python("pytest", "-q", "-p", "no:cacheprovider", package)

    def _python(self, *arguments):
        path = os.pathsep.join(filter(None, (str(self.folder), os.environ.get("PYTHONPATH"))))
        done = subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": path},
            cwd=self.folder.parent,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield Site(tmp_path / "site", monkeypatch)
    for name in [name for name in sys.modules if name.startswith("msc_my_")]:
        del sys.modules[name]
