import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data. With PAA_REQUIRE_DATA set, its absence fails instead of skipping."""
    folder = Path(os.environ.get("PAA_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("PAA_REQUIRE_DATA") else pytest.skip
        stop(f"no real data at {folder}; set PAA_TEST_DATA")
    return folder
