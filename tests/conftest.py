from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "abm",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("abm")


@pytest.fixture
def real_data():
    """The folder of real meter and operator files, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data files are not beside this checkout")
    return folder
