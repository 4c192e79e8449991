"""Names, members, the preview and results over time, in Chromium. The analyst's clock is fake."""

import csv
import re

import networkx as nx
import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, button, chromium, saved, shown_query, strict_page
from tests.support.by_hand import ByHand, credential
from tests.support.dashboard import finished, visit
from tests.support.network import TOKEN, Clock, Network, wait_for

CLUB = nx.karate_club_graph()
DAY = 86_400


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def network(tmp_path, clock):
    with Network(tmp_path, clock=clock, max_open_queries=1) as network:
        yield network


@pytest.fixture
def page(browser, network):
    """It closes before the analyst does, so that no poll fails."""
    with strict_page(browser) as page:
        yield page


def member_rows(page):
    return page.get_by_role("region", name="Enrolled").locator("tbody tr")


def invite(page, text):
    page.get_by_label("Ids, one on each line").fill(text)
    button(page, "Make invitations").click()


def test_a_name_follows_its_query_everywhere_as_text(page, network):
    name = f"=1+{MARKUP}"
    network.add(CLUB)
    visit(page, network, "new")
    page.get_by_label("Name").fill(f" {name} ")
    button(page, "Start query").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    assert network.drive(shown_query(page))["question"]["name"] == name
    expect(page.get_by_role("navigation", name="Queries")).to_contain_text(name)

    ours = list(csv.reader(saved(page, "Save CSV").splitlines()))
    theirs = list(csv.reader(network.http.get("/v1/results.csv").text.splitlines()))
    assert ours[0] == theirs[0]
    at = ours[0].index("name")
    assert [row[at] for row in ours] == [row[at] for row in theirs] == ["name", *[f"'{name}"] * 5]

    button(page, "Ask again").click()
    expect(page.get_by_label("Name")).to_have_value(name)
    page.get_by_role("link", name="Compare").click()
    expect(page.get_by_role("checkbox", name=name)).to_be_visible()
    expect(page.locator("#app main img")).to_have_count(0)


def test_members_are_fetched_a_page_at_a_time(page, network):
    ids = [f"user&{number:03}" for number in range(120)]
    network.add(nx.path_graph(ids))
    limits = set()
    page.on("request", lambda sent: limits.update(re.findall(r"/members\?.*limit=(\d+)", sent.url)))
    visit(page, network, "members")
    shown = member_rows(page).get_by_role("rowheader")
    expect(shown).to_have_text(ids[:50])
    for step, start in [("Next", 50), ("Next", 100), ("Back", 50), ("First", 0)]:
        button(page, step).click()
        expect(shown).to_have_text(ids[start : start + 50])
        expect(button(page, "Next")).to_be_enabled(enabled=start < 100)
        expect(button(page, step)).to_be_focused()

    finder = page.get_by_label("Go to an id")
    for typed, start in [("user&077", 77), ("user&11", 110), ("z", 120)]:
        finder.fill(typed)
        finder.press("Enter")
        expect(shown).to_have_text(ids[start:])
    expect(page.get_by_text("comes at or after that one")).to_be_visible()
    assert limits == {"51"}


def test_a_member_is_removed_only_after_a_confirmation(page, network, clock):
    ByHand(network, ["away", "gone"])
    leaver = {"user": "gone", "credential": credential("gone")}
    network.http.post("/v1/departures", json={"users": [leaver]}).raise_for_status()
    clock.now += 600
    network.add(nx.Graph([(MARKUP, "here")]), levels=[2, 2])
    visit(page, network, "members")
    statuses = member_rows(page).locator(".badge")
    expect(statuses).to_have_text(["Online", "Offline", "Left", "Online"])
    expect(member_rows(page).first).to_contain_text(re.compile(r"Level 2.*\d\d:\d\d"))

    button(page, f"Remove {MARKUP}").click()
    expect(page.get_by_role("dialog", name=f"Remove {MARKUP}")).to_be_visible()
    expect(button(page, "Keep member")).to_be_focused()
    page.keyboard.press("Enter")
    button(page, "Remove away").click()
    # The page goes on polling, which must not close the dialog.
    with page.expect_response("**/v1/members?*"):
        pass
    button(page, "Remove member").click()
    expect(statuses).to_have_text(["Online", "Removed", "Left", "Online"])
    expect(button(page, "Remove away")).to_have_count(0)


