"""Small graphs, numbered, named and random, and ways to write and compare them."""

import itertools
import random

import networkx as nx

from fgrdp.graphs.exact import exact_counts

NUMBERED = [("10", "20"), ("20", "30"), ("10", "30"), ("30", "40"), ("20", "50")]
NAMED = [("ann", "bob"), ("bob", "José"), ("ann", "José"), ("José", "dee"), ("bob", "eve")]


def written(edges, row="{} {}"):
    return "".join(row.format(*edge, i=index) + "\n" for index, edge in enumerate(edges))


def pairs(edges):
    return {frozenset(map(str, edge)) for edge in edges}


def edges_of(loaded):
    graph = loaded.graph
    names = graph.names()
    return pairs(
        (names[user], names[other]) for user in range(len(graph)) for other in graph.friends[user]
    )


def random_graph(seed):
    """Sparse or dense, directed or not, with numbers or names, and with whole weights or not."""
    rng = random.Random(seed)
    users = rng.choice([3, 4, 5, 8, 13, 30, 70])
    edges = rng.randint(2, min(users * (users - 1) // 2, 4 * users))
    graph = nx.gnm_random_graph(users, edges, seed, directed=rng.random() < 0.3)
    heaviest = rng.choice([None, None, 1, 5, 100])
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.randint(1, heaviest) if heaviest else rng.randint(1, 99) / 40
    words = ["".join(letters) for letters in itertools.product("bdkmp", "aeiou", "lnr", "ao")]
    ids = rng.choice(
        [range(users), range(1, users + 1), *(rng.sample(x, users) for x in (words, range(10**6)))]
    )
    return nx.relabel_nodes(graph, dict(enumerate(ids)))


def counts_of(loaded):
    counts = exact_counts(loaded.graph)
    return counts["users"], counts["edges"], counts["triangles"]


def true_counts(graph, with_loners=True):
    """By NetworkX, which shares no code with the readers."""
    simple = nx.Graph(graph if with_loners else list(graph.edges()))
    return len(simple), simple.number_of_edges(), sum(nx.triangles(simple).values()) // 3
