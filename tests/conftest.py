import os
from pathlib import Path

import pytest

from tests.support.real import DATA

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data. With PAA_REQUIRE_DATA set, its absence fails instead of skipping."""
    if not DATA.is_dir():
        stop = pytest.fail if os.environ.get("PAA_REQUIRE_DATA") else pytest.skip
        stop(f"no real data at {DATA}; set PAA_TEST_DATA")
    return DATA
