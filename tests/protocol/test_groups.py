"""Estimates by group and of 4-cycles, on made-up graphs. All runs are seeded."""

import math

import networkx as nx
import numpy as np
import pytest

import fgrdp
from fgrdp_protocol.analysis.grouping import Grouping
from fgrdp_protocol.public.results import clear_cells
from fgrdp_protocol.stats.cycles.analysis import planning

SIZES = [120, 60, 30, 8, 1]
GRAPH = nx.stochastic_block_model(SIZES, 0.02 + 0.25 * np.eye(5), seed=1)
LABELS = dict(GRAPH.nodes(data="block"))


def assert_honest(row, runs, least=0.9):
    assert abs(row["bias"]) <= 4 * row["rmse"] / runs**0.5 and row["coverage"] >= least, row


@pytest.mark.parametrize("seed", range(4))
def test_exact_cycles_agree_with_listing_them(seed):
    graph = nx.gnp_random_graph(25, 0.1 + 0.2 * seed, seed=seed)
    listed = sum(len(cycle) == 4 for cycle in nx.simple_cycles(graph, 4))
    assert fgrdp.inspect(graph, stat="4-cycles")["4-cycles"] == listed


def test_exact_values_of_real_graphs(real_graphs):
    email = real_graphs / "email-eu-core.csv"
    found = fgrdp.inspect(email, stat="4-cycles", groups=real_graphs / "email-eu-core-groups.csv")
    assert (found["4-cycles"], round(found["assortativity"], 4)) == (4_647_873, 0.3024)
    assert sum(group["triangles"] for group in found["groups"]) == 20_351


@pytest.mark.parametrize(
    "options",
    [{"epsilon": 1}, {"strict_when": "both"}, {"strict_when": "either"}, {"dropout": 0.1}],
    ids=str,
)
def test_the_mixing_is_unbiased_and_covered(options):
    found = fgrdp.simulate(GRAPH, stat="mixing", groups=LABELS, repeats=300, seed=1, **options)
    # With dropouts, the cells of a group of one are sometimes unknown.
    for row in found["rows"]:
        if "4" not in (row["group"], row["other_group"]) or "dropout" not in options:
            assert_honest(row, 300)


@pytest.mark.parametrize(
    ("sizes", "inside", "between", "epsilon", "dropout"),
    [
        ([1] * 20 + [80], 0.1, 0.1, 4, 0.2),
        ([3] * 20, 0.9, 0.04, 8, 0.2),
        ([4, 200], 0.05, 0.02, 1, 0),
    ],
)
def test_small_groups_leave_the_intervals_honest(sizes, inside, between, epsilon, dropout):
    graph = nx.random_partition_graph(sizes, inside, between, seed=1)
    labels = dict(graph.nodes(data="block"))
    options = {"groups": labels, "dropout": dropout, "repeats": 150, "seed": 6}
    rows = fgrdp.simulate(graph, epsilon, stat="mixing", **options)["rows"]
    assert min(row["coverage"] for row in rows[:3]) >= 0.9
    assert np.mean([row["coverage"] for row in rows[3:]]) >= 0.93


def test_one_group_has_no_assortativity():
    found = fgrdp.run(GRAPH, 8, stat="mixing", groups=dict.fromkeys(GRAPH, "all"))
    assert [found["estimates"]["assortativity"][end] for end in ("low", "high")] == [-1, 1]
    assert "could be anything" in found["warnings"][0]


def test_cycles_are_unknown_if_too_few_rows_are_left():
    found = fgrdp.simulate(
        nx.complete_graph(5), 99, stat="4-cycles", dropout=0.3, repeats=30, seed=1
    )
    blind = [run for run in found["runs"] if "Too few users" in " ".join(run["warnings"])]
    assert blind and all(run["estimates"]["4-cycles"]["high"] == 15 for run in blind)


def test_the_smaller_group_sets_a_cells_error():
    found = fgrdp.simulate(GRAPH, 1, stat="mixing", groups=LABELS, repeats=300, seed=2)
    for row in found["rows"]:
        if row["other_group"]:
            smaller = min(SIZES[int(row[key])] for key in ("group", "other_group"))
            assert row["rmse"] < 1.15 * math.sqrt(2 * smaller)


def test_a_group_is_counted_as_well_as_it_would_be_alone():
    within = fgrdp.simulate(GRAPH, 2, stat="triangles", groups=LABELS, repeats=150, seed=3)
    alone = fgrdp.simulate(GRAPH.subgraph(range(120)), 2, stat="triangles", repeats=150, seed=3)
    row = next(row for row in within["rows"] if row["statistic"] == "triangles")
    assert_honest(row, 150)
    assert row["rmse"] < 1.25 * alone["summary"]["triangles"]["rmse"]


@pytest.mark.parametrize("dropout", [0, 0.1])
@pytest.mark.parametrize("has_counters", [False, True])
def test_cycles_are_unbiased_and_covered(has_counters, dropout, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_NOISE", 0 if has_counters else 1e9)
    found = fgrdp.simulate(GRAPH, stat="4-cycles", repeats=150, seed=4, dropout=dropout)
    assert (found["runs"][0]["download"]["largest"] > 0) == has_counters
    assert_honest(found["rows"][0], 150)


def test_empty_cells_seldom_look_like_findings():
    graph, labels = nx.empty_graph(400), {user: user % 40 for user in range(400)}
    graph.add_edge(0, 1)
    runs = fgrdp.simulate(graph, 1, stat="mixing", groups=labels, repeats=20, seed=5)["runs"]
    assert sum(sum(clear_cells(run["mixing"])) for run in runs) < len(runs)


def test_hosts_past_the_limit_are_merged_with_a_warning():
    ids = [f"user{n}@host{n % 300}.example" for n in range(400)]
    grouping = Grouping.of(ids, "host")
    assert len(grouping.names) == 255 and grouping.names[-1] == "(unlisted)" and grouping.warnings
