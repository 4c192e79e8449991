"""A statistic that no source file knows, added as docs/architecture.md describes."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import fgrdp
from fgrdp.cli.display import show_result
from fgrdp_protocol.analysis.design import Analysis, Findings
from fgrdp_protocol.analysis.dropout import total
from fgrdp_protocol.public.words import Figure, RoundWords, Statistic
from fgrdp_protocol.release.design import Release, Round
from fgrdp_protocol.release.mechanisms import TAIL, add_laplace, laplace_variance
from fgrdp_protocol.stats import STATISTICS
from fgrdp_protocol.stats.analyses import ANALYSES, EXACT
from fgrdp_protocol.stats.releases import RELEASES
from tests.support.browser import chromium, strict_page
from tests.support.by_hand import ByHand, problem
from tests.support.dashboard import visit
from tests.support.network import HUGE, Network

# The name begins with a digit, as those of stars do, and must not be taken for one.
NAME = "0-friend-users"
WORDS = Statistic(
    "loners",
    title="Loners",
    topic="how many people have no friend in the network",
    figures=(Figure(NAME, "Users with no friends"),),
    rounds=(RoundWords("alone", "She says if she is alone, with noise.", "whether you are alone"),),
)
GRAPH = nx.disjoint_union(nx.karate_club_graph(), nx.empty_graph(7))


def scale(board):
    """A tie moves two users' values by at most 1 each, and no tie's budget is below ε₁."""
    return 2 / board.terms.epsilon[0]


def report(board, users, friends, matrix, noise):
    is_alone = (friends.sizes == 0).astype(np.int64)
    return add_laplace(is_alone, np.zeros_like(users), [scale(board)], noise)[:, None]


def estimate(board, transcript, matrix):
    sent, users = transcript["alone"].values[:, 0], len(board.levels)
    found = total(sent.astype(float), len(sent) * laplace_variance(scale(board)), len(sent) / users)
    return Findings({NAME: found}, most={NAME: users})


def release(share):
    alone = Round("alone", report, lambda board: (1, 1 + math.ceil(TAIL * scale(board))))
    return {"scaled": Release((alone,), share_spent=lambda _: Fraction(share))}


@pytest.fixture
def add_it(monkeypatch):
    def add(share=1):
        monkeypatch.setitem(STATISTICS, "loners", WORDS)
        monkeypatch.setitem(RELEASES, "loners", release(share))
        monkeypatch.setitem(ANALYSES, "loners", {"scaled": Analysis(estimate)})
        monkeypatch.setitem(EXACT, "loners", lambda friends, _: {NAME: sum(friends.sizes == 0)})

    return add


def test_it_runs_over_http_and_is_shown_everywhere(add_it, tmp_path, database_url, capsys):
    add_it()
    with Network(tmp_path, database_url) as network:
        [ledger, _] = network.add(GRAPH, shards=2)
        preview = network.http.post("/v1/previews", json={"stat": "loners"}).json()
        assert (preview["rounds"], preview["matrix_bytes"]) == (["joining", "alone"], 0)
        result = network.ask(stat="loners", epsilon=HUGE)
        assert {name: each["value"] for name, each in result["estimates"].items()} == {NAME: 7}
        assert result["spending"][0]["shares"] == {"alone": 1} and result["warnings"] == []
        [entry] = ledger.entries()
        assert (entry.terms.stat, entry.epsilon) == ("loners", HUGE) and entry.fingerprint
        assert f",{NAME},7.0," in network.http.get("/v1/results.csv").text
        schemas = network.http.get("/openapi.json").json()["components"]["schemas"]
        assert "alone" in schemas["RoundStatus"]["properties"]["name"]["enum"]
    show_result(result, as_json=False)
    assert f"{NAME} 7 7 to 7" in " ".join(capsys.readouterr().out.split())


def test_the_dashboard_asks_for_it_and_shows_it(add_it, network):
    add_it()
    network.add(GRAPH)
    with chromium() as browser, strict_page(browser) as page:
        visit(page, network, "new")
        page.get_by_text("Loners").click()
        expect(page.locator("#cost")).to_contain_text("Rounds: joining, alone")
        page.locator("#start").click()
        expect(page.get_by_role("main")).to_contain_text("She says if she is alone")
        network.drive(network.http.get("/v1/queries").json()[0]["id"])
        expect(page.get_by_role("main")).to_contain_text("Users with no friends")


def test_the_simulator_measures_it(add_it):
    add_it()
    found = fgrdp.simulate(GRAPH, 4, stat="loners", repeats=400, seed=0)["summary"][NAME]
    assert abs(found["mean"] - 7) < 0.6 and 0.92 < found["coverage"] < 0.99
    with pytest.raises(fgrdp.InputError, match="`loners` needs the protocol `scaled`"):
        fgrdp.simulate(GRAPH, stat="loners", protocol="paper")


def test_an_agent_that_does_not_know_it_is_never_shown_it(add_it, network):
    old = ByHand(network, "ab")
    add_it()
    refusal = network.http.post("/v1/queries", json={"stat": "loners"})
    assert problem(refusal)[0] == 422 and "no member's agent knows stat.loners" in refusal.text

    network.add(GRAPH)
    query = network.start(stat="loners", epsilon=HUGE, min_participation=1)
    assert old.get("/v1/work").json()["queries"] == []
    result = network.drive(query)["result"]
    [warning] = result["warnings"]
    assert result["users"] == len(GRAPH)
    assert "for lack of stat.loners (a, b). They were left out and not charged" in warning


def test_an_agent_checks_its_shares_like_any_others(add_it, network, caplog):
    add_it(share="11/10")
    network.add(GRAPH)
    query = network.start(stat="loners")
    network.drive(query, until="alone")
    network.agents[0].step()
    assert "add up to 11/10" in caplog.text
    assert network.status(query)["rounds"][-1]["reported"] == 0
