import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_graphs():
    """The folder of SNAP graphs, which are not part of the repository."""
    folder = os.environ.get("FGRDP_GRAPHS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set FGRDP_GRAPHS to a folder with the SNAP graphs (see docs/accuracy.md)")
    return Path(folder).resolve()
