"""The heat map and the groups side by side, in Chromium."""

import csv
import io

import networkx as nx
import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, button, chromium, saved, shown_query, strict_page
from tests.support.dashboard import finished, visit
from tests.support.network import HUGE

# The last two groups have no tie between them.
GRAPH = nx.stochastic_block_model(
    [30, 20, 10], [[0.5, 0.2, 0.2], [0.2, 0.6, 0], [0.2, 0, 0.9]], seed=1
)
LABELS = {str(user): ("Sales", MARKUP, "=1+1")[GRAPH.nodes[user]["block"]] for user in GRAPH}


@pytest.fixture
def page(network):
    network.add(GRAPH)
    with chromium() as browser, strict_page(browser) as page:
        yield page


def test_both_views_show_the_result_and_names_stay_text(page, network):
    visit(page, network, f"query/{finished(network, groups=LABELS, epsilon=HUGE)['id']}")
    mixing = page.get_by_role("region", name="Ties between groups")
    expect(mixing.locator("text.beside")).to_have_text(["Sales", MARKUP[:17] + "…", "=1+1"])
    expect(mixing.locator("g.cell.clear")).to_have_count(7)
    expect(mixing.locator("g.cell.vague")).to_have_count(2)
    expect(mixing.locator("g.cell.vague text")).to_have_count(0)
    within = GRAPH.subgraph(range(30)).number_of_edges()
    expect(mixing.get_by_role("row").nth(1)).to_contain_text(f"Within Sales{within}")

    groups = page.get_by_role("region", name="Within each group")
    expect(groups.locator("tbody bdi")).to_have_text(["Sales", MARKUP, "=1+1"])
    groups.get_by_text("Edges").click()
    expect(groups.locator("td.value").first).to_have_text(str(within))
    assert page.locator("main img").count() == 1

    ours = list(csv.DictReader(io.StringIO(saved(page, "Save CSV"))))
    theirs = list(csv.DictReader(io.StringIO(network.http.get("/v1/results.csv").text)))
    keys = ("statistic", "group", "other_group", "users", "warnings")
    assert [[r[k] for k in keys] for r in ours] == [[r[k] for k in keys] for r in theirs]


def test_groups_that_avoid_themselves_are_a_finding(page, network):
    network.add(nx.relabel_nodes(nx.complete_bipartite_graph(40, 40), lambda user: user + 100))
    sides = {str(100 + user): "ab"[user // 40] for user in range(80)}
    visit(page, network, f"query/{finished(network, groups=sides, stat='mixing', epsilon=8)['id']}")
    row = page.get_by_role("row").filter(has_text="Assortativity")
    expect(row.locator("td.value")).to_contain_text("−0.")
    expect(row).not_to_contain_text("Cannot be told from zero")


def test_the_form_takes_pasted_groups_and_does_not_forget_that_it_had_some(page, network):
    page.may_fail("422")
    visit(page, network, "new")
    page.get_by_text("Mixing", exact=True).click()
    expect(page.locator("#question-problem")).to_contain_text("needs groups")
    page.get_by_label("Groups").fill("1,a\n1,b")
    expect(page.locator("#question-problem")).to_contain_text("Groups: line 2")
    page.get_by_label("Groups").fill("user,group\n1\ta, b\n2,c\n")
    expect(page.locator("#cost")).to_contain_text("Rounds: joining, mixing")
    button(page, "Start query").click()
    network.drive(shown_query(page))
    expect(page.locator("text.beside")).to_have_text(["(unlisted)", "a, b", "c"])
    button(page, "Ask again").click()
    expect(page.locator("#question-problem")).to_contain_text("none of the users is in any group")
