"""`fgrdp simulate`."""

from typing import Annotated

import typer

from fgrdp.cli import options
from fgrdp.cli.query_flags import Asked, asks
from fgrdp.query_options import SimulateOptions
from fgrdp_reading.options import ReadOptions
from fgrdp_terminal import flags
from fgrdp_terminal.file_flags import reads_files


@reads_files
@asks(SimulateOptions)
def simulate(
    graph: options.OptionalGraph = None,
    users: options.Users = None,
    ties: options.Ties = "either",
    repeats: Annotated[int, typer.Option(metavar="N", help="How many queries to simulate.")] = 1,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="One seed gives the same output.")
    ] = None,
    dropout: Annotated[
        float,
        typer.Option(metavar="CHANCE", help="Each user's chance of being lost in each round."),
    ] = 0,
    as_json: flags.AsJson = False,
    *,
    asked: Asked,
    levels: options.LevelsFile = None,
    level_shares: options.LevelShares = None,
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
    from fgrdp_protocol.public.question import Question

    is_exact = asked["max_degree"] == "exact"
    question = Question.of(**(asked | {"max_degree": None} if is_exact else asked))
    seeds = seed_sequence(seed)
    shares, rng = options.shares(level_shares), np.random.default_rng(seeds)
    population = load_population(
        graph, len(question.epsilon), levels, shares, rng, reading, users, ties
    )
    with counting_bar("runs", repeats) as advance:
        simulation = repeat(population, question, seeds, repeats, dropout, is_exact, advance)
    show_simulation(simulation, as_json)
