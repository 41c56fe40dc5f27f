import os
from pathlib import Path

import pytest
from hypothesis import settings

# Property tests are seeded and quick, so a failure is the same failure on every machine.
settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

# The tests already fill the cores, and a test that runs a study twice must compute it twice.
os.environ.update(REFUGIA_WORKERS="1", REFUGIA_CACHE_MB="0")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data and other tools' answers, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data (../shared/data) is not beside this checkout")
    return folder


@pytest.fixture
def cache_folder(tmp_path_factory, monkeypatch):
    """Switch the cache on, in a folder of the test's own."""
    folder = tmp_path_factory.mktemp("home") / "cache"
    monkeypatch.setenv("REFUGIA_CACHE", str(folder))
    monkeypatch.delenv("REFUGIA_CACHE_MB")
    return folder
