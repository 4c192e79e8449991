"""Error, bias and coverage over many simulated runs.

python benchmarks/accuracy.py STUDY [REPEATS] [--workers N] [--record]

The studies are real, large, small, shapes, dropout, tilted, community, paper, short, stress,
degrees and all.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from multiprocessing import get_context

import networkx as nx
import numpy as np
import sampling
from common import FILES, LARGE_FILES, real_graph
from judging import Figure, judge, parser_with_record

from fgrdp.population import load_population
from fgrdp.simulator.repeat import repeat
from fgrdp_protocol.public.question import Question


def with_popular_accounts() -> nx.Graph:
    graph, rng = nx.powerlaw_cluster_graph(2000, 3, 0.5, seed=1), np.random.default_rng(1)
    graph.add_edges_from(np.argwhere(rng.random((10, 2000)) < 0.5).tolist())
    return graph


def with_large_cliques() -> nx.Graph:
    graph, rng = nx.powerlaw_cluster_graph(20_000, 4, 0.3, seed=1), np.random.default_rng(1)
    for size in (300, 200, 150, 100, 100, 60, 60, 60, 40, 40, 40, 40):
        graph.add_edges_from(combinations(rng.choice(20_000, size, replace=False).tolist(), 2))
    return graph


def with_large_hubs() -> nx.Graph:
    graph, rng = nx.powerlaw_cluster_graph(20_000, 5, 0.6, seed=1), np.random.default_rng(1)
    graph.add_edges_from(np.argwhere(rng.random((12, 20_000)) < 0.25).tolist())
    return graph


def with_circles(users: int, friends: int) -> nx.Graph:
    """Users of uneven popularity, who make most of their friends in circles of about 20."""
    rng, circle = np.random.default_rng(1), np.arange(users) % max(users // 20, 2)
    weights = np.outer(*[rng.lognormal(0, 0.6, users)] * 2) * (1 - np.eye(users))
    inside = weights * (circle[:, None] == circle)
    chances = friends * users * (0.6 * inside / inside.sum() + 0.4 * weights / weights.sum())
    return nx.from_numpy_array(np.triu(rng.random(chances.shape) < chances))


LARGE_SHAPES = {"large cliques": with_large_cliques, "large hubs": with_large_hubs}
SHAPES = {
    "generated social": lambda: None,
    "preferential": lambda: nx.barabasi_albert_graph(5000, 15, seed=1),
    "clustered hubs": lambda: nx.powerlaw_cluster_graph(8000, 8, 0.7, seed=1),
    "popular accounts": with_popular_accounts,
    "small world": lambda: nx.watts_strogatz_graph(4000, 40, 0.1, seed=1),
    "caves": lambda: nx.relaxed_caveman_graph(40, 60, 0.15, seed=1),
    "random": lambda: nx.gnp_random_graph(1500, 0.04, seed=1),
}
SETTINGS = {
    "0.5": {"epsilon": 0.5},
    "1": {"epsilon": 1},
    "2": {"epsilon": 2},
    "4": {"epsilon": 4},
    "1,2 both": {"epsilon": (1, 2)},
    "1,2 either": {"epsilon": (1, 2), "strict_when": "either"},
}
_AIMED_AT = [*FILES, "brightkite", "gowalla"]
AIMS = {
    "0.5": dict(zip(FILES, (0.145, 0.03, 0.33, 0.059), strict=True)),
    "1": dict(zip(_AIMED_AT, (0.05, 0.0122, 0.092, 0.019, 0.033, 0.019), strict=True)),
    "1,2 both": dict(zip(_AIMED_AT, (0.031, 0.0076, 0.057, 0.012, np.inf, 0.015), strict=True)),
}
SMALL = {"karate club": nx.karate_club_graph, "Les Misérables": nx.les_miserables_graph}
COMMUNITIES = {
    f"community of {users}": partial(with_circles, users, friends)
    for users, friends in ((30, 6), (300, 12), (3000, 20))
}
SHORT_AIMS = {
    ("facebook-pages", "400kB"): 0.029,
    ("brightkite", "1MB"): np.inf,
    ("ego-twitter", "1MB"): 0.0075,
    ("gowalla", "2MB"): 0.027,
}
STRESSED = {"facebook-pages": "400kB", "large cliques": "300kB", "large hubs": "300kB"}
TILTS = ((0.06, 0), (0.15, 0.05), (0.2, 0), (0, 0.2))
REPEATS = 400
MEANS = {"RMSE": sampling.mean_rmse, "bias": sampling.mean_of, "coverage": sampling.mean_of}

Dropout = float | tuple[float, float]
Cell = Callable[[int], list[Figure]]
"""From the number of runs to figures that are named "<where>: <statistic> <measure>"."""


def simulate(name: str, seed: str, repeats: int, question: Question, **options: object) -> dict:
    """Each cell has a seed of its own, so that the cells are independent."""
    shapes = SHAPES | LARGE_SHAPES | SMALL | COMMUNITIES
    source, rng = shapes[name]() if name in shapes else real_graph(name), np.random.default_rng(0)
    population = load_population(source, len(question.epsilon), None, None, rng)
    seeds = np.random.SeedSequence(list(f"{name} {seed}".encode()))
    simulation = repeat(population, question, seeds, repeats, **options)
    return simulation | {"levels": population.levels}


def ask(name: str, repeats: int, dropout: Dropout = 0, **options: object) -> dict:
    return simulate(name, f"{dropout} {options}", repeats, Question.of(**options), dropout=dropout)


def rmse(where: str, simulation: dict, statistic: str, most: float = np.inf) -> Figure:
    values = np.array([run["estimates"][statistic]["value"] for run in simulation["runs"]])
    errors = values / simulation["exact"][statistic] - 1
    return sampling.rmse(f"{where}: {statistic} RMSE", errors, most)


def bias(where: str, simulation: dict, statistic: str, most: float | None = None) -> Figure:
    found, runs = simulation["summary"][statistic], len(simulation["runs"])
    return sampling.bias(f"{where}: {statistic} bias", found["bias"] / found["rmse"], runs, most)


def coverage(where: str, simulation: dict, statistic: str, *aim: float) -> Figure:
    share, runs = simulation["summary"][statistic]["coverage"], len(simulation["runs"])
    return sampling.coverage(f"{where}: {statistic} coverage", share, runs, *aim)


def triangles(name: str, label: str, repeats: int) -> list[Figure]:
    simulation = ask(name, repeats, stat="triangles", **SETTINGS[label])
    cell = f"{name}, ε = {label}", simulation, "triangles"
    aim = AIMS.get(label, {}).get(name, np.inf)
    return [rmse(*cell, aim), bias(*cell), coverage(*cell, 0.93, 0.99)]


def short_rows(name: str, limit: str | None, label: str, repeats: int) -> list[Figure]:
    """The bias is in one run's reported standard errors."""
    question = Question.of(stat="triangles", max_download=limit, **SETTINGS[label])
    simulation = simulate(name, f"{limit} {label}", repeats, question)
    where, runs = f"{name}, {limit or 'default'}, ε = {label}", simulation["runs"]
    stderr = np.mean([run["estimates"]["triangles"]["stderr"] for run in runs])
    shift = simulation["summary"]["triangles"]["bias"] / stderr
    aim = SHORT_AIMS.get((name, limit), np.inf) if label == "1" else np.inf
    largest = max(run["download"]["largest"] for run in runs)
    return [
        Figure(f"{where}: download in kB", largest / 1e3, style=",.0f"),
        rmse(where, simulation, "triangles", aim),
        sampling.bias(f"{where}: triangles bias", shift, repeats, 0.25),
        coverage(where, simulation, "triangles", 0.93, 0.98),
    ]