def test_the_focus_leaves_the_token_field_however_soon_the_analyst_answers(page, network):
    page.goto(network.url)
    expect(page.locator("#sign-in input")).to_be_focused()
    # Every answer is there before the browser draws again, and so drops a hidden field's focus.
    page.evaluate(
        """() => {
          window.fetch = async (url, { method, headers, body }) => {
            const request = new XMLHttpRequest();
            request.open(method, url, false);
            for (const header of Object.entries(headers)) request.setRequestHeader(...header);
            request.send(body);
            return { ok: true, json: async () => JSON.parse(request.responseText) };
          };
        }"""
    )
    page.goto(f"{network.url}/#token={TOKEN}")
    expect(page.get_by_role("heading", level=1)).to_be_focused()


def test_pasted_ids_get_invitations_that_work_and_go_at_sign_out(page, network):
    users = ByHand(network, ["first"])
    visit(page, network, "members")
    invite(page, f" 20 \n\n3\n20\n{MARKUP}\n@ana\n")
    ids, table = ["20", "3", MARKUP, "@ana"], page.get_by_role("group", name="Invitations")
    expect(table.get_by_role("rowheader")).to_have_text(ids)
    invitations = table.get_by_role("cell").all_text_contents()
    rows = list(csv.DictReader(saved(page, "Save CSV").splitlines()))
    assert [row["user"] for row in rows] == ["20", "3", MARKUP, "'@ana"]
    assert [row["invitation"] for row in rows] == invitations

    users.invitations = dict(zip(ids, invitations, strict=True))
    assert users.enrol(*ids, credential=credential("invited")) == []
    expect(member_rows(page)).to_have_count(5)
    button(page, "Sign out").click()
    visit(page, network, "members")
    expect(member_rows(page)).to_have_count(5)
    assert invitations[0] not in page.content()


def test_more_ids_than_one_request_takes_are_invited_and_a_bad_line_is_named(page, network):
    page.may_fail("422")
    visit(page, network, "members")
    expect(page.get_by_text("Nobody has enrolled yet")).to_be_visible()
    for text, complaint in [(" \n", "at least one id"), ("a\n\nb\tc", "Line 3 is not an id")]:
        invite(page, text)
        expect(page.locator("#invite-problem")).to_contain_text(complaint)

    ids = [f"u{number}" for number in range(10_001)]
    # `fill` takes minutes over this many lines.
    page.get_by_label("Ids, one").evaluate("(box, ids) => { box.value = ids.join('\\n') }", ids)
    button(page, "Make invitations").click()
    expect(page.get_by_text("10,001 invitations made")).to_be_visible()
    expect(page.locator(".secret")).to_have_count(100)
    rows = csv.DictReader(saved(page, "Save CSV").splitlines())
    assert [row["user"] for row in rows if row["invitation"].startswith("fgrdp1.")] == ids


def test_the_preview_forecasts_the_error_once_a_query_has_finished(page, network):
    network.add(CLUB)
    visit(page, network, "new")
    page.get_by_label("Budgets").fill("8, 16")
    forecast = page.locator(".forecast")
    expect(forecast).to_contain_text("No query has finished yet")

    query = finished(network, epsilon=[8, 16])
    told = network.http.post("/v1/previews", json={"epsilon": [8, 16]}).json()["forecast"]
    expect(forecast.get_by_role("row")).to_have_count(len(told["stderr"]))
    error, share = forecast.get_by_role("row", name="Edges").get_by_role("cell").all_inner_texts()
    edges = told["stderr"]["edges"]
    assert float(error) == pytest.approx(edges, rel=0.06)
    relative = 100 * edges / told["last_value"]["edges"]
    assert float(share.split("%")[0]) == pytest.approx(relative, rel=0.06)
    expect(forecast.get_by_role("link")).to_have_attribute("href", f"#query/{query['id']}")


def test_the_preview_says_who_would_not_answer_and_a_hopeless_query_why(page, network, clock):
    ByHand(network, "xy")
    clock.now += DAY
    network.add(nx.path_graph(5), cap=0.5)
    network.agents[0].step()
    visit(page, network, "new")
    cost = page.locator("#cost")
    expect(cost).to_contain_text("5 Would decline")
    expect(cost).to_contain_text("2 Long silent")
    expect(cost).to_contain_text("No member has level 2, so nobody is charged for it")
    expect(cost).not_to_contain_text("Left out")
    expect(cost.locator(".notice.bad")).to_contain_text("Too few would join")

    button(page, "Start query").click()
    expect(page.get_by_text("Nobody was asked or charged")).to_contain_text("5 would decline")
    expect(page.get_by_role("region", name="Rounds")).to_have_count(0)


