"""The dashboard in Chromium, against real analyst and agent processes."""

import base64
import csv
import json
import re

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

from fgrdp.graphs.load import load_graph
from tests.support.browser import (
    MARKUP,
    TOKEN,
    Deployment,
    button,
    chromium,
    saved,
    shown_query,
    strict_page,
)

CLUB = nx.karate_club_graph()
TRIANGLES = sum(nx.triangles(CLUB).values()) // 3
LONG_NAME = "w" * 256
NO_NOISE = 1e6


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def club(browser, tmp_path_factory):
    """34 users in two agents, ten of them strict, and two more who decline every query."""
    with Deployment(tmp_path_factory.mktemp("club")) as deployment:
        deployment.add_agents(load_graph(CLUB).graph, [1] * 10 + [2] * 24, shards=2)
        deployment.add_agents(load_graph(nx.Graph([(MARKUP, LONG_NAME)])).graph, 64, cap=0)
        deployment.wait_for_enrolment()
        yield deployment


@pytest.fixture
def page(browser):
    with strict_page(browser) as page:
        yield page


def sign_in(page, deployment, place=""):
    page.goto(f"{deployment.url}/{place}")
    page.get_by_label("Analyst’s token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_role("region", name="Network")).to_contain_text("Network")


def estimate_row(page, name):
    estimates = page.get_by_role("region", name="Estimates")
    return estimates.get_by_role("row").filter(has=page.get_by_role("rowheader", name=name))


def test_a_query_runs_from_the_form_to_its_result(page, club):
    page.goto(club.link())
    network = page.get_by_role("region", name="Network")
    expect(network).to_contain_text("36 of 36 users online")
    expect(network.get_by_role("listitem")).to_have_text(
        ["Level 1 strictest 10 of 10", "Level 2 24 of 24", "Not listed most relaxed 2 of 2"]
    )
    page.get_by_role("link", name="New query").click()
    page.get_by_label("Budgets").fill(f"{NO_NOISE}, {2 * NO_NOISE}")
    button(page, "Start query").click()

    expect(estimate_row(page, "Triangles").locator(".value")).to_have_text(str(TRIANGLES))
    expect(estimate_row(page, "Edges").locator(".value")).to_have_text(str(len(CLUB.edges)))
    rounds = page.get_by_role("region", name="Rounds")
    expect(rounds).to_contain_text("34 of 36 joined")
    expect(page.get_by_role("region", name="Estimates")).to_contain_text("(2 declined)")
    expect(page.get_by_role("region", name="How the budget")).to_contain_text("degrees 15%")

    decliners = rounds.get_by_role("list", name="Users who declined")
    assert sorted(decliners.get_by_role("listitem").all_text_contents()) == [MARKUP, LONG_NAME]
    expect(decliners.locator("img, b")).to_have_count(0)


def test_a_result_is_drawn_as_the_analyst_holds_it(page, club):
    query = club.ask(epsilon=[8, 16])
    sign_in(page, club, f"#query/{query['id']}")
    edges, row = query["result"]["estimates"]["edges"], estimate_row(page, "Edges")
    expect(row).to_contain_text(f"{edges['low']:.0f} to {edges['high']:.0f}")
    reach = float(page.locator(".axis text").last.text_content().strip("+%")) / 100
    drawn = float(row.locator(".span").get_attribute("x2").strip("%")) / 50 - 1
    assert drawn * reach == pytest.approx(edges["high"] / edges["value"] - 1)

    size, packed = query["picture"]["size"], base64.b64decode(query["picture"]["bits"])
    bits = np.unpackbits(np.frombuffer(packed, np.uint8))[: size**2].reshape(size, size)
    path = page.get_by_role("img", name="The noisy matrix").locator("path").get_attribute("d")
    marks = [[int(y), int(x)] for x, y in re.findall(r"M(\d+) (\d+)", path)]
    assert marks == np.argwhere(bits).tolist()


def test_the_download_is_limited_in_the_form_and_shown_with_the_result(page, club):
    page.may_fail("422")
    sign_in(page, club, "#new")
    page.get_by_text("More options").click()
    limit, cost = page.get_by_label("Largest download"), page.locator("#cost")
    limit.fill("1,5MB")
    expect(page.locator("#question-problem")).to_contain_text(
        "Largest download of the matrix: give a"
    )
    limit.fill("0.05 kB")
    page.get_by_label("Share spent on rows").fill("0.5")
    expect(cost).to_contain_text("The noisy matrix is 50 B of it, within a limit of 50 B")
    button(page, "Start query").click()
    expect(page.get_by_text(re.compile(r"Each user downloaded \d+.B .* was 50.B"))).to_be_visible()


def test_the_token_stays_out_of_addresses_and_cookies_and_goes_at_sign_out(page, club):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(club.link())
    expect(page.get_by_text("users online")).to_be_visible()
    page.reload()
    expect(page.get_by_text("users online")).to_be_visible()
    history = page.evaluate("navigation.entries().map(entry => entry.url)")
    assert not [url for url in requested + history if "token" in url]
    assert all(url.startswith(club.url) for url in requested)
    assert page.context.storage_state() == {"cookies": [], "origins": []}

    button(page, "Sign out").click()
    expect(page.get_by_label("Analyst’s token")).to_be_focused()
    assert page.evaluate("sessionStorage.length") == 0
    assert "users online" not in page.content()


def test_a_wrong_token_is_refused_with_the_way_to_the_right_one(page, club):
    page.may_fail("401")
    for wrong in ("not-it", "%E2%9C%93", "%"):
        page.goto("about:blank")
        page.goto(f"{club.url}/#token={wrong}")
        expect(page.get_by_role("alert")).to_contain_text("fgrdp token prints the right one")
        assert page.url == f"{club.url}/"
        assert page.evaluate("sessionStorage.length") == 0


def test_the_form_says_what_a_query_costs_and_starts_no_other(page, club):
    page.may_fail("422")
    sign_in(page, club, "#new")
    cost, budgets = (
        page.get_by_role("region", name="Before you start"),
        page.get_by_label("Budgets"),
    )
    expect(cost).to_contain_text("ε = 1 Ties between two level-1 users")
    expect(cost).to_contain_text("ε = 2 Every user who joins")
    download = club.http.post("/v1/previews", json={}).json()["download_bytes"]
    expect(cost).to_contain_text(f"{download / 1000:.3g} kB Download")

    page.get_by_label("Either is strict").check()
    expect(cost).to_contain_text("ε = 1 Ties with a level-1 user at either end")
    expect(cost).to_contain_text("ε = 1 Level 1, with 10 users")
    expect(cost).to_contain_text("ε = 2 Level 2, with 26 users")

    before = len(club.http.get("/v1/queries").json())
    for typed, complaint in [("2, 1", "strictest first"), ("one", "such as 1, 2"), ("", "numbers")]:
        budgets.fill(typed)
        budgets.press("Enter")
        expect(cost.get_by_role("alert")).to_contain_text(complaint)
        expect(budgets).to_have_attribute("aria-invalid", "true")
        expect(button(page, "Start query")).to_be_disabled()
    assert len(club.http.get("/v1/queries").json()) == before


def test_a_failed_query_says_why_and_can_be_asked_again(page, club):
    query = club.ask(stat="stars", epsilon=[3], k=[4], min_participation=1)
    sign_in(page, club, f"#query/{query['id']}")
    expect(page.get_by_text("2 would decline")).to_contain_text("Nobody was asked or charged")
    expect(page.get_by_text("Ask with smaller budgets")).to_be_visible()
    button(page, "Ask again").click()
    page.get_by_label("Share who must answer").fill("0.9")
    button(page, "Start query").click()
    expect(estimate_row(page, "4-stars")).to_be_visible()
    asked = club.status(shown_query(page))["question"]
    assert asked == query["question"] | {"min_participation": 0.9}


def test_queries_are_compared_on_one_axis_and_exported(page, club):
    queries = [club.ask(stat="stars", k=[5], epsilon=[budget]) for budget in (0.5, 2, 4)]
    sign_in(page, club, "#compare")
    page.get_by_role("radio", name="5-stars").check()
    expect(page.locator(".interval circle")).to_have_count(3)
    page.get_by_role("checkbox", name="ε = 0.5").uncheck()
    kept = queries[:0:-1]
    errors = [query["result"]["estimates"]["5-stars"]["stderr"] for query in kept]
    lengths = [
        float(span.get_attribute("x2")[:-1]) - float(span.get_attribute("x1")[:-1])
        for span in page.locator(".interval .span").all()
    ]
    assert lengths[0] * errors[1] == pytest.approx(lengths[1] * errors[0])

    exported = json.loads(saved(page, "Save JSON"))
    assert [query["result"] for query in exported] == [query["result"] for query in kept]
    rows = list(csv.DictReader(saved(page, "Save CSV").splitlines()))
    assert [(row["query"], row["statistic"], float(row["low"])) for row in rows] == [
        (f"v1/queries/{query['id']}", name, estimate["low"])
        for query in kept
        for name, estimate in query["result"]["estimates"].items()
    ]


def test_exported_text_is_never_a_formula(page, club):
    query = club.ask(stat="stars", epsilon=[1, 2])
    query["result"]["warnings"] = ['=1+1, "or so"']
    query["result"]["estimates"]["edges"]["low"] = -1.5
    page.route("**/v1/queries?*", lambda route: route.fulfill(json=[query]))
    sign_in(page, club)
    rows = {row["statistic"]: row for row in csv.DictReader(saved(page, "Save CSV").splitlines())}
    assert rows["edges"]["warnings"] == '\'=1+1, "or so"'
    assert rows["edges"]["epsilon"] == "[1, 2]"
    assert rows["edges"]["low"] == "-1.5"


def test_a_query_beyond_the_list_opens_by_its_address(page, club):
    page.may_fail("404")
    query = club.ask(stat="stars")
    page.route("**/v1/queries?*", lambda route: route.fulfill(json=[]))
    sign_in(page, club, f"#query/{query['id']}")
    expect(estimate_row(page, "2-stars")).to_be_visible()
    page.goto(f"{club.url}/#query/{'0' * 16}")
    expect(page.get_by_role("heading", name="There is no such query")).to_be_visible()


def test_the_browser_refuses_to_read_any_string_as_html(browser, club):
    with pytest.raises(AssertionError, match="TrustedHTML"), strict_page(browser) as page:
        page.goto(club.url)
        with page.expect_event("pageerror"):
            page.evaluate("text => setTimeout(() => document.body.innerHTML = text)", MARKUP)


def test_it_works_under_a_proxys_path(page, club):
    def proxy(route):
        assert "/analyst/" in route.request.url
        route.fulfill(response=route.fetch(url=route.request.url.replace("/analyst/", "/")))

    page.route("**/*", proxy)
    sign_in(page, club, "analyst/#new")
    expect(button(page, "Start query")).to_be_enabled()
    reference = page.get_by_role("link", name="API docs")
    assert reference.evaluate("link => link.href") == f"{club.url}/analyst/docs"
    page.unroute_all(behavior="ignoreErrors")


def test_every_page_fits_a_small_phone(page, club):
    query = club.ask(epsilon=[0.01, 0.02], k=[2, 9])
    page.set_viewport_size({"width": 320, "height": 640})
    sign_in(page, club)
    places = {f"query/{query['id']}": LONG_NAME, "new": "Upload", "compare": "Untick a query"}
    places |= {"history": "Every query", "members": LONG_NAME}
    for place, words in places.items():
        page.goto(f"{club.url}/#{place}")
        expect(page.get_by_text(words)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_waiting_is_visible_and_is_ended_by_keyboard(page, tmp_path):
    with Deployment(tmp_path) as deployment:
        sign_in(page, deployment)
        expect(page.get_by_text(f"--analyst {deployment.url}")).to_be_visible()
        expect(button(page, "Start query")).to_be_disabled()

        leaver, _ = deployment.add_agents(load_graph(CLUB).graph, 1, shards=2)
        deployment.wait_for_enrolment()
        leaver.kill()
        expect(button(page, "Start query")).to_be_enabled()
        page.get_by_label("Budgets").press("Enter")
        expect(page.get_by_text("Waiting for 17 users")).to_be_visible()
        query = shown_query(page)

        page.keyboard.press("Tab")
        deadline = page.locator(".deadline")
        expect(deadline).not_to_have_text(deadline.text_content())
        expect(button(page, "Cancel query")).to_be_focused()
        page.keyboard.press("Enter")
        expect(button(page, "Keep it running")).to_be_focused()
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.get_by_text("The 17 users who joined stay charged")).to_be_visible()
        expect(page.get_by_role("heading", level=1)).to_be_focused()
        assert deployment.status(query)["status"] == "cancelled"
        page.close()


def test_the_page_outlasts_a_restart_but_not_a_change_of_token(page, tmp_path):
    page.may_fail("net::ERR_")
    page.may_fail("401")
    with Deployment(tmp_path) as deployment:
        sign_in(page, deployment, f"#query/{deployment.start(deadline=600)}")
        deployment.kill_analyst()
        expect(page.get_by_text("The analyst is not answering")).to_be_visible()
        expect(page.get_by_text("Last known state")).to_be_visible()

        deployment.start_analyst()
        expect(page.get_by_text("Waiting for a first user")).to_be_visible()
        expect(page.get_by_text("The analyst is not answering")).to_be_hidden()

        outdated = {"authorization": "Bearer an-earlier-token"}
        page.route("**/v1/**", lambda route: route.continue_(headers=outdated))
        expect(page.get_by_text("sign in with the new one")).to_be_visible()
