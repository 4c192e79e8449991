from dataclasses import replace
from math import comb

import networkx as nx
import numpy as np
import pytest

from fgrdp.experiments.cells import Cell, Job, measure
from fgrdp.experiments.samples import draw_samples
from fgrdp.graphs.load import load_graph
from tests.lab.experiments.small import GRAPH

WHOLE = draw_samples(GRAPH, [100], seed=0)[100]
CELL = Cell("2-stars", "paper", 100, (1.0, 2.0), (0.2, 0.8), "users")


@pytest.mark.parametrize("k", [2, 3])
def test_star_error_is_that_of_the_whole_budget_and_the_true_maximum_degree(k):
    outcome = measure(Job(replace(CELL, statistic=f"{k}-stars"), seed=0, repeats=500), WHOLE)
    variance = 8 * comb(WHOLE.exact["max_degree"], k - 1) ** 2 * (20 / 1**2 + 80 / 2**2)
    assert outcome.mse == pytest.approx(variance, rel=0.2)


@pytest.mark.parametrize("protocol", ["paper", "scaled"])
@pytest.mark.parametrize("statistic", ["triangles", "2-stars", "3-stars"])
def test_a_huge_budget_finds_the_exact_count(statistic, protocol):
    cell = replace(CELL, statistic=statistic, protocol=protocol, epsilon=(1e6, 2e6))
    outcome = measure(Job(cell, seed=0, repeats=1), WHOLE)
    assert outcome.mean == pytest.approx(WHOLE.exact[statistic], rel=0.01)


def test_the_seed_and_the_cell_decide_the_noise():
    job = Job(CELL, seed=0, repeats=2)
    assert measure(job, WHOLE) == measure(job, WHOLE)
    assert measure(job, WHOLE).mean != measure(replace(job, seed=1), WHOLE).mean
    # These shares deal the very same levels, so only the cell's key can tell the two apart.
    twin = replace(CELL, shares=(0.2001, 0.7999))
    assert measure(job, WHOLE).mean != measure(replace(job, cell=twin), WHOLE).mean


def test_a_cells_key_is_fixed_since_stored_results_depend_on_it():
    assert CELL.key == "65e3834e9cacf78b3df9e274ccad7dc4"


def test_strict_users_are_dealt_in_the_exact_share():
    outcome = measure(Job(CELL, seed=0, repeats=50), WHOLE)
    assert outcome.strict_users == pytest.approx(0.2)
    assert outcome.strict_ties == pytest.approx(20 * 19 / (100 * 99), rel=0.2)


def test_one_strict_edge_makes_both_of_its_users_strict():
    outcome = measure(Job(replace(CELL, levels_of="edges"), seed=0, repeats=50), WHOLE)
    assert outcome.strict_users == pytest.approx(np.mean(1 - 0.8**GRAPH.friends.sizes), abs=0.01)

    couples = load_graph([(user, user + 50) for user in range(50)]).graph
    sample = draw_samples(couples, [100], seed=0)[100]
    outcome = measure(Job(replace(CELL, levels_of="edges"), seed=0, repeats=3), sample)
    assert (outcome.strict_users, outcome.strict_ties) == pytest.approx((0.2, 0.2))


def test_a_sample_is_the_graph_among_its_users_without_their_ids():
    named = load_graph(nx.complete_graph([f"user{number}" for number in range(30)])).graph
    sample = draw_samples(named, [10], seed=0)[10]
    assert (sample.exact["users"], sample.exact["triangles"]) == (10, comb(10, 3))
    assert sample.graph.ids.tolist() == list(range(10))


def test_a_sample_depends_on_the_seed_but_not_on_the_other_sizes():
    alone = draw_samples(GRAPH, [40], seed=0)[40].graph
    assert draw_samples(GRAPH, [20, 40, 100], seed=0)[40].graph == alone
    assert draw_samples(GRAPH, [40], seed=1)[40].graph != alone


def test_larger_samples_hold_the_smaller_ones():
    samples = draw_samples(GRAPH, range(1, 101), seed=0)
    edges = [samples[size].exact["edges"] for size in range(1, 101)]
    assert edges == sorted(edges)