def test_a_held_query_says_that_nobody_is_charged_and_a_refusal_says_why(page, network, clock):
    page.may_fail("409")
    network.add(CLUB)
    clock.now += 600
    query = network.start()
    visit(page, network, "new")
    button(page, "Start query").click()
    expect(page.locator("#question-problem")).to_contain_text("wait for one, or cancel one")

    page.get_by_role("link", name="Waiting").click()
    waiting = page.locator(".waiting")
    expect(waiting).to_contain_text("Waiting for users to come online")
    expect(waiting).to_contain_text("Nobody has been asked or charged")
    network.drive(query)
    expect(page.get_by_role("region", name="Estimates")).to_be_visible()


def test_a_query_that_fails_after_users_joined_says_that_they_stay_charged(page, network, clock):
    network.add(CLUB, shards=2)
    query = network.start(min_participation=1)
    network.agents[0].step()
    wait_for(lambda: network.status(query)["rounds"][0]["reported"])
    clock.now += 61
    visit(page, network, f"query/{query}")
    expect(page.get_by_text("Only 17 of 34 users answered")).to_contain_text("stay charged")
    expect(page.get_by_text("Check that the silent users")).to_be_visible()


def test_a_statistic_is_drawn_over_time_and_each_point_opens_its_query(page, network, clock):
    network.add(CLUB)
    visit(page, network, "compare")
    expect(page.get_by_text("Nothing to compare yet")).to_be_visible()
    queries = [finished(network, stat="stars", name="Day 0")]
    chart = page.get_by_role("region", name="Over time")
    expect(chart).to_contain_text("One result so far")
    expect(chart.locator("svg svg:has(.dot)")).to_have_attribute("x", "50%")

    for days, budget in [(1, 2), (3, 4)]:
        clock.now += days * DAY
        queries.append(finished(network, stat="stars", epsilon=[budget], name=f"{days} days on"))
    page.get_by_role("radio", name="3-stars").check()
    expect(chart.get_by_role("link")).to_have_count(3)

    def places(name):
        return [float(span.get_attribute(name)[:-1]) for span in chart.locator(".span").all()]

    assert places("x1") == pytest.approx([5, 27.5, 95])
    estimates = [query["result"]["estimates"]["3-stars"] for query in queries]
    ends = [estimate[end] for end in ("low", "high") for estimate in estimates]
    heights = places("y1") + places("y2")
    slope = (heights[3] - heights[0]) / (ends[3] - ends[0])
    assert slope < 0
    assert heights == pytest.approx([heights[0] + slope * (end - ends[0]) for end in ends])

    page.get_by_role("checkbox", name="Day 0").uncheck()
    expect(chart.get_by_role("link")).to_have_count(2)
    chart.get_by_role("link", name="1 days on").press("Enter")
    expect(page).to_have_url(re.compile(queries[1]["id"]))


def test_the_history_is_one_tap_away_on_a_phone_and_its_rows_differ(page, network):
    network.add(CLUB)
    finished(network, name="w" * 100, stat="triangles", epsilon=[1e6])
    noisy = finished(network, stat="stars", epsilon=[0.001])
    page.set_viewport_size({"width": 375, "height": 667})
    visit(page, network, f"query/{noisy['id']}")
    warning = page.get_by_role("region", name="Estimates").locator(".notice")
    expect(warning).to_contain_text(noisy["result"]["warnings"][0].replace("`", ""))
    expect(warning).to_be_in_viewport()

    link = page.get_by_role("link", name="History")
    expect(link).to_be_in_viewport()
    link.click()
    rows = page.get_by_role("main").get_by_role("listitem")
    expect(rows).to_have_count(2)
    expect(rows.filter(has_text="Stars")).to_contain_text(re.compile(r"2-stars.*0\.001.*warning"))
    named = rows.filter(has_text="w" * 100)
    expect(named).to_contain_text(re.compile(r"Done45 triangles.*\d\d:\d\dε = 1000000"))
    expect(named).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    named.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("w" * 100)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
