"""Triangle error, bias and coverage over many simulated runs.

python benchmarks/accuracy.py [real | shapes | dropout | paper | short | stress | degrees | all]
    [REPEATS]
"""

import os
import sys
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context

import networkx as nx
import numpy as np
from common import FILES, LARGE_FILES, real_graph, verdict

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
TARGETS_AT_1 = dict(zip(FILES, (0.085, 0.0175, 0.28, 0.038), strict=True))


def simulate(name: str, repeats: int, dropout: float = 0, **options: object) -> dict:
    question, rng = Question.of(**options), np.random.default_rng(0)
    source = SHAPES[name]() if name in SHAPES else real_graph(name)
    population = load_population(source, len(question.epsilon), None, None, rng)
    # A seed for each cell, so that one unlucky stream does not colour a whole line.
    seeds = np.random.SeedSequence(list(f"{name} {dropout} {options}".encode()))
    return repeat(population, question, seeds, repeats, dropout)


def compare(pool: ProcessPoolExecutor, names: list[str], repeats: int) -> list[str]:
    cells = {
        (name, label): pool.submit(simulate, name, repeats, stat="triangles", **options)
        for name in names
        for label, options in SETTINGS.items()
    }
    missed = []
    print("| graph | ε | relative RMSE | bias / its standard error | coverage |")
    for (name, label), cell in cells.items():
        found = cell.result()["summary"]["triangles"]
        error, bias = found["relative_rmse"], found["bias"] / found["rmse"] * repeats**0.5
        print(
            f"| {name} | {label} | {error:.2%} | {bias:+.1f} | {found['coverage']:.1%} |",
            flush=True,
        )
        target = TARGETS_AT_1.get(name, np.inf) if label == "1" else np.inf
        if error > target or abs(bias) > 4 or not 0.93 <= found["coverage"] <= 0.99:
            missed.append(f"{name} at {label}")
    return missed


SHORT_TARGETS = {
    ("facebook-pages", "400kB"): 0.029,
    ("brightkite", "1MB"): None,
    ("ego-twitter", "1MB"): 0.0075,
    ("gowalla", "2MB"): 0.027,
    ("gowalla", None): 0.023,
}
STRESSED = {"facebook-pages": "400kB", "large cliques": "300kB", "large hubs": "300kB"}


def with_limit(name: str, limit: str | None, label: str, repeats: int) -> tuple[dict, float, int]:
    """The summary, the mean standard error, and the largest download."""
    question = Question.of(stat="triangles", max_download=limit, **SETTINGS[label])
    source = LARGE_SHAPES[name]() if name in LARGE_SHAPES else real_graph(name)
    rng = np.random.default_rng(0)
    population = load_population(source, len(question.epsilon), None, None, rng)
    seeds = np.random.SeedSequence(list(f"{name} {limit} {label}".encode()))
    simulation = repeat(population, question, seeds, repeats)
    stderr = np.mean([run["estimates"]["triangles"]["stderr"] for run in simulation["runs"]])
    largest = max(run["download"]["largest"] for run in simulation["runs"])
    return simulation["summary"]["triangles"], stderr, largest


def short_rows(pool: ProcessPoolExecutor, cells: list[tuple], repeats: int) -> list[str]:
    missed, running = [], [pool.submit(with_limit, *cell, repeats) for cell in cells]
    print("| graph | limit | ε | download | relative RMSE | bias / one run's stderr | coverage |")
    for (name, limit, label), cell in zip(cells, running, strict=True):
        found, stderr, largest = cell.result()
        error, bias, coverage = found["relative_rmse"], found["bias"] / stderr, found["coverage"]
        figures = f"{largest / 1e3:,.0f} kB | {error:.2%} | {bias:+.2f} | {coverage:.1%}"
        print(f"| {name} | {limit or 'default'} | {label} | {figures} |", flush=True)
        target = (label == "1" and SHORT_TARGETS.get((name, limit))) or np.inf
        if error > target or abs(bias) >= 0.25 or not 0.93 <= coverage <= 0.98:
            missed.append(f"{name} at {limit or 'the default'} and {label}")
    return missed


def with_dropouts(pool: ProcessPoolExecutor, repeats: int) -> list[str]:
    cells = {
        f"{name} at {dropout:.0%}": pool.submit(simulate, name, repeats, dropout)
        for name in FILES
        for dropout in (0, 0.1, 0.2)
    }
    return five_statistics(cells, repeats)


