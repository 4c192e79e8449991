"""Members who come for a short while each day, with `fgrdp join --once`."""

import json
import math
import shutil
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest
from typer.testing import CliRunner

import fgrdp as api
from fgrdp.cli.main import app
from fgrdp_client import agent, pace, person
from fgrdp_protocol.errors import InputError
from tests.support.commands import fgrdp
from tests.support.network import TOKEN, Clock, Network, wait_for
from tests.support.processes import Process

GRAPH = nx.relabel_nodes(nx.gnp_random_graph(30, 0.3, seed=2), "m{}@x.org".format)
SHIFTS = [list(GRAPH)[start::3] for start in range(3)]
DAY, EXACT = 900, 1e6


class Community:
    """The commands run in this process, with no pauses. The analyst's clock makes the days."""

    def __init__(self, network, clock, analyst):
        self.network, self.clock, self.analyst = network, clock, analyst
        self.invitations, self.visits = analyst.invite(*GRAPH, address=network.url), {}

    def run(self, member, *arguments):
        state = ["--state", self.network.folder / member]
        done = CliRunner().invoke(app, list(map(str, [*arguments, *state])), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    def visit(self, member):
        first = []
        if not (file := self.network.folder / f"{member}.txt").exists():
            file.write_text("\n".join([*GRAPH[member], "stranger@y.org"]))
            first = [file, "--invitation", self.invitations[member]]
            first += ["--query-epsilon", EXACT, "--lifetime-epsilon", 10 * EXACT]
        self.run(member, "join", *first, "--once")

    def day(self, shifts=SHIFTS):
        for shift in shifts:
            for member in shift:
                self.visit(member)
            # A round that is complete closes in far less time than lies between two shifts.
            self.network.replica.queries.advance()
            self.clock.now += DAY / len(shifts)

    def status(self, member):
        return json.loads(self.run(member, "status", "--json"))


@pytest.fixture
def community(tmp_path, monkeypatch):
    hurried = SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: None)
    monkeypatch.setattr(pace, "time", hurried)
    monkeypatch.setattr(pace, "gc", SimpleNamespace(collect=lambda: None))
    monkeypatch.setattr(agent, "_PAUSE_FOR_NEXT_ROUND", 0)
    with (
        Network(tmp_path, clock=(clock := Clock())) as network,
        api.Analyst(network.url, TOKEN) as analyst,
    ):
        yield Community(network, clock, analyst)


@pytest.mark.parametrize(("question", "visits"), [({}, 2), ({"alpha": 0.5}, 4)])
def test_three_shifts_that_never_meet_are_all_counted(community, question, visits):
    for _ in range(2):
        community.day()
    preview = community.analyst.preview(epsilon=EXACT, **question)
    deadline = preview["suggested_deadline"]
    assert DAY <= deadline <= 1.5 * DAY and preview["visits"] == visits
    query = community.analyst.start(epsilon=EXACT, deadline=deadline, **question)["id"]
    for _ in range(visits):
        community.day()
    result = wait_for(lambda: community.analyst.status(query)["result"])
    assert (result["users"], result["warnings"]) == (30, [])
    assert {
        name: round(each["value"], 2) for name, each in result["estimates"].items()
    }.items() >= {
        "triangles": sum(nx.triangles(GRAPH).values()) // 3,
        "edges": GRAPH.number_of_edges(),
        "2-stars": sum(math.comb(degree, 2) for _, degree in GRAPH.degree),
    }.items()


def test_she_sees_what_she_missed_and_reads_only_what_she_paid_for(community):
    (early, *_), (asleep, *_), (leaver, *rest) = SHIFTS
    community.day()
    query = community.analyst.start(epsilon=EXACT, stat="stars", deadline=DAY)["id"]
    community.day([SHIFTS[0], SHIFTS[2]])
    wait_for(lambda: community.analyst.status(query)["status"] == "degrees")
    assert community.status(early)["queries"][0]["part"] == "are needed again"
    community.day([SHIFTS[0], rest])
    result = wait_for(lambda: community.analyst.status(query)["result"])
    community.day([[early, asleep, leaver]])
    assert community.status(early)["queries"][0]["result"] is None

    done = fgrdp("share", query, "--analyst", community.network.url, FGRDP_TOKEN=TOKEN)
    assert "the 20 members" in done.stdout
    found = {member: community.status(member) for member in (early, asleep, leaver)}
    assert [each["missed"] for each in found.values()] == [0, 1, 1]
    assert [
        (each["queries"][0]["part"], each["queries"][0]["result"]) for each in found.values()
    ] == [("answered", result), ("missed it", None), ("dropped out", result)]
    assert (found[early]["members"], found[early]["remaining"]) == (GRAPH.degree[early], 9 * EXACT)
    shown = community.run(early, "status")
    assert "is not running" in shown and "Shared with you" in shown and "2-stars" in shown
    community.analyst.share(query, undo=True)
    assert "Shared" not in community.run(early, "status")


def test_she_reads_the_groups_of_a_shared_result(community):
    community.day([members := SHIFTS[0]])
    groups = {str(member): ("north", "south")[at % 2] for at, member in enumerate(members)}
    question = {"stat": "stars", "groups": groups, "deadline": 3 * DAY}
    query = community.analyst.start(epsilon=EXACT, **question)["id"]
    community.day([members])
    wait_for(lambda: community.analyst.status(query)["status"] == "degrees")
    community.day([members])
    wait_for(lambda: community.analyst.status(query)["result"])
    community.analyst.share(query)
    shown = community.run(members[0], "status")
    assert "north" in shown and "2-stars" in shown and "ties between" in shown


def test_a_visit_sends_nothing_twice_and_takes_nobody_back_in(community):
    her, other = SHIFTS[0][:2]
    community.day([[her, other]])
    community.analyst.start(deadline=DAY)
    community.day([[her], [her]])
    metrics = community.network.http.get("/metrics").text
    assert 'fgrdp_reports_total{outcome="accepted",round="joining"} 1.0' in metrics
    community.run(her, "leave")
    community.visit(her)
    assert community.analyst.network()["enrolled"] == 1 and community.status(her)["has_left"]


def test_status_sees_a_running_agent_and_a_visit_gives_up_on_an_absent_analyst(
    tmp_path, monkeypatch
):
    (tmp_path / "list.txt").write_text("b\nc\n")
    state = ["--state", str(tmp_path / "state")]
    with Network(tmp_path / "analyst", long_poll_seconds=1) as network:
        invitation = network.replica.members.invite(["a"], network.url)["a"]
        with Process(
            tmp_path / "log", "join", tmp_path / "list.txt", "--invitation", invitation, *state
        ):
            wait_for(lambda: "none of your" in (tmp_path / "log").read_text())
            assert "Your agent is running" in fgrdp("status", *state).stdout
    assert "it did not say" in fgrdp("status", *state).stdout
    monkeypatch.setattr(person, "_VISITORS_PATIENCE", 0.1)
    with pytest.raises(InputError, match="cannot reach"):
        CliRunner().invoke(app, ["join", "--once", *state], catch_exceptions=False)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="it needs systemd-analyze")
def test_systemd_accepts_the_units(tmp_path):
    for unit in (Path(__file__).parents[2] / "deploy/systemd").iterdir():
        (tmp_path / unit.name).write_text(
            unit.read_text().replace("%h/.local/bin/fgrdp", "/bin/true")
        )
    done = subprocess.run(["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
