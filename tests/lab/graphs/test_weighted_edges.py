"""`user user weight` is read as that, though whole weights look like ids or like a matrix."""

import itertools
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from tests.lab.graphs.samples import edges_of, pairs, written

SHAPES = {
    "random": lambda n, rng: list(nx.gnm_random_graph(n, 2 * n, rng, directed=True).edges),
    "path": lambda n, rng: list(itertools.pairwise(range(n))),
    "tree": lambda n, rng: [(user, rng.randrange(user)) for user in range(1, n)],
    "star": lambda n, rng: [(user, 0) for user in range(1, n)],
    "ring": lambda n, rng: rng.sample([(user, (user + 1) % n) for user in range(n)], n),
    "crawl": lambda n, rng: [
        (user, friend)
        for user in range(n // 4 + 1)
        for friend in rng.sample(range(n), min(n, 4))
        if friend != user
    ],
}
WEIGHTS = [(1, 1), (1, 5), (1, 20), (1, 100), (-10, 10), (1_600_000_000, 1_700_000_000)]
NAMES = [("i", "j", "w"), ("from", "to", "start"), ("level_0", "level_1", 0), (1, 2, 3)]


def weighted_lists(shape, sizes):
    rng = random.Random(shape)
    for users, weights in itertools.product(sizes, WEIGHTS):
        edges = SHAPES[shape](users, rng)
        yield [(*edge, rng.randint(*weights)) for edge in edges], pairs(edges)


@pytest.mark.parametrize("shape", SHAPES)
def test_weighted_edges_in_python_need_no_argument(shape):
    for rows, edges in weighted_lists(shape, [2, 3, 4, 5, 8, 20, 60]):
        frames = [pd.DataFrame(rows, columns=names).iloc[::-1] for names in NAMES]
        for source in (rows, np.array(rows), np.array(rows, float), *frames):
            assert edges_of(load_graph(source)) == edges, source


@pytest.mark.parametrize("shape", ["random", "ring", "crawl"])
def test_weighted_edges_in_a_file_need_no_flag(load, shape):
    for rows, edges in weighted_lists(shape, [12, 20, 20, 20, 30]):
        assert edges_of(load(written(rows, "{} {} {}"))) == edges, rows


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 1, 2), (1, 2, 3)],
        [(1, 2, 3), (2, 3, 1)],
        [(0, 1, 2), (1, 2, 3), (2, 3, 4)],
        [(1, 2), (2, 3, 1), (3, 1, 2)],
        [("ann", 1, 5), ("bob", 1, 4)],
        [("ann", 1, True), ("bob", 2, False)],
        [*itertools.pairwise(range(600)), (1, 5, 3)],
        [("start", "left"), ("start", "right")],
        [((0, 0), (0, 1), {"weight": 2}), ((0, 1), (1, 1), {})],
    ],
)
def test_pairs_and_triples_are_edges(rows):
    assert edges_of(load_graph(rows)) == pairs(row[:2] for row in rows)


@pytest.mark.parametrize(
    ("contents", "edges"),
    [
        ("1;7;4\n7;1;1\n", ["17"]),
        ("7 3 2 2\n2 7 6 5\n", ["73", "27"]),
        ("3 5 6 6\n6 0 4 6\n2 4 6 6\n4 6 6 5\n", ["35", "60", "24", "46"]),
        ("5,0,3\n2,3,5\n4,5,3\n0,1,1\n3,4,5\n1,2\n", ["50", "23", "45", "01", "34", "12"]),
        ("source,target,weight,year\n1,2,3,2020\n1,3,1,\n2,3,,\n", ["12", "13", "23"]),
        ("a,b,weight\n1,2,3\n2,3,1\n3,4,2\n4,5,4\n", ["12", "23", "34", "45"]),
        ("# 2020\n1 0\n2 1\n3 0\n", ["10", "21", "30"]),
        ("# 2019\n1 2\n2 3\n# 2020\n3 4\n", ["12", "23", "34"]),
    ],
)
def test_a_small_table_is_no_rarer_format_by_chance(load, contents, edges):
    assert edges_of(load(contents)) == pairs(edges)


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        ([(0, 1, 2), (1, 2, 3), (2, 1, 3)], "--columns 2,3"),
        (np.array([[0, 1, 2], [1, 2, 3]]), "transpose"),
    ],
)
def test_tuples_that_may_mean_something_else_are_read_with_a_warning(rows, advice):
    [warning] = load_graph(rows).reading.warnings
    assert advice in warning


@pytest.mark.parametrize("per_step", [1, 9])
def test_a_long_table_that_starts_with_a_count_is_refused_also_in_python(load, per_step):
    users, edges = (60, 170) if per_step > 1 else (120, 45)
    ends = random.Random(1).sample(list(itertools.permutations(range(users), 2)), edges)
    rows = [(index // per_step, *edge) for index, edge in enumerate(ends)]
    for read in (lambda: load(written(rows, "{} {} {}")), lambda: load_graph(np.array(rows))):
        with pytest.raises(InputError, match="--columns 2,3"):
            read()


def test_numbers_as_names_are_no_row_of_a_matrix():
    frame = pd.DataFrame([(1, 6, 2, 60), (6, 5, 2, 70), (6, 3, 2, 60)], columns=[1, 2, 3, 4])
    assert edges_of(load_graph(frame)) == pairs(["16", "65", "63"])


def test_only_an_index_that_completes_the_two_ends_is_a_column():
    frame = pd.DataFrame({"source": [5, 6, 7], "target": [6, 7, 9], "weight": 1})
    numbered = frame.rename_axis("node")
    for source in (frame.set_index("source"), numbered, numbered.rename(columns={"target": "b"})):
        assert edges_of(load_graph(source)) == pairs(["56", "67", "79"])
