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
PAPER = {"protocol": "paper", "max_degree": "exact"}


def assert_honest(simulation, highest=1):
    """Over n runs, the mean error has a noise of RMSE/√n, and a coverage one of √(0.95·0.05/n).

    Chance passes 3.5 of the first in one statistic of 2,000, and 2.33 of the second in one of 100.
    """
    runs = len(simulation["runs"])
    for name, summary in simulation["summary"].items():
        if name != "clustering":
            assert abs(summary["bias"]) < 3.5 * summary["rmse"] / runs**0.5, name
            assert summary["coverage"] <= highest, name
        assert summary["coverage"] >= 0.95 - 2.33 * (0.95 * 0.05 / runs) ** 0.5, name


def assert_triangles_within(simulation, rmse, width, rmse_runs=None):
    """The measured RMSE and mean width of the interval, both as shares of the true count.

    The room is three standard errors of the difference between two measurements. Over n runs, an
    RMSE varies by 1/√(2n) of itself. One run's width varies by up to 13%, so the mean by 0.13/√n.
    The width is what holds an interval from growing where it already covers nearly always.
    """
    runs, exact = len(simulation["runs"]), simulation["exact"]["triangles"]
    noise = (1 / (2 * runs) + 1 / (2 * (rmse_runs or runs))) ** 0.5
    assert simulation["summary"]["triangles"]["relative_rmse"] <= rmse * (1 + 3 * noise)
    estimates = [run["estimates"]["triangles"] for run in simulation["runs"]]
    mean_width = np.mean([each["high"] - each["low"] for each in estimates]) / exact
    assert mean_width <= width * (1 + 3 * 0.13 * (2 / runs) ** 0.5)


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
    # What noise is left at this ε moves the ratio by up to 3e-9.
    assert values.pop("clustering") == pytest.approx(nx.transitivity(graph), abs=1e-8)
    assert {name: round(value) for name, value in values.items()} == {
        "triangles": sum(nx.triangles(graph).values()) // 3,
        "edges": graph.number_of_edges(),
        **{f"{k}-stars": sum(math.comb(d, k) for _, d in graph.degree) for k in (2, 3)},
    }


@pytest.mark.parametrize(
    ("graph", "options", "rmse", "width"),
    [
        ("social", {"epsilon": 1}, 0.0435, 0.180),
        ("social", {"epsilon": [2, 4]}, 0.00754, 0.0327),
        ("popular accounts", {"epsilon": 1}, 0.136, 0.583),
        ("karate", {"epsilon": 4}, 0.109, 0.416),
        ("hubs", {"epsilon": [1, 2, 3], "strict_when": "either"}, 0.224, 0.908),
        ("caves", {"epsilon": 2, "alpha": 0.4}, 0.0345, 0.156),
        ("caves", {"epsilon": [2, 4], **PAPER}, 0.0549, 0.225),
    ],
)
def test_estimates_are_unbiased_and_intervals_cover(graph, options, rmse, width):
    simulation = fgrdp.simulate(GRAPHS[graph], repeats=300, seed=1, **options)
    # Two misses at least, where intervals that cover 98% are expected to have six.
    assert_honest(simulation, highest=0.995)
    assert_triangles_within(simulation, rmse, width)


@pytest.mark.parametrize(
    ("graph", "dropout", "options", "rmse", "width"),
    [
        ("social", 0.1, {"epsilon": [1, 2]}, 0.0724, 0.401),
        ("social", 0.2, {"epsilon": 4}, 0.0896, 0.442),
        ("caves", 0.2, {"epsilon": [1, 2]}, 0.0778, 0.350),
        ("caves", 0.1, {"epsilon": [8, 16], **PAPER}, 0.0162, 0.0720),
    ],
)
def test_random_dropouts_are_corrected_for(graph, dropout, options, rmse, width):
    simulation = fgrdp.simulate(GRAPHS[graph], repeats=300, seed=1, dropout=dropout, **options)
    assert_honest(simulation)
    assert_triangles_within(simulation, rmse, width)
    assert any("dropped out" in warning for warning in simulation["runs"][0]["warnings"])


@pytest.mark.parametrize("rule", ["both", "either"])
@pytest.mark.parametrize("graph", ["popular accounts", "social", "hubs"])
def test_a_relaxed_level_never_hurts(graph, rule):
    def error(epsilon):
        options = {"strict_when": rule, "stat": "triangles", "repeats": 20, "seed": 1}
        runs = fgrdp.simulate(GRAPHS[graph], epsilon, **options)["runs"]
        return np.mean([run["estimates"]["triangles"]["stderr"] for run in runs])

    # One run's standard error varies by up to 13%, so the ratio of two such means by 4%.
    assert error([1, 2]) < 1.12 * error(1)


@pytest.mark.parametrize("epsilon", [2, 4])
def test_a_small_network_does_as_well_as_plain_randomized_response(epsilon, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    plain = import_module("accuracy").plain_errors(GRAPHS["karate"], epsilon)
    summary = fgrdp.simulate(GRAPHS["karate"], epsilon, repeats=400, seed=1)["summary"]
    for name, error in plain.items():
        assert summary[name]["relative_rmse"] < 1.15 * error, name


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
        # Three standard errors: the mean square of n normal errors varies by √(2/n) of itself.
        room = 3 * (2 / 600) ** 0.5
        assert simulation["summary"][name]["mse"] == pytest.approx(formulas[name], rel=room)


@pytest.mark.parametrize(
    ("name", "rmse", "width"),
    [
        ("email-eu-core.csv", 0.0443, 0.188),
        ("ego-facebook.txt", 0.0116, 0.0468),
        ("lastfm-asia.csv", 0.0926, 0.340),
        ("facebook-pages.csv", 0.0182, 0.0701),
    ],
)
def test_triangles_on_real_graphs_are_as_accurate_as_documented(real_graphs, name, rmse, width):
    """The errors are those of `benchmarks/accuracy.py real`, which makes 400 runs."""
    simulation = fgrdp.simulate(real_graphs / name, 1, stat="triangles", repeats=150, seed=1)
    assert_honest(simulation)
    assert_triangles_within(simulation, rmse, width, rmse_runs=400)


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
    # `benchmarks/fit.py` gives 1.02 and 1.01. The room is three times the spread over seeds.
    assert 0.98 <= run.result.estimates["triangles"].stderr / exact**0.5 <= 1.05


def test_the_gain_limit_is_not_set_low_by_luck(real_graphs):
    """The loss is measured so noisily near a limit of 1 that it often looks like none."""
    population = load_population(
        real_graphs / "brightkite.txt.gz", 1, None, None, np.random.default_rng(0)
    )
    terms = terms_of(len(population.graph), epsilon=1, stat="triangles")
    for seed in range(8):
        rng = np.random.default_rng(seed)
        run = simulate_once(population.graph.friends, population.levels, terms, rng, 0, 10**7)
        assert run.board.decoding.gain_limit > 1.045