def five_statistics(name: str, dropout: float, repeats: int, **options: object) -> list[Figure]:
    simulation, figures = ask(name, repeats, dropout, **options), []
    for statistic in simulation["summary"]:
        cell = f"{name}, dropout {dropout:.0%}", simulation, statistic
        # Clustering is a ratio, and so is not meant to be unbiased.
        aim = np.inf if statistic == "clustering" else None
        figures += [rmse(*cell), bias(*cell, aim), coverage(*cell, 0.92)]
    return figures


def tilted(name: str, dropout: Dropout, repeats: int) -> list[Figure]:
    """The bias is a share of the true count."""
    simulation, where = ask(name, repeats, dropout), f"{name}, dropout {dropout}"
    found = simulation["summary"]["triangles"]
    share, noise = found["bias"] / simulation["exact"]["triangles"], found["relative_rmse"]
    allowance = sampling.APART * noise / repeats**0.5
    return [
        Figure(f"{where}: triangles shift", share, -0.1, 0.1, True, allowance, 0, ".1%"),
        *(coverage(where, simulation, statistic, 0.85) for statistic in simulation["summary"]),
    ]


def community(users: int, epsilon: float, repeats: int) -> list[Figure]:
    simulation, where = (
        ask(f"community of {users}", repeats, epsilon=epsilon),
        f"{users}, ε = {epsilon}",
    )
    return [rmse(where, simulation, statistic) for statistic in simulation["summary"]]