def five_statistics(cells: dict[str, Future], repeats: int) -> list[str]:
    missed = []
    print("| graph | relative RMSE, bias / its standard error, coverage: each statistic |")
    for label, cell in cells.items():
        line = f"| {label} |"
        for statistic, found in cell.result()["summary"].items():
            bias = found["bias"] / found["rmse"] * repeats**0.5
            line += (
                f" {statistic} {found['relative_rmse']:.2%}, {bias:+.1f}, {found['coverage']:.1%} |"
            )
            if found["coverage"] < 0.92 or (abs(bias) > 4 and statistic != "clustering"):
                missed.append(f"{statistic} of {label}")
        print(line, flush=True)
    return missed


def distributions(pool: ProcessPoolExecutor, repeats: int) -> list[str]:
    cells = {
        (name, label): pool.submit(simulate, name, repeats, stat="stars", **SETTINGS[label])
        for name in FILES | LARGE_FILES
        for label in ("0.5", "1", "4", "1,2 both")
    }
    missed = []
    print("| graph | ε | worst RMSE / users | coverage | of the worst point | edges, stars |")
    for (name, label), cell in cells.items():
        simulation = cell.result()
        points, stars = simulation["degree_summary"], simulation["summary"].values()
        worst = max(point["rmse"] for point in points) / simulation["exact"]["users"]
        covered = np.average([p["coverage"] for p in points], weights=[p["runs"] for p in points])
        least = min(point["coverage"] for point in points if point["runs"] > repeats / 2)
        others = ", ".join(f"{each['relative_rmse']:.3%}" for each in stars)
        figures = f"{worst:.2%} | {covered:.1%} | {least:.1%} | {others}"
        print(f"| {name} | {label} | {figures} |", flush=True)
        if not 0.93 <= covered <= 0.99:
            missed.append(f"{name} at {label}")
    return missed


def everything(pool: ProcessPoolExecutor, repeats: int) -> list[str]:
    """`--stat all` at ε = 1, with full rows."""
    cells = {
        name: pool.submit(simulate, name, repeats, epsilon=1, max_download="10GB")
        for name in FILES | LARGE_FILES
    }
    return five_statistics(cells, repeats)


def paper_against_formula(name: str, repeats: int, statistic: str) -> tuple[dict, float]:
    """At budgets 1 and 2, with the true maximum degree. The formula is the Laplace term's."""
    stat = "triangles" if statistic == "triangles" else "stars"
    population = load_population(real_graph(name), 2, None, None, np.random.default_rng(0))
    seeds = np.random.SeedSequence(list(f"{name} {statistic}".encode()))
    question = Question.of(protocol="paper", stat=stat, k=2)
    simulation = repeat(population, question, seeds, repeats, exact_max_degree=True)
    bound, budgets = simulation["exact"]["max_degree"], population.levels.astype(float)
    scales = 2 * bound / budgets / (np.tanh(budgets / 4) if stat == "triangles" else 1)
    return simulation["summary"][statistic], np.sqrt(2 * scales @ scales)


def check_paper(pool: ProcessPoolExecutor, repeats: int) -> list[str]:
    cells = {
        (name, statistic): pool.submit(paper_against_formula, name, repeats, statistic)
        for name in FILES
        for statistic in ("triangles", "2-stars")
    }
    missed = []
    print("| graph | statistic | relative RMSE | RMSE / formula | coverage |")
    for (name, statistic), cell in cells.items():
        found, formula = cell.result()
        ratio, coverage = found["rmse"] / formula, found["coverage"]
        error = found["relative_rmse"]
        print(f"| {name} | {statistic} | {error:.2%} | {ratio:.2f} | {coverage:.1%} |")
        if abs(ratio - 1) > 4 / (2 * repeats) ** 0.5 or not 0.93 <= coverage <= 0.99:
            missed.append(f"{statistic} of {name}")
    return missed


def main(study: str = "real", repeats: str = "400") -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        if study == "degrees":
            verdict(distributions(pool, int(repeats)))
        elif study == "all":
            verdict(everything(pool, int(repeats)))
        elif study == "dropout":
            verdict(with_dropouts(pool, int(repeats)))
        elif study == "short":
            verdict(short_rows(pool, [(*cell, "1") for cell in SHORT_TARGETS], int(repeats)))
        elif study == "stress":
            labels = ("0.5", "1", "4", "1,2 both", "1,2 either")
            cells = [(*cell, label) for cell in STRESSED.items() for label in labels]
            verdict(short_rows(pool, cells, int(repeats)))
        elif study == "paper":
            verdict(check_paper(pool, int(repeats)))
        else:
            verdict(compare(pool, list({"real": FILES, "shapes": SHAPES}[study]), int(repeats)))


if __name__ == "__main__":
    main(*sys.argv[1:])
