import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

pytest_plugins = ["chromium"]

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference results and real plant files, which may not be redistributed."""
    if not SHARED.is_dir():
        reason = "needs the reference data in a folder `shared` beside the checkout"
        if os.environ.get("OUTFALL_REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED


def pytest_collection_modifyitems(items):
    """The tests that start whole programs go first, so that no long file is left to run alone at the end."""
    long = ("tests/operations/", "tests/pipeline/", "tests/report/", "tests/test_packaging.py", "tests/test_released_s")
    items.sort(key=lambda item: not item.nodeid.startswith(long))
