import pytest

import abm


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a meter file, on all days."""

    def call(content, name="home.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return abm.read_meters(path, **{"days": "all"} | options)

    return call
