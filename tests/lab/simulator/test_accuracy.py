"""Seeded, so each of these gives the same figures every time."""

import math
from importlib import import_module
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import fgrdp
from fgrdp.graphs.generate import social_graph
from fgrdp.population import load_population
from fgrdp.simulator.once import simulate_once
from tests.support.boards import terms_of

POPULAR = nx.powerlaw_cluster_graph(1200, 3, 0.5, seed=1)
POPULAR.add_edges_from(np.argwhere(np.random.default_rng(1).random((10, 1200)) < 0.5).tolist())
GRAPHS = {
    "popular accounts": POPULAR,
    "karate": nx.karate_club_graph(),
    "social": social_graph(1200, 30, seed=1),
    "hubs": nx.powerlaw_cluster_graph(1200, 10, 0.5, seed=1),
    "caves": nx.relaxed_caveman_graph(30, 30, 0.2, seed=1),
}


def assert_honest(simulation, lowest=0.92, highest=0.995):
    for name, summary in simulation["summary"].items():
        if name != "clustering":
            assert abs(summary["bias"]) < 3.5 * summary["rmse"] / len(simulation["runs"]) ** 0.5, (
                name
            )
            assert summary["coverage"] <= highest, name
        assert summary["coverage"] >= lowest, name


@pytest.mark.parametrize("epsilon", [[1e9], [1e9, 2e9], [1e9, 2e9, 4e9]])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"alpha": 0.5},
        {"strict_when": "either"},
        {"protocol": "paper"},
        {"protocol": "uniform", "strict_when": "either"},
    ],
)
def test_without_noise_every_protocol_gives_the_counts_of_networkx(epsilon, options):
    graph = nx.powerlaw_cluster_graph(1500, 4, 0.5, seed=0)
    [run] = fgrdp.simulate(graph, epsilon, k=[2, 3], seed=0, **options)["runs"]
    values = {name: estimate["value"] for name, estimate in run["estimates"].items()}
    assert values.pop("clustering") == pytest.approx(nx.transitivity(graph), abs=1e-5)
    assert {name: round(value) for name, value in values.items()} == {
        "triangles": sum(nx.triangles(graph).values()) // 3,
        "edges": graph.number_of_edges(),
        **{f"{k}-stars": sum(math.comb(d, k) for _, d in graph.degree) for k in (2, 3)},
    }


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        ("social", {"epsilon": 1}),
        ("social", {"epsilon": [2, 4]}),
        ("popular accounts", {"epsilon": 1}),
        ("karate", {"epsilon": 4}),
        ("hubs", {"epsilon": [1, 2, 3], "strict_when": "either"}),
        ("caves", {"epsilon": 2, "alpha": 0.4}),
        ("caves", {"epsilon": [2, 4], "protocol": "paper", "max_degree": "exact"}),
    ],
)
def test_estimates_are_unbiased_and_intervals_cover(graph, options):
    assert_honest(fgrdp.simulate(GRAPHS[graph], repeats=300, seed=1, **options))


@pytest.mark.parametrize(
    ("graph", "dropout", "options"),
    [
        ("social", 0.1, {"epsilon": [1, 2]}),
        ("social", 0.2, {"epsilon": 4}),
        ("caves", 0.2, {"epsilon": [1, 2]}),
        ("caves", 0.1, {"epsilon": [8, 16], "protocol": "paper", "max_degree": "exact"}),
    ],
)
def test_random_dropouts_are_corrected_for(graph, dropout, options):
    simulation = fgrdp.simulate(GRAPHS[graph], repeats=300, seed=1, dropout=dropout, **options)
    assert_honest(simulation, highest=1)
    assert any("at random" in warning for warning in simulation["runs"][0]["warnings"])


def test_a_given_degree_bound_that_may_clip_is_warned_of():
    def warnings(bound):
        simulation = fgrdp.simulate(
            GRAPHS["karate"], 50, protocol="paper", max_degree=bound, seed=0
        )
        return simulation["runs"][0]["warnings"]

    assert "more than 8 friends" in warnings(8)[0]
    assert warnings(33) == []


def test_numpy_numbers_are_taken_and_fractional_counts_are_refused_by_name():
    graph, one = GRAPHS["karate"], np.int64(1)
    assert fgrdp.simulate(graph, one, k=one + 1, seed=one) == fgrdp.simulate(graph, 1, k=2, seed=1)
    for name in ("repeats", "seed"):
        with pytest.raises(fgrdp.InputError, match=name):
            fgrdp.simulate(graph, **{name: 1.5})


def test_the_paper_protocol_matches_its_corrected_variance_formulas():
    graph, users, options = GRAPHS["hubs"], np.array([240, 960]), {"protocol": "paper", "seed": 1}
    bound, budgets = max(degree for _, degree in graph.degree), np.array([1, 2])
    formulas = {
        "2-stars": 8 * bound**2 * np.sum(users / budgets**2),
        "triangles": 2 * np.sum(users * (bound / np.tanh(budgets / 4) / (budgets / 2)) ** 2),
    }
    for name, stat in (("2-stars", "stars"), ("triangles", "triangles")):
        simulation = fgrdp.simulate(graph, stat=stat, k=2, max_degree=bound, repeats=600, **options)
        assert simulation["summary"][name]["mse"] == pytest.approx(formulas[name], rel=0.2)


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("email-eu-core.csv", 0.085),
        ("ego-facebook.txt", 0.0175),
        ("lastfm-asia.csv", 0.28),
        ("facebook-pages.csv", 0.038),
    ],
)
def test_triangles_on_real_graphs_meet_their_targets(real_graphs, name, target):
    simulation = fgrdp.simulate(real_graphs / name, 1, stat="triangles", repeats=150, seed=1)
    assert simulation["summary"]["triangles"]["relative_rmse"] <= target
    assert_honest(simulation, lowest=0.9, highest=1)


@pytest.mark.parametrize("name", ["facebook-pages.csv", "ego-twitter.txt.gz"])
def test_the_error_bar_is_close_to_the_exact_variance_where_degrees_have_a_long_tail(
    real_graphs, name, monkeypatch
):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    rng = np.random.default_rng(0)
    population = load_population(real_graphs / name, 1, None, None, rng)
    terms = terms_of(len(population.graph), epsilon=1, max_download="10GB")
    run = simulate_once(population.graph.friends, population.levels, terms, rng, 0, 10**10)
    exact = sum(import_module("variance").parts(population, run.board).values())
    assert 0.96 <= run.result.estimates["triangles"].stderr ** 2 / exact <= 1.15
