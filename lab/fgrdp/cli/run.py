"""`fgrdp run`."""

from typing import Annotated

import typer

from fgrdp.cli import options
from fgrdp.cli.query_flags import Asked, asks, private_question
from fgrdp.query_options import RunOptions
from fgrdp_reading.options import ReadOptions
from fgrdp_terminal import flags
from fgrdp_terminal.file_flags import reads_files


@reads_files
@asks(RunOptions)
def run(
    graph: options.OptionalGraph = None,
    users: options.Users = None,
    ties: options.Ties = "either",
    processes: Annotated[
        int | None,
        typer.Option(metavar="N", help="Agent processes, up to one per user. Else one per core."),
    ] = None,
    as_json: flags.AsJson = False,
    *,
    asked: Asked,
    levels: options.LevelsFile = None,
    level_shares: options.LevelShares = None,
    reading: ReadOptions,
) -> None:
    """Start an analyst and agents on this machine, and run one private query over HTTP."""
    import numpy as np

    from fgrdp.cli.display import show_result
    from fgrdp.cli.progress import round_bars
    from fgrdp.local_network import run_locally
    from fgrdp.population import load_population

    question = private_question(asked)
    shares, rng = options.shares(level_shares), np.random.default_rng()
    population = load_population(
        graph, len(question.epsilon), levels, shares, rng, reading, users, ties
    )
    with round_bars() as show:
        result = run_locally(population, question, processes, show)
    show_result(result, as_json)
