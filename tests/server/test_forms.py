"""Old and new agents in one network, and what a query makes each of them download."""

import networkx as nx
import numpy as np
import pytest

from fgrdp.graphs.generate import social_graph
from fgrdp.simulator.once import simulate_once
from fgrdp_client.directory import FILE_NAME
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.public import directory
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release.rounds import layout_of
from fgrdp_server.planning.offer import planned_limit
from tests.support.by_hand import ByHand, problem
from tests.support.network import HUGE, Clock, Network, PlainTransport


class Meter(PlainTransport):
    def __init__(self):
        super().__init__()
        self.received = []

    def handle_request(self, request):
        response = super().handle_request(request)
        self.received.append((request.url.path.rpartition("/")[2], len(response.read())))
        return response

    def take(self, name):
        return sum(size for route, size in self.received if route == name)


def test_a_lone_agent_keeps_to_the_limit_and_fetches_each_entry_of_the_directory_once(network):
    [shard], meter = network.split(social_graph(900, 10)), Meter()
    lone = min(shard.iterdir()).rename(network.folder / "lone.json")
    network.agents.append(network.enter_context(network.agent(shard))[0])
    kept, fetched = lone.with_suffix(".state") / FILE_NAME, []
    for before in (
        lambda: None,
        lambda: None,
        lambda: network.add(nx.path_graph("xyz")),
        lambda: kept.write_bytes(b"damaged!" + kept.read_bytes()[8:]),
    ):
        before()
        meter.received.clear()
        with network.agent(lone, transport=meter) as (agent, _):
            query = network.start(max_download="6kB", min_participation=1)
            result = network.drive(query, agents=[agent, *network.agents])["result"]
        assert meter.take("matrix") <= result["download"]["largest"] <= 6000
        fetched.append(meter.take("directory"))
    assert fetched == [8 * 900, 0, 8 * 3, 8 * 903]


def test_a_limit_that_cannot_be_met_is_refused_before_anyone_is_charged(network):
    [ledger] = network.add(nx.karate_club_graph())
    for route in ("previews", "queries"):
        response = network.http.post(f"/v1/{route}", json={"max_download": 23})
        assert problem(response) == (422, "matrix-too-large")
        assert "needs a download of 24 bytes" in response.json()["detail"]
    network.agents[0].step()
    assert not ledger.spent()
    preview = network.http.post("/v1/previews", json={"max_download": 24, "alpha": 0.5}).json()
    assert (preview["max_download"], preview["matrix_bytes"]) == (24, 24)
    assert network.ask(max_download=24, alpha=0.5)["download"]["largest"] <= 24


def test_an_old_agent_forces_the_old_form_only_by_joining(tmp_path, database_url):
    with Network(tmp_path, database_url, clock=(clock := Clock())) as network:
        network.add(nx.karate_club_graph())
        old = ByHand(network, "a")
        query = network.start(stat="stars", epsilon=HUGE)
        old.answer(query, "joining")
        network.drive(query, until="degrees")
        assert "a" in old.get(f"/v1/queries/{query}/rounds/degrees").json()["roster"]
        old.answer(query, "degrees")
        warning = network.drive(query)["result"]["warnings"][0]
        assert "1 user has an agent of an older release, which forced the old form" in warning

        query = network.start(stat="stars", epsilon=HUGE)
        network.agents[0].step()
        clock.now += 60
        network.replica.queries.advance()
        assert old.get(f"/v1/queries/{query}/rounds/degrees").json()["form"] == 2
        assert old.get("/v1/work").json()["queries"] == []
        assert "older" not in str(network.drive(query)["result"]["warnings"])


@pytest.mark.parametrize(
    ("settings", "question"), [({}, {"max_download": 50}), ({"max_matrix_bytes": 50}, {})]
)
def test_where_the_old_form_cannot_serve_old_agents_are_not_asked(tmp_path, settings, question):
    with Network(tmp_path, **settings) as network:
        network.add(nx.karate_club_graph())
        old = ByHand(network, "ab")
        preview = network.http.post("/v1/previews", json=question).json()
        assert (preview["enrolled"], preview["old_agents"], preview["left_out"]) == (36, 2, 2)
        query = network.start(min_participation=1, **question)
        assert old.get("/v1/work").json()["queries"] == []
        result = network.drive(query)["result"]
        assert result["users"] == 34
        assert "2 users have agents of an older release" in result["warnings"][0]
        assert "left out and not charged" in result["warnings"][0]


def test_two_ids_with_one_key_are_never_both_enrolled(network, monkeypatch):
    real = directory.keys_of
    monkeypatch.setattr(directory, "keys_of", lambda ids: real(each.lower() for each in ids))
    users = ByHand(network, "ab")
    invited = network.http.post("/v1/invitations", json={"users": ["A", "c", "C"]})
    users.invitations = invited.json()["invitations"]
    assert users.enrol("A", "c", "C") == ["bad-invitation"] * 2
    assert users.get("/v1/directory?start=0&stop=3").content == directory.packed_keys("abc")
    assert problem(users.get("/v1/directory?start=0&stop=4")) == (416, "bad-range")


def test_only_the_simulator_takes_full_rows_that_no_analyst_could_hold():
    users, question = 150_000, Question.of(epsilon=1, max_download="10GB")
    pairs = Lists(np.arange(users + 1), np.arange(users) ^ 1)

    def matrix_under(limit):
        levels, rng = np.ones(users, np.int64), np.random.default_rng(0)
        run = simulate_once(pairs, levels, open_query(question, users), rng, 0, limit)
        return layout_of(run.board)

    assert not matrix_under(question.max_download).is_short.any()
    assert matrix_under(planned_limit(question, users)).size <= MAX_MATRIX_BYTES
    assert planned_limit(question, 1000) == question.max_download
