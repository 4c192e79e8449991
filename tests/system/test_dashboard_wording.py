"""The dashboard's words agree with its counts."""

import re

import networkx as nx
import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium, strict_page
from tests.support.dashboard import finished, list_only, visit
from tests.support.network import Clock, Network

ONE_WITH_A_PLURAL = re.compile(
    r"(?<![\d,.-])(?<!Level )(?<!of )1 "
    r"(?:(?:user|warning|edge|triangle|\d-star)s|user (?:are|have))"
    r"|of 1 users|of 1 user are"
)


@pytest.fixture
def network(tmp_path):
    with Network(tmp_path, clock=Clock()) as network:
        network.add(nx.empty_graph(1))
        yield network


@pytest.fixture
def page(network):
    with chromium() as browser, strict_page(browser) as page:
        yield page


def test_a_network_of_one_is_in_the_singular_on_every_page(page, network):
    query = finished(network, epsilon=[1e6])
    query["result"]["estimates"]["triangles"] |= {"low": 0.9, "value": 1.2, "high": 1.5}
    query["result"]["warnings"] = ["Just one."]
    list_only(page, query)
    places = {f"query/{query['id']}": "For the graph of 1 user", "compare": "1 user ·"}
    for place, words in (places | {"history": "1 triangle", "new": "Upload"}).items():
        visit(page, network, place)
        expect(page.get_by_role("main")).to_contain_text(words)
        assert ONE_WITH_A_PLURAL.findall(page.locator("#app").inner_text()) == []


@pytest.mark.parametrize(
    ("count", "phrases"),
    [
        (1, ["For her limits", "Her agent has", "waits for her", "Her agent is", "She cannot"]),
        (2, ["For their limits", "agents have", "waits for them", "agents are", "They cannot"]),
    ],
)
def test_the_preview_speaks_of_one_user_and_of_many(page, network, count, phrases):
    counts = ["would_decline", "unknown_limits", "silent", "left_out", "old_agents"]
    preview = network.http.post("/v1/previews", json={}).json() | dict.fromkeys(counts, count)
    page.route("**/v1/previews", lambda route: route.fulfill(json=preview))
    visit(page, network, "new")
    for phrase in phrases:
        expect(page.locator("#cost")).to_contain_text(phrase)
