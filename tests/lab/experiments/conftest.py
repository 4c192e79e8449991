import pytest

from tests.lab.experiments.small import GRAPH


@pytest.fixture(scope="session")
def graph_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("graph") / "friends.txt"
    ties = [f"{user} {friend}\n" for user in range(len(GRAPH)) for friend in GRAPH.friends[user]]
    path.write_text("".join(ties))
    return path
