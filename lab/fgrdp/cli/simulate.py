"""`fgrdp simulate`."""

from typing import Annotated

import typer

from fgrdp.cli import options
from fgrdp.cli.reading import reads_files
from fgrdp_reading.options import ReadOptions


@reads_files
def simulate(
    graph: options.OptionalGraph = None,
    users: options.Users = None,
    ties: options.Ties = "either",
    epsilon: options.Epsilon = "1,2",
    levels: options.LevelsFile = None,
    level_shares: options.LevelShares = None,
    strict_when: options.StrictWhen = "both",
    stat: options.Stat = "all",
    k: options.StarSizes = "2,3",
    protocol: options.Protocol = "scaled",
    alpha: options.Alpha = None,
    max_degree: options.MaxDegree = None,
    max_download: options.MaxDownload = None,
    repeats: Annotated[int, typer.Option(help="How many queries to simulate.")] = 1,
    seed: Annotated[int | None, typer.Option(help="One seed gives the same output.")] = None,
    dropout: Annotated[
        float, typer.Option(help="Each user's chance of being lost in each round.")
    ] = 0,
    as_json: options.AsJson = False,
    *,
    reading: ReadOptions,
) -> None:
    """Run the same protocol in one process, to see what error a budget buys.

    Here --max-degree may be `exact`, as in the paper's experiments, which is not private.
    """
    import numpy as np

    from fgrdp.cli.display import show_simulation
    from fgrdp.cli.progress import counting_bar
    from fgrdp.population import load_population
    from fgrdp.simulator.repeat import repeat, seed_sequence

    is_exact = max_degree == "exact"
    bound = None if is_exact else max_degree
    question = options.question(
        epsilon, k, bound, strict_when=strict_when, stat=stat, protocol=protocol,
        alpha=alpha, max_download=max_download,
    )  # fmt: skip
    seeds = seed_sequence(seed)
    shares, rng = options.shares(level_shares), np.random.default_rng(seeds)
    population = load_population(
        graph, len(question.epsilon), levels, shares, rng, reading, users, ties
    )
    with counting_bar("runs", repeats) as advance:
        simulation = repeat(population, question, seeds, repeats, dropout, is_exact, advance)
    show_simulation(simulation, as_json)
