"""Each earlier release, installed from its commit, works with this one in every combination."""

import io
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

import fgrdp
from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.generate import social_graph
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_reading
from tests.support.network import HUGE, TOKEN, Network, wait_for
from tests.support.processes import AgentProcess, AnalystProcess, write_views

COMMITS = ("abc79a7", "3f7920f", "06ed5f6", "5e8d0bf")
GRAPH = social_graph(300, 20)
EXACT = exact_counts(GRAPH)


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return [installed(commit, tmp_path_factory.mktemp(commit)) for commit in COMMITS]


def installed(commit, folder):
    """The variables under which `python -m fgrdp` is that release."""
    root = Path(__file__).parents[2]
    archive = subprocess.run(
        ["git", "-C", root, "archive", "--format=zip", commit], capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"this clone does not have commit {commit}")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "source")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", folder / "installed", folder / "source"], check=True)
    return {"PYTHONPATH": str(folder / "installed")}


def spent(agent):
    with opened_for_reading(agent.state) as database:
        return set(Ledger(database).spent().values())


def assert_near(result):
    for name, estimate in result["estimates"].items():
        # Chance alone passes seven standard errors far less than once in a million runs.
        assert abs(estimate["value"] - EXACT[name]) <= 7 * estimate["stderr"] + 0.01, name


def test_their_agents_answer_beside_new_ones_or_are_left_out_uncharged(releases, tmp_path):
    old_shard, middle_shard, *new_shards = write_views(GRAPH, tmp_path / "views", 5)
    with (
        AnalystProcess(tmp_path / "analyst") as process,
        fgrdp.Analyst(process.url, TOKEN) as analyst,
        AgentProcess(old_shard, process.url, variables=releases[0]) as old,
        AgentProcess(middle_shard, process.url, variables=releases[1]) as middle,
        AgentProcess(new_shards[0], process.url, variables=releases[2]),
        AgentProcess(new_shards[1], process.url, variables=releases[3]),
        AgentProcess(new_shards[2], process.url) as new,
    ):
        wait_for(lambda: analyst.network()["enrolled"] == len(GRAPH))
        result = analyst.query()
        assert result["users"] == len(GRAPH)
        assert_near(result)
        [warning] = result["warnings"]
        assert "120 users have agents of an older release, which forced the old form" in warning

        result = analyst.query(max_download=900)
        assert result["users"] == 240
        assert "left out and not charged" in result["warnings"][1]
        assert "60 users have agents of an older release, which forced a" in result["warnings"][0]
        assert (spent(old), spent(middle), spent(new)) == ({2}, {4}, {4})

        for question in ({"alpha": 0.5}, {"protocol": "paper"}):
            assert_near(analyst.query(epsilon=HUGE, **question))
        assert analyst.query(epsilon=0.2, stat="triangles")["users"] == len(GRAPH)
        old.assert_well()
        middle.assert_well()


@pytest.mark.parametrize(
    ("release", "protocol"), [(0, "paper"), *((n, "scaled") for n in range(len(COMMITS)))]
)
def test_its_analyst_serves_new_agents_and_is_upgraded_in_mid_query(
    releases, release, tmp_path, database_url, protocol
):
    released = releases[release]
    with ExitStack() as stack:
        old = AnalystProcess(tmp_path / "analyst", "--database", database_url, variables=released)
        stack.enter_context(old)
        network = stack.enter_context(Network(tmp_path / "agents"))
        network.url, network.http.base_url = old.url, old.url
        shards = network.split(GRAPH, 2)
        with ExitStack() as running:
            network.agents = [running.enter_context(network.agent(each))[0] for each in shards]
            query = network.start(epsilon=HUGE, alpha=0.5, protocol=protocol)
            network.drive(query, until="counts")
            network.agents[0].step()
        old.kill()
        with pytest.raises(httpx.TransportError):
            network.status(query)

    with Network(tmp_path / "agents", database_url) as network:
        network.agents = [network.enter_context(network.agent(each))[0] for each in shards]
        assert_near(network.drive(query)["result"])
        result = network.ask(epsilon=HUGE, stat="stars")
        assert result["estimates"]["edges"]["value"] == EXACT["edges"]
        assert not any("older release" in warning for warning in result["warnings"])
