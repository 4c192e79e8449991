"""`fgrdp run`."""

from typing import Annotated

import typer

from fgrdp.cli.options import GraphFlags
from fgrdp.cli.query_flags import Asked, asks, private_question
from fgrdp.query_options import RunOptions
from fgrdp_terminal import flags


@asks(RunOptions)
def run(
    asked: Asked,
    graph: GraphFlags,
    processes: Annotated[
        int | None,
        typer.Option(metavar="N", help="Agent processes, up to one per user. Else one per core."),
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Start an analyst and agents on this machine, and run one private query over HTTP."""
    from fgrdp.cli.display import show_result
    from fgrdp.cli.progress import round_bars
    from fgrdp.local_network import run_locally

    question = private_question(asked)
    population = graph.load(len(question.epsilon), groups=asked["groups"])
    with round_bars() as show:
        result = run_locally(population, question, processes, show)
    show_result(result, as_json)
