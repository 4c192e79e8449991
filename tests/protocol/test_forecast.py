from collections import Counter

import networkx as nx
import numpy as np
import pytest

import fgrdp
from fgrdp.graphs.generate import social_graph
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.analysis.forecast import DegreeLaw, forecast
from fgrdp_protocol.public.features import usable
from fgrdp_protocol.public.question import Question


@pytest.mark.parametrize(
    "options", [{}, {"epsilon": 0.5}, {"epsilon": 3, "stat": "triangles"}, {"stat": "stars"}]
)
def test_the_forecast_is_within_half_again_of_the_error_then_reported(options):
    friends, rng = social_graph(3000, 30).friends, np.random.default_rng(0)
    levels, question = rng.integers(1, 3, 3000), Question.of(**options)
    first = simulate_once(friends, levels, open_query(Question(), 3000), rng)
    law, earlier = (
        DegreeLaw.of(first.board, first.transcript, first.matrix),
        (Question(), first.result),
    )
    foreseen = forecast(question, usable(), Counter(levels.tolist()), law, earlier)

    served = np.minimum(levels, len(question.epsilon))
    result = simulate_once(friends, served, open_query(question, 3000), rng).result
    assert foreseen.keys() == result.estimates.keys()
    assert all(1 / 1.5 < foreseen[name] / e.stderr < 1.5 for name, e in result.estimates.items())


def test_an_estimate_that_is_impossible_or_says_nothing_comes_with_a_warning():
    graph = nx.gnp_random_graph(12, 0.4, seed=0)
    runs = fgrdp.simulate(graph, epsilon=1, stat="triangles", repeats=40, seed=0)["runs"]
    said = Counter()
    for run in runs:
        found, warnings = run["estimates"]["triangles"], " ".join(run["warnings"])
        is_impossible = not -0.5 <= found["value"] <= 220.5
        assert ("There cannot be" in warnings) == is_impossible
        assert ("told from zero" in warnings) == (not is_impossible and found["low"] <= 0)
        said[is_impossible] += 1
    assert len(said) == 2
    assert not fgrdp.simulate(graph, epsilon=1e6, seed=0)["runs"][0]["warnings"]
