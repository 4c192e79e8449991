import networkx as nx
import numpy as np
import pytest

import fgrdp
from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.stats.stars.analysis.distribution import estimate_distribution
from tests.support.boards import terms_of

GRAPH = nx.powerlaw_cluster_graph(1500, 3, 0.4, seed=1)


def points_for(noisy, epsilon):
    """For one user with this noisy degree, among others who are far above every step."""
    terms, values = terms_of(stat="stars", epsilon=epsilon), np.array([noisy, *[10**4] * 40])
    board = Board(terms).extended(Announcement("degrees", levels=np.ones(41, np.int64)))
    return estimate_distribution(board, Reports(np.arange(41), values[:, None]), Attrition({}))


@pytest.mark.parametrize("epsilon", [0.5, 1, 3, 4, 8])
@pytest.mark.parametrize("degree", [0, 1, 2, 14, 15, 16, 17, 20])
def test_every_point_is_exactly_unbiased_and_covers_even_a_lone_user(epsilon, degree):
    noise = np.arange(-int(50 / epsilon), int(50 / epsilon) + 1)
    law = np.exp(-np.abs(noise) * epsilon / 2)
    law /= law.sum()
    for points in zip(*(points_for(degree + z, epsilon) for z in noise), strict=True):
        exact = 40 + (degree >= points[0].at_least)
        assert law @ [point.value for point in points] == pytest.approx(exact, abs=1e-6)
        assert law @ [point.low <= exact <= point.high for point in points] >= 0.95


@pytest.mark.parametrize(
    "options", [{"epsilon": 1}, {"epsilon": 4}, {"epsilon": (1, 2), "dropout": 0.1}]
)
def test_intervals_cover_and_are_not_needlessly_wide(options):
    summary = fgrdp.simulate(GRAPH, stat="stars", repeats=200, seed=0, **options)["degree_summary"]
    degrees = np.array([degree for _, degree in GRAPH.degree])
    for power, point in enumerate(summary):
        assert (point["at_least"], point["exact"]) == (2**power, np.sum(degrees >= 2**power))
        assert point["coverage"] >= 0.9
    assert 0.93 <= np.mean([point["coverage"] for point in summary]) <= 0.99


@pytest.mark.parametrize("epsilon", [0.01, 0.05, 0.2, 1])
def test_intervals_hold_where_the_noise_is_wider_than_the_network(epsilon):
    club = nx.karate_club_graph()
    summary = fgrdp.simulate(club, epsilon, stat="stars", repeats=200, seed=0)["degree_summary"]
    assert min(point["coverage"] for point in summary if point["runs"] > 50) >= 0.9


def test_it_is_exact_at_a_huge_budget_and_ends_at_the_largest_degree():
    graph = nx.star_graph(8)
    graph.add_node("alone")
    [run] = fgrdp.simulate(graph, stat="stars", epsilon=1e6)["runs"]
    assert run["degree_distribution"] == [
        {"at_least": at_least, "value": users, "stderr": 0, "low": users, "high": users}
        for at_least, users in [(1, 9), (2, 1), (4, 1), (8, 1)]
    ]


@pytest.mark.parametrize(
    ("options", "is_given"),
    [
        ({"stat": "stars", "epsilon": 0.01}, True),
        ({"stat": "all", "epsilon": 1}, False),
        ({"stat": "all", "epsilon": 30}, True),
        ({"stat": "triangles", "epsilon": 1000}, False),
        ({"stat": "stars", "protocol": "paper"}, False),
    ],
)
def test_beside_triangles_it_is_given_only_where_it_says_something(options, is_given):
    simulation = fgrdp.simulate(GRAPH, seed=0, **options)
    assert (simulation["runs"][0]["degree_distribution"] is not None) == is_given
    assert (simulation["degree_summary"] is not None) == is_given
