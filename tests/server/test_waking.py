"""Nobody is woken for a round in which she has nothing to send."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx

from fgrdp.graphs.generate import social_graph
from tests.support.by_hand import ByHand
from tests.support.network import Network, PlainTransport, wait_for


class Tap(PlainTransport):
    def __init__(self):
        super().__init__()
        self.shown, self.sent, self.fetched = [], [], False

    def handle_request(self, request):
        response, path = super().handle_request(request), request.url.path.split("/")
        if path[-1] == "work":
            response.read()
            self.shown += [each["round"] for each in response.json()["queries"]]
        self.sent += [path[-2]] * (path[-1] == "reports")
        self.fetched |= path[-1] == "matrix"
        return response


def test_an_agent_is_shown_only_the_rounds_in_which_it_sends(tmp_path, database_url):
    with Network(tmp_path, database_url) as network:
        # With 40 of them, all have one role less than once in ten million runs.
        [shard], taps = network.split(social_graph(400, 12)), [Tap() for _ in range(40)]
        for tap, view in zip(taps, sorted(shard.iterdir()), strict=False):
            lone = view.rename(network.folder / view.name)
            network.agents.append(network.enter_context(network.agent(lone, transport=tap))[0])
        network.agents.append(network.enter_context(network.agent(shard))[0])
        status = network.drive(network.start(epsilon=1, min_participation=1))
    assert status["status"] == "done"
    assert {(*tap.sent, tap.fetched) for tap in taps} == {
        ("joining", "degrees", "rows", False),
        ("joining", "degrees", "counts", True),
    }
    assert all(list(dict.fromkeys(tap.shown)) == tap.sent for tap in taps)


def test_a_poll_sleeps_through_others_rounds_and_wakes_for_the_next_query(tmp_path):
    with Network(tmp_path, long_poll_seconds=60) as network, ThreadPoolExecutor() as pool:
        network.add(nx.path_graph(4))
        decliner = ByHand(network, "a")
        query = network.start(alpha=0.5)
        decliner.send(query, "joining", "a", declined=True)
        network.agents[0].step()
        work = wait_for(lambda: (w := decliner.get("/v1/work").json())["queries"] == [] and w)
        poll = pool.submit(decliner.get, f"/v1/work?after={work['cursor']}")
        for _ in ("degrees", "rows", "counts"):
            network.agents[0].step()
        wait_for(lambda: network.status(query)["status"] == "done")
        following = network.start()
        assert [each["id"] for each in poll.result().json()["queries"]] == [following]


def test_a_small_network_needs_one_round_after_joining(network):
    [shard], tap = network.split(nx.karate_club_graph()), Tap()
    network.agents.append(network.enter_context(network.agent(shard, transport=tap))[0])
    assert network.http.post("/v1/previews", json={}).json()["rounds"] == ["joining", "rows"]
    result = network.ask(epsilon=4)
    assert tap.sent == ["joining", "rows"] and not tap.fetched
    assert result["spending"][0]["shares"] == {"rows": 1}
    forecast = network.http.post("/v1/previews", json={"epsilon": 4}).json()["forecast"]["stderr"]
    for name in ("triangles", "edges", "2-stars"):
        assert 0.5 < forecast[name] / result["estimates"][name]["stderr"] < 2
