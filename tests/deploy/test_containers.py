"""The programs of the Compose containers, run as plain processes on folders for volumes."""

import hashlib
import json
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path
from shutil import copytree, rmtree

import psutil
import pytest
import yaml

from fgrdp_client.ledger_file import opened_for_agent
from tests.stored.test_old_state import restore
from tests.support.commands import environment
from tests.support.network import HUGE, TOKEN, Network, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the containers run Linux")
ROOT = Path(__file__).parents[2]


class Machine(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.agents, self.replicas = folder, folder / "volumes/agents", []
        for volume in ("state", "volumes/agents", "volumes/analyst/fgrdp-data"):
            (folder / volume).mkdir(parents=True)
        (folder / "volumes/analyst/fgrdp-data/token").write_text(TOKEN)
        self.callback(self.scale, None, 0)

    def setup(self, **settings):
        command = [sys.executable, ROOT / "deploy/prepare.py"]
        variables = environment(FGRDP_ROOT=str(self.folder), **settings)
        return subprocess.run(command, env=variables, capture_output=True, text=True)

    def scale(self, network, replicas):
        while len(self.replicas) > replicas:
            with self.replicas.pop() as process:
                process.terminate()
        while len(self.replicas) < replicas:
            health = str(self.folder / f"healthy-{len(self.replicas)}")
            with (self.folder / "log").open("a") as log:
                process = subprocess.Popen(
                    [sys.executable, ROOT / "deploy/seat.py"],
                    env=environment(FGRDP_ANALYST=network.url, FGRDP_HEALTH_FILE=health),
                    cwd=self.agents,
                    stdout=log,
                    stderr=log,
                )
            self.replicas.append(process)

    def wait_until_ready(self, words):
        wait_for(lambda: f"The network is ready: {words}" in (self.folder / "log").read_text())

    def hands(self):
        agents = [child for each in self.replicas for child in psutil.Process(each.pid).children()]
        return sorted([word for word in each.cmdline() if "shard-" in word] for each in agents)

    def ledger(self):
        command = [sys.executable, "-m", "fgrdp", "ledger", "views", "--json"]
        return json.loads(subprocess.check_output(command, cwd=self.agents))


@pytest.fixture
def machine(tmp_path):
    with Machine(tmp_path / "machine") as machine:
        yield machine


def finished(network, query):
    status = wait_for(lambda: (s := network.status(query))["ended_at"] and s)
    assert status["status"] == "done", status["error"]
    assert all(each["reported"] == each["asked"] for each in status["rounds"])
    return status["result"]


def test_users_are_dealt_again_as_replicas_come_and_go_even_in_mid_query(machine, tmp_path):
    assert machine.setup(FGRDP_USERS="3").returncode == 0
    with Network(tmp_path, long_poll_seconds=5) as network:
        machine.scale(network, 4)
        machine.wait_until_ready("3 users of a generated graph on 3 agents, and 1 to spare")
        assert machine.hands() == [[f"views/shard-{n}"] for n in range(3)]
        assert len(list(machine.folder.glob("healthy-*"))) == 4
        assert finished(network, network.start(alpha=0.5))["users"] == 3

        # One agent is frozen, so the query is still open when the others' replicas go.
        [first, *_] = (c for each in machine.replicas for c in psutil.Process(each.pid).children())
        first.suspend()
        query = network.start(alpha=0.5, deadline=200)
        wait_for(lambda: network.status(query)["rounds"][0]["reported"] == 2)
        machine.scale(network, 1)
        assert finished(network, query)["users"] == 3
        assert machine.hands() == [[f"views/shard-{n}" for n in range(3)]]
        assert "conflicting-report" not in network.http.get("/metrics").text
        machine.scale(network, 0)
    assert [(each["charge"], each["users"]) for each in machine.ledger()["charges"]] == [(2, 3)] * 2


def test_a_network_of_the_first_release_keeps_its_ledgers_and_finishes_its_query(machine, tmp_path):
    stored, volumes = ROOT / "tests/stored/version-1", machine.folder / "volumes"
    for shard in range(2):
        volume = volumes / f"agent-{shard + 1}"
        copytree(stored / f"shard-{shard}", volume / "views")
        restore(stored / f"shard-{shard}-ledger.sql", volume / "views.state/ledger.sqlite")
    settings = dict.fromkeys(["FGRDP_SPLIT_OPTIONS", "FGRDP_GRAPH", "FGRDP_LEVELS"], "")
    settings["FGRDP_AGENTS"], token = "2", hashlib.sha256(TOKEN.encode()).hexdigest()
    record = {"version": 1, "settings": settings, "contents": settings, "token": token}
    (machine.folder / "state/settings.json").write_text(json.dumps(record))

    with opened_for_agent(volumes / "agent-2/views.state"):
        assert "down --remove-orphans" in machine.setup(FGRDP_AGENTS="2").stderr
    assert not (machine.agents / "open").exists()
    for agents in ("2", "7"):
        assert machine.setup(FGRDP_AGENTS=agents).returncode == 0
    assert not list(volumes.glob("agent-*/views"))
    # Only half of the users had seen the open query's plan, so only they have its fingerprint.
    charges = [(each["charge"], each["users"]) for each in machine.ledger()["charges"]]
    assert charges == [(2 * HUGE, 4), (2 * HUGE, 2), (2 * HUGE, 2)]

    restore(stored / "analyst.sql", tmp_path / "analyst.sqlite")
    with Network(tmp_path, long_poll_seconds=5) as network:
        machine.scale(network, 1)
        result = finished(network, network.http.get("/v1/queries").json()[0]["id"])
        assert round(result["estimates"]["triangles"]["value"]) == 4
        machine.scale(network, 0)


def test_setup_says_why_it_stops_and_never_splits_twice(machine):
    for settings, cause in [
        ({"FGRDP_USERS": "many"}, "whole number"),
        ({"FGRDP_USERS": "0"}, "1 to"),
    ]:
        assert cause in machine.setup(**settings).stderr
    assert machine.setup(FGRDP_USERS="200").returncode == 0
    assert len(list(machine.agents.glob("views/shard-*"))) == 128

    refused = machine.setup(FGRDP_USERS="300")
    assert refused.returncode == 2 and "made with: FGRDP_USERS=200" in refused.stderr
    for settings in ({"FGRDP_USERS": "200", "FGRDP_LIFETIME_EPSILON": "5"}, {"FGRDP_AGENTS": "9"}):
        assert (machine.agents / "open").read_text() == "200 users of a generated graph"
        assert machine.setup(**settings).returncode == 0
        assert (machine.agents / "cap").read_text() == "5"

    rmtree(machine.agents / "views")
    assert "volumes was removed" in machine.setup(FGRDP_USERS="200").stderr
    assert not (machine.agents / "views").exists()


def test_no_service_names_an_image_that_it_builds_and_only_setup_sees_both_sides():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert all("build" in each and "image" not in each for each in services.values())
    waiting = [services[name]["depends_on"]["setup"]["condition"] for name in ("agent", "analyst")]
    assert waiting == ["service_completed_successfully"] * 2
    mounts = {name: services[name]["volumes"] for name in ("agent", "analyst")}
    assert mounts == {"agent": ["agents:/state"], "analyst": ["analyst:/state"]}


def test_every_package_reaches_the_builder():
    build = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    folders = {f"!{Path(each).parent}" for each in build["targets"]["wheel"]["packages"]}
    assert folders <= set((ROOT / ".dockerignore").read_text().splitlines())
