"""What the dashboard shows of members who come and go, in Chromium."""

import networkx as nx
import pytest
from playwright.sync_api import expect

from fgrdp_protocol.public.invitations import address_in
from tests.support.browser import button, chromium, strict_page
from tests.support.dashboard import finished, visit
from tests.support.network import Clock, Network

DAY = 86_400


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def network(tmp_path, clock):
    with Network(tmp_path, clock=clock) as network:
        network.add(nx.gnp_random_graph(30, 0.3, seed=1), shards=3)
        yield network


@pytest.fixture
def page(network):
    with chromium() as browser, strict_page(browser) as page:
        yield page


def test_a_change_in_who_came_does_not_pass_for_a_trend(page, network, clock, tmp_path):
    everyone = network.agents
    for awake in (everyone, everyone[:2], everyone[1:], everyone):
        clock.now += 7 * DAY
        network.agents = awake
        finished(network, epsilon=6)
    visit(page, network, "compare")
    over_time = page.get_by_role("region", name="Over time")
    expect(over_time).to_contain_text("The members differ")
    expect(over_time.locator("text.size")).to_have_text(["30", "20", "20", "30"])
    expect(over_time.locator("line.course")).to_have_count(1)
    expect(page.locator(".set b")).to_have_text([f"Set {n} of members" for n in (1, 3, 2, 1)])
    expect(page.locator(".set").nth(1)).to_contain_text("10 absent and 10 new")
    page.screenshot(path=tmp_path / "compare.png", full_page=True)
    for box in page.get_by_role("checkbox").all()[1:3]:
        box.uncheck()
    expect(over_time).not_to_contain_text("The members differ")


def test_a_first_query_is_forecast_from_a_guess_with_a_deadline_to_suit(
    page, network, clock, tmp_path
):
    clock.now += DAY
    for agent in network.agents:
        agent.step()
    visit(page, network, "new")
    page.get_by_label("Friends of a typical member").fill("6")
    expect(page.locator(".forecast")).to_contain_text("Too noisy; ε = ")
    page.screenshot(path=tmp_path / "form.png", full_page=True)
    button(page, "Use that deadline").click()
    expect(page.get_by_label("Seconds for each round")).to_have_value("108000")
    expect(button(page, "Use that deadline")).to_have_count(0)
    page.may_fail("422")
    page.get_by_label("Friends of a typical member").fill("many")
    expect(page.locator("#question-problem")).to_contain_text("Friends of a typical member:")


def test_a_result_is_shared_and_an_invitation_carries_the_address(page, network):
    query = finished(network)["id"]
    visit(page, network, f"query/{query}")
    button(page, "Share with members").click()
    expect(button(page, "Stop sharing")).to_be_focused()
    assert network.status(query)["is_shared"]

    page.get_by_role("link", name="Members").click()
    page.get_by_label("Ids, one on each line").fill("ann")
    page.get_by_label("Address to put in each").fill("https://analyst.example.org")
    button(page, "Make invitations").click()
    assert address_in(page.locator(".secret").inner_text()) == "https://analyst.example.org"
    expect(page.locator("#page pre")).to_have_text("fgrdp join FRIENDS --invitation INVITATION")


def test_a_result_is_deleted_and_an_invitation_revoked(page, network, tmp_path):
    network.http.post("/v1/invitations", json={"users": ["ann", "bo"]})
    visit(page, network, f"query/{finished(network)['id']}")
    page.may_fail("404")
    button(page, "Delete").click()
    button(page, "Delete it").click()
    expect(page.get_by_role("main")).to_contain_text("None yet")
    page.get_by_role("link", name="Members").click()
    button(page, "Revoke ann").click()
    expect(page.locator(".unused tbody th")).to_have_text(["bo"])
    page.screenshot(path=tmp_path / "members.png", full_page=True)