def plain_errors(graph: nx.Graph, epsilon: float, repeats: int = 4000) -> dict[str, float]:
    """Relative RMSE of randomized response on every pair, worked out with none of fgrdp's code."""

    def counts(x: np.ndarray) -> np.ndarray:
        closed, wedges = np.vdot(x @ x, x) / 6, np.sum(x.sum(axis=0) ** 2 - (x**2).sum(axis=0)) / 2
        return np.array([closed, wedges, np.clip(3 * closed / wedges, 0, 1)])

    ties, rng = nx.to_numpy_array(graph, weight=None), np.random.default_rng(0)
    flip, errors = 1 / (1 + np.exp(epsilon)), []
    for _ in range(repeats):
        upper = np.triu((np.abs(ties - (rng.random(ties.shape) < flip)) - flip) / (1 - 2 * flip), 1)
        errors.append(counts(upper + upper.T) / counts(ties) - 1)
    found = np.sqrt(np.mean(np.square(errors), axis=0))
    return dict(zip(["triangles", "2-stars", "clustering"], found, strict=True))


def small(name: str, epsilon: float, repeats: int) -> list[Figure]:
    simulation, figures = ask(name, repeats, epsilon=epsilon), []
    for statistic, plain in plain_errors(SMALL[name](), epsilon).items():
        cell = f"{name}, ε = {epsilon}", simulation, statistic
        figures += [rmse(*cell, 1.15 * plain), coverage(*cell, 0.93, 0.99)]
    return figures


def distribution(name: str, label: str, repeats: int) -> list[Figure]:
    simulation, where = ask(name, repeats, stat="stars", **SETTINGS[label]), f"{name}, ε = {label}"
    points = simulation["degree_summary"]
    worst = max(points, key=lambda point: point["rmse"])
    values = [
        count["value"]
        for run in simulation["runs"]
        for count in run["degree_distribution"] or ()
        if count["at_least"] == worst["at_least"]
    ]
    errors = (np.array(values) - worst["exact"]) / simulation["exact"]["users"]
    covered = np.average([p["coverage"] for p in points], weights=[p["runs"] for p in points])
    least = min(point["coverage"] for point in points if point["runs"] > repeats / 2)
    return [
        *(rmse(where, simulation, statistic) for statistic in simulation["summary"]),
        sampling.rmse(f"{where}: worst point's RMSE", errors),
        # A run's points are correlated, so their mean is given the noise of a single one.
        sampling.coverage(f"{where}: distribution coverage", covered, repeats, 0.93, 0.99),
        Figure(f"{where}: the least covered point", least, style=".2%"),
    ]


