import tempfile

import pytest

from tests.support.fmus import build_fmu


@pytest.fixture
def build(tmp_path):
    return lambda **options: build_fmu(tmp_path / "building.fmu", **options)


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    """An empty folder that stands in for the system's temporary one, here and in child processes."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder
