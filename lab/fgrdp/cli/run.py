"""`fgrdp run`."""

from typing import Annotated

import typer

from fgrdp.cli import options
from fgrdp.cli.reading import reads_files
from fgrdp_reading.options import ReadOptions


@reads_files
def run(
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
    processes: Annotated[
        int | None, typer.Option(help="Agent processes, up to one per user. Else one per core.")
    ] = None,
    as_json: options.AsJson = False,
    *,
    reading: ReadOptions,
) -> None:
    """Start an analyst and agents on this machine, and run one private query over HTTP."""
    import numpy as np

    from fgrdp.cli.display import show_result
    from fgrdp.cli.progress import round_bars
    from fgrdp.local_network import run_locally
    from fgrdp.population import load_population

    question = options.question(
        epsilon, k, max_degree, strict_when=strict_when, stat=stat, protocol=protocol,
        alpha=alpha, max_download=max_download,
    )  # fmt: skip
    shares, rng = options.shares(level_shares), np.random.default_rng()
    population = load_population(
        graph, len(question.epsilon), levels, shares, rng, reading, users, ties
    )
    with round_bars() as show:
        result = run_locally(population, question, processes, show)
    show_result(result, as_json)
