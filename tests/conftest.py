import gc
import os
import resource
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import settings

import vnparse
from vnparse.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spares every later collection of garbage a walk through the libraries' own objects."""
    gc.freeze()


@pytest.fixture(scope="session")
def vi():
    return vnparse.load("vi", device="cpu")


@pytest.fixture(scope="session")
def th():
    return vnparse.load("th", device="cpu")


@pytest.fixture(scope="session")
def treebanks():
    if not os.environ.get("VNPARSE_DATA"):
        pytest.skip("needs VNPARSE_DATA, a folder with ud-vietnamese-vtb and ud-thai-tud")
    return Path(os.environ["VNPARSE_DATA"]).resolve()


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder: (exit status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(list(map(str, arguments))), *capfd.readouterr())


@pytest.fixture
def full_disk():
    """Within it, no file can grow beyond a size."""

    @contextmanager
    def beyond(size):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return beyond
