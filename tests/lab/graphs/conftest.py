import pytest

from fgrdp.graphs.load import load_graph
from fgrdp_reading.options import ReadOptions


@pytest.fixture
def load(tmp_path):
    """Save text or bytes, and load them with the given options."""

    def load(contents, name="graph.txt", **options):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return load_graph(path, ReadOptions(**options))

    return load
