"""Short rows, end to end in the simulator. Seeded, so each gives the same figures every time."""

import networkx as nx
import numpy as np
import pytest

import fgrdp
from fgrdp.graphs.generate import social_graph
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.stats.triangles.analysis import row_fullness
from tests.lab.simulator.test_accuracy import assert_honest, assert_triangles_within
from tests.support.boards import terms_of

SOCIAL = social_graph(2500, 24, seed=1)
CLIQUES = nx.powerlaw_cluster_graph(2500, 3, 0.3, seed=1)
for size in (90, 50, 30):
    members = np.random.default_rng(size).choice(2500, size, replace=False).tolist()
    CLIQUES.add_edges_from(nx.complete_graph(members).edges)


@pytest.mark.parametrize(
    ("graph", "options", "measured"),
    [
        (SOCIAL, {"epsilon": 1, "max_download": "30kB"}, (0.051, 0.202)),
        (
            SOCIAL,
            {"epsilon": [1, 2], "strict_when": "either", "max_download": "5kB"},
            (0.117, 0.466),
        ),
        (
            SOCIAL,
            {"epsilon": [2, 4], "alpha": 0.5, "max_download": "60kB", "dropout": 0.1},
            (0.0517, 0.314),
        ),
        (CLIQUES, {"epsilon": 4, "max_download": "50kB"}, (0.00656, 0.0306)),
    ],
)
def test_estimates_are_unbiased_and_intervals_cover(graph, options, measured):
    simulation = fgrdp.simulate(graph, stat="triangles", repeats=200, seed=1, **options)
    assert_honest(simulation)
    assert_triangles_within(simulation, *measured)
    assert not any(
        "so full" in warning for run in simulation["runs"] for warning in run["warnings"]
    )


@pytest.mark.parametrize("options", [{"epsilon": 0.5}, {"epsilon": [3, 6, 9]}, {"alpha": 0.4}])
def test_nobody_fetches_more_than_the_limit_and_little_of_it_is_wasted(options):
    for limit in (1256, 1300, 5000, 21_000, 90_000):
        [run] = fgrdp.simulate(SOCIAL, max_download=limit, seed=limit, **options)["runs"]
        # The most wasteful case uses 0.92 of its limit, less three times its spread of 0.015.
        assert 0.87 * limit < run["download"]["largest"] <= limit == run["download"]["limit"]


def test_rows_are_full_where_they_fit():
    terms, levels = terms_of(epsilon=6, stat="triangles"), np.ones(2500, np.int64)
    for limit, is_full in [(391_563, True), (380_000, False)]:
        run = simulate_once(SOCIAL.friends, levels, terms, np.random.default_rng(0), 0, limit)
        assert (run.board.plan.widths == ()) == is_full


def test_a_limit_that_no_plan_can_meet_is_refused_with_the_least_that_would_do():
    with pytest.raises(fgrdp.InputError, match="needs a download of 1,256 bytes"):
        fgrdp.simulate(SOCIAL, max_download=1255)
    with pytest.raises(fgrdp.InputError, match=r"391,563 bytes.*100 kB.*use `scaled`"):
        fgrdp.simulate(SOCIAL, max_download="100kB", protocol="paper")
    [run] = fgrdp.simulate(SOCIAL, max_download=1, stat="stars")["runs"]
    assert run["download"] is None


def test_rows_that_are_too_full_for_their_gain_limit_are_warned_of_and_allowed_for(monkeypatch):
    monkeypatch.setattr(row_fullness, "_TOLERATED_BIAS", 1e9)
    monkeypatch.setattr(row_fullness, "_TOLERATED_DOUBT", 1e9)
    simulation = fgrdp.simulate(
        SOCIAL, 4, stat="triangles", max_download="60kB", repeats=20, seed=1
    )
    summary = simulation["summary"]["triangles"]
    # Measured over 200 runs. The room is four times the noise of a mean of 20, which is 1/√20.
    stderr = simulation["runs"][0]["estimates"]["triangles"]["stderr"]
    assert summary["bias"] / stderr == pytest.approx(-21.6, abs=0.9)
    assert all("may be low" in run["warnings"][0] for run in simulation["runs"])
    # All of 200 runs were covered, which leaves room for one miss in 20, and hardly for two.
    assert summary["coverage"] >= 0.95
