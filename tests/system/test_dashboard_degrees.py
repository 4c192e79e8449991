"""The degree distribution in the dashboard, in Chromium."""

import copy
import csv
import json
import math
from dataclasses import asdict
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

from fgrdp.cli.degree_points import shown_point
from tests.support.browser import button, chromium, saved, strict_page
from tests.support.dashboard import finished, list_only, visit
from tests.support.degree_points import CASES, DISTRIBUTION, USERS, raw_point
from tests.support.network import Clock, Network


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def club(tmp_path_factory):
    """The network, and a query for stars without noise."""
    with Network(tmp_path_factory.mktemp("degrees"), clock=Clock()) as network:
        network.add(nx.karate_club_graph())
        yield network, finished(network, stat="stars", epsilon=[1e6])


@pytest.fixture
def page(browser, club):
    with strict_page(browser) as page:
        yield page


def show(page, club, distribution, users=USERS, **question):
    """Open the club's query as if it had given `distribution`. `...` leaves out the key."""
    query = copy.deepcopy(club[1])
    query["question"] |= question
    query["result"] |= {"degree_distribution": distribution, "users": users}
    if distribution is ...:
        del query["result"]["degree_distribution"]
    list_only(page, query)
    visit(page, club[0], f"query/{query['id']}")
    expect(page.get_by_role("region", name="Estimates")).to_be_visible()
    return page.get_by_role("region", name="Degree distribution")


def table_of(card):
    return [row.locator("th, td").all_inner_texts() for row in card.locator("tbody tr").all()]


def places(marks, name):
    return [float(mark.get_attribute(name).removesuffix("%")) for mark in marks.all()]


def test_a_real_query_gives_the_true_counts_as_text_and_on_logarithmic_axes(page, club):
    visit(page, club[0], f"query/{club[1]['id']}")
    card = page.get_by_role("region", name="Degree distribution")
    expect(card).to_be_visible()
    truth = {1: 34, 2: 33, 4: 16, 8: 5, 16: 2}
    assert table_of(card) == [[f"{k} or more", f"{n}", f"{n} to {n}"] for k, n in truth.items()]
    chart = card.get_by_role("img", name="The table has its figures")
    assert places(chart.locator("circle"), "cx") == pytest.approx([10, 30, 50, 70, 90])
    [one] = places(chart.locator(".users").get_by_text("1", exact=True), "y")
    heights = [one * math.log(34 / n) / math.log(34) for n in truth.values()]
    assert places(chart.locator("circle"), "cy") == pytest.approx(heights)


def test_a_count_that_may_be_zero_is_a_bound_and_breaks_the_line(page, club):
    card = show(page, club, DISTRIBUTION)
    assert [row[1:] for row in table_of(card)] == [
        ["Cannot be told from zero", f"at most {high:,}"]
        if value is None
        else [f"{value:,}", f"{low:,} to {high:,}"]
        for _, (value, low, high) in CASES
    ]
    chart = card.get_by_role("img")

    def powers(marks, name):
        return [round(x * len(CASES) / 100 - 0.5) for x in places(chart.locator(marks), name)]

    assert powers("circle", "cx") == [0, 1, 2, 3, 4, 6, 7]
    assert powers(".vague line", "x1") == [5, 8, 9, 10]
    assert powers(".course", "x1") == [0, 1, 2, 3, 6]
    assert set(places(chart.locator(".vague line"), "y2")) == {100}


def test_the_line_does_not_cross_a_gap(page, club):
    card = show(page, club, [DISTRIBUTION[power] for power in (1, 3, 4)], stat="all")
    assert places(card.locator(".course"), "x1") == pytest.approx([70])
    expect(card).to_contain_text("Ask for Stars alone to get every point")


def test_the_dashboard_and_the_terminal_have_the_same_rules(page, club):
    rng = np.random.default_rng(0)
    values, margins = 10 ** rng.uniform(-1, 3.5, (2, 2000))
    values *= rng.choice([1, 1, 1, -1], len(values))
    points = [raw_point(1, v, v - m, v + m) for v, m in zip(values, margins, strict=True)]
    visit(page, club[0], "history")
    theirs = page.evaluate(
        """async ([points, users]) => {
          const { shownPoint } = await import("./dashboard/degree-points.js");
          return points.map((point) => shownPoint(point, users));
        }""",
        [points, USERS],
    )
    assert theirs == [asdict(shown_point(point, USERS)) for point in points]
    told = [each for each in theirs if each["value"] is not None]
    assert all(1 <= each["low"] <= each["value"] <= each["high"] <= USERS for each in told)
    assert 500 < len(told) < 1500


@pytest.mark.parametrize(
    ("distribution", "question", "way"),
    [
        (None, {"stat": "all"}, "ask for Stars alone"),
        (None, {"protocol": "paper"}, "ask for Stars with the scaled protocol"),
        (..., {}, "ask again"),
    ],
)
def test_a_result_without_one_says_how_to_get_it(page, club, distribution, question, way):
    card = show(page, club, distribution, **question)
    expect(page.get_by_role("region", name="Estimates")).to_contain_text(way)
    expect(card).to_have_count(0)
    expect(button(page, "Save degrees")).to_have_count(0)


def test_the_exports_hold_the_raw_figures(page, club):
    show(page, club, DISTRIBUTION)
    [query] = json.loads(saved(page, "Save JSON"))
    assert query["result"]["degree_distribution"] == DISTRIBUTION
    rows = list(csv.DictReader(saved(page, "Save degrees").splitlines()))
    assert [{name: float(row[name]) for name in DISTRIBUTION[0]} for row in rows] == DISTRIBUTION
    assert [row["told_from_zero"] == "no" for row in rows] == [c[1][0] is None for c in CASES]
    assert {row["query"] for row in rows} == {f"v1/queries/{query['id']}"}
    assert "at_least" not in saved(page, "Save CSV")


def test_a_million_users_fit_a_small_phone(page, club):
    page.set_viewport_size({"width": 320, "height": 640})
    counts = [1e6 / 2.4**power for power in range(17)]
    points = [raw_point(1 << p, n, 0.9 * n - 2, 1.1 * n + 2) for p, n in enumerate(counts)]
    card = show(page, club, points, users=1_000_000)
    labels = [label.bounding_box() for label in card.locator(".friends text").all()]
    assert len(labels) > 2
    assert all(a["x"] + a["width"] < b["x"] for a, b in pairwise(labels))
    assert card.evaluate("card => card.scrollWidth <= card.clientWidth")
    assert page.evaluate("document.documentElement.scrollWidth") == 320
