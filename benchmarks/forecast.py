"""The preview's forecast of each standard error, over the one that the query then reports.

The earlier query is the default one. The aim is a ratio between 1/1.5 and 1.5.
"""

import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from common import FILES, LARGE_FILES, real_graph
from judging import Figure, judge

from fgrdp.population import load_population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.analysis.forecast import DegreeLaw, forecast
from fgrdp_protocol.public.features import usable
from fgrdp_protocol.public.question import Question

NEXT = {
    "the same": Question(),
    "ε = 0.5": Question.of(epsilon=0.5),
    "ε = 4": Question.of(epsilon=4),
    "triangles, ε = 1": Question.of(stat="triangles", epsilon=1),
    "stars, ε = 1": Question.of(stat="stars", epsilon=1),
}


def ratios(name: str) -> dict[str, dict[str, float]]:
    """By next query and statistic."""
    rng = np.random.default_rng(0)
    population = load_population(real_graph(name), 2, None, None, rng)
    friends, levels = population.graph.friends, population.levels
    first = simulate_once(friends, levels, open_query(Question(), len(levels)), rng)
    law, found = DegreeLaw.of(first.board, first.transcript, first.matrix), {}
    for label, question in NEXT.items():
        users = Counter(levels.tolist())
        foreseen = forecast(question, usable(), users, law, (Question(), first.result))
        served = np.minimum(levels, len(question.epsilon))
        result = simulate_once(friends, served, open_query(question, len(levels)), rng).result
        found[label] = {
            statistic: foreseen[statistic] / estimate.stderr
            for statistic, estimate in result.estimates.items()
        }
    return found


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    names = list(FILES | LARGE_FILES)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        figures = (
            Figure(f"{name}, {label}: {statistic}", ratio, 1 / 1.5, 1.5, style=".2f")
            for name, found in zip(names, pool.map(ratios, names), strict=True)
            for label, each in found.items()
            for statistic, ratio in each.items()
        )
        judge("forecast", figures)


if __name__ == "__main__":
    main()