def paper(name: str, statistic: str, repeats: int) -> list[Figure]:
    """At budgets 1 and 2, with the true maximum degree. The formula is the Laplace term's."""
    stat = "triangles" if statistic == "triangles" else "stars"
    question = Question.of(protocol="paper", stat=stat, k=2)
    simulation = simulate(name, statistic, repeats, question, exact_max_degree=True)
    bound, budgets = simulation["exact"]["max_degree"], simulation["levels"].astype(float)
    scales = 2 * bound / budgets / (np.tanh(budgets / 4) if stat == "triangles" else 1)
    ratio = simulation["summary"][statistic]["rmse"] / np.sqrt(2 * scales @ scales)
    cell, room = (name, simulation, statistic), sampling.SIGMAS / (2 * repeats) ** 0.5
    return [
        rmse(*cell),
        Figure(f"{name}: {statistic} RMSE / formula", ratio, 1 - room, 1 + room, style=".2f"),
        bias(*cell),
        coverage(*cell, 0.93, 0.99),
    ]


STUDIES: dict[str, list[Cell]] = {
    "real": [partial(triangles, name, label) for name in FILES for label in SETTINGS],
    "large": [
        partial(triangles, name, label)
        for name in LARGE_FILES
        for label in ("1", "1,2 both", "1,2 either")
    ],
    "small": [partial(small, name, epsilon) for name in SMALL for epsilon in (2, 4)],
    "shapes": [partial(triangles, name, label) for name in SHAPES for label in SETTINGS],
    "dropout": [partial(five_statistics, name, lost) for name in FILES for lost in (0, 0.1, 0.2)],
    "tilted": [partial(tilted, name, each) for name in FILES for each in TILTS],
    "community": [partial(community, n, e) for n in (30, 300, 3000) for e in (1, 2, 4)],
    "paper": [partial(paper, name, each) for name in FILES for each in ("triangles", "2-stars")],
    "short": [partial(short_rows, *cell, "1") for cell in SHORT_AIMS],
    "stress": [
        partial(short_rows, *cell, label)
        for cell in STRESSED.items()
        for label in ("0.5", "1", "4", "1,2 both", "1,2 either")
    ],
    "degrees": [
        partial(distribution, name, label)
        for name in FILES | LARGE_FILES
        for label in ("0.5", "1", "4", "1,2 both")
    ],
    "all": [
        partial(five_statistics, name, 0, epsilon=1, max_download="10GB")
        for name in FILES | LARGE_FILES
    ],
}


def with_means(cells: Iterable[list[Figure]]) -> Iterator[Figure]:
    """Each cell's figures, and then the mean of each kind over the cells."""
    kinds: dict[str, list[Figure]] = {}
    for figures in cells:
        yield from figures
        for figure in figures:
            kinds.setdefault(figure.name.partition(": ")[2], []).append(figure)
    for kind, figures in kinds.items():
        if mean := MEANS.get(kind.split()[-1]):
            yield mean(f"all cells: {kind}", figures)


def main() -> None:
    parser = parser_with_record(__doc__)
    parser.add_argument("study", nargs="?", default="real", choices=STUDIES)
    parser.add_argument("repeats", nargs="?", default=REPEATS, type=int)
    parser.add_argument("--workers", type=int, help="Processes; one for each core by default.")
    arguments = parser.parse_args()
    study, repeats = arguments.study, arguments.repeats
    if repeats < 2 or (arguments.workers is not None and arguments.workers < 1):
        parser.error("it takes at least 2 repeats and 1 worker")
    # An allowance suits only the number of runs that it was worked out for.
    name = f"accuracy {study}" + f" {repeats}" * (repeats != REPEATS)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        running = [pool.submit(cell, repeats) for cell in STUDIES[study]]
        judge(name, with_means(cell.result() for cell in running), arguments.record)


if __name__ == "__main__":
    main()
