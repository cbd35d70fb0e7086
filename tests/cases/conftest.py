import sys
import textwrap

import pytest

from msc_core._cases import load_targets, plugins


@pytest.fixture
def load(tmp_path):
    """Loads a config from its text."""

    def load_text(text, encoding="utf-8"):
        path = tmp_path / "my.toml"
        path.write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
        return load_targets([path])

    return load_text


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a package with one plugin module, as pip would lay it out."""
    modules = []

    def install_package(package, source, *, entry=None):
        module, folder = package.replace("-", "_"), tmp_path / package
        info = folder / f"{module}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[msc_compare]\n{entry or module} = {module}\n")
        (folder / f"{module}.py").write_text(textwrap.dedent(source))
        monkeypatch.syspath_prepend(folder)
        modules.append(module)

    yield install_package
    for module in modules:
        sys.modules.pop(module, None)
    plugins._load.cache_clear()
