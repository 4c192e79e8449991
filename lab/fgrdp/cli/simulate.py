"""`fgrdp simulate`."""

from typing import Annotated

import typer

from fgrdp.cli.options import GraphFlags, numbers
from fgrdp.cli.query_flags import Asked, asks
from fgrdp.query_options import SimulateOptions
from fgrdp_terminal import flags


@asks(SimulateOptions)
def simulate(
    asked: Asked,
    graph: GraphFlags,
    repeats: Annotated[int, typer.Option(metavar="N", help="How many queries to simulate.")] = 1,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="One seed gives the same output.")
    ] = None,
    dropout: Annotated[
        str,
        typer.Option(
            metavar="CHANCE",
            help="Each user's chance of being lost in each round; or, as in 0.2,0, that of the "
            "least and of the most connected.",
        ),
    ] = 0,  # type: ignore[assignment]  # Typer makes it text.
    as_json: flags.AsJson = False,
) -> None:
    """Run the same protocol in one process, to see what error a budget buys.

    Here --max-degree may be `exact`, as in the paper's experiments, which is not private.
    """
    from fgrdp.cli.display import show_simulation
    from fgrdp.cli.progress import counting_bar
    from fgrdp.simulator.repeat import repeat, seed_sequence
    from fgrdp_protocol.public.question import Question

    is_exact = asked["max_degree"] == "exact"
    question = Question.of(**(asked | {"max_degree": None} if is_exact else asked))
    seeds, chances = seed_sequence(seed), numbers("--dropout", dropout, float)
    population = graph.load(len(question.epsilon), seeds)
    with counting_bar("runs", repeats) as advance:
        simulation = repeat(population, question, seeds, repeats, chances, is_exact, advance)
    show_simulation(simulation, as_json)
