"""Graphs, their exact counts, and the generator."""

from math import comb

import networkx as nx
import numpy as np
import pytest

from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.generate import social_graph
from fgrdp.graphs.load import Loaded, load_graph
from tests.lab.graphs.samples import edges_of, pairs


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(70),
        nx.star_graph(200),
        nx.complete_graph(130),
        nx.karate_club_graph(),
        nx.powerlaw_cluster_graph(500, 6, 0.5, seed=1),
    ],
)
def test_counts_are_those_of_networkx(graph):
    degrees = [degree for _, degree in graph.degree]
    assert exact_counts(load_graph(graph).graph, k=(3, 40)) == {
        "users": len(graph),
        "edges": graph.number_of_edges(),
        "max_degree": max(degrees),
        "triangles": sum(nx.triangles(graph).values()) // 3,
        "3-stars": sum(comb(degree, 3) for degree in degrees),
        "40-stars": sum(comb(degree, 40) for degree in degrees),
        "clustering": pytest.approx(nx.transitivity(graph)),
    }


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("email-eu-core.csv", [1005, 16064, 345, 105461, 1183216, 47103723]),
        ("ego-facebook.txt", [4039, 88234, 1045, 1612010, 9314849, 727318426]),
        ("lastfm-asia.csv", [7624, 27806, 216, 40433, 679080, 14499165]),
        ("facebook-pages.csv", [22470, 170823, 709, 794953, 10265342, 653992818]),
    ],
)
def test_real_graphs_give_their_known_counts_without_a_warning(real_graphs, name, counts):
    loaded = load_graph(real_graphs / name)
    assert list(exact_counts(loaded.graph).values())[:6] == counts
    assert loaded.reading.warnings == ()


def test_an_induced_graph_keeps_the_ties_among_its_users():
    club = nx.karate_club_graph()
    loaded, kept = load_graph(club), [33, 2, 8, 0, 16, 32]
    induced = loaded.graph.induced(kept)
    assert induced.ids.tolist() == sorted(kept)
    assert edges_of(Loaded(induced, loaded.reading)) == pairs(club.subgraph(kept).edges)


def test_the_demo_graph_is_clustered_and_heavy_tailed():
    counts = exact_counts(social_graph())
    mean_degree = 2 * counts["edges"] / counts["users"]
    assert 50 <= mean_degree <= 60
    assert counts["max_degree"] > 10 * mean_degree
    assert counts["triangles"] >= 1_500_000
    assert 0.3 <= counts["clustering"] <= 0.5


@pytest.mark.parametrize("users", [1, 2, 34, 400])
def test_a_generated_graph_is_simple_symmetric_and_sorted(users):
    friends = social_graph(users, mean_degree=8).friends
    ties = [(user, other) for user in range(users) for other in friends[user].tolist()]
    assert len(friends) == users
    assert ties == sorted({(other, user) for user, other in ties if user != other})


def test_the_seed_alone_decides_a_generated_graph():
    assert social_graph(300, 10, seed=1) == social_graph(300, 10, seed=1)
    assert social_graph(300, 10, seed=1) != social_graph(300, 10, seed=2)


def test_generated_ids_do_not_follow_degrees():
    graph = social_graph()
    assert abs(np.corrcoef(graph.ids, graph.friends.sizes)[0, 1]) < 0.1
