"""`fgrdp simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from fgrdp.cli.options import GraphFlags, numbers
from fgrdp.cli.query_flags import Asked, asks
from fgrdp.query_options import SimulateOptions
from fgrdp_protocol.errors import InputError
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
    target_error: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Find the least budget with this error, such as 5%."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the errors, as PNG, SVG or PDF.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the errors as CSV.")] = False,
    as_json: flags.AsJson = False,
) -> None:
    """Run the same protocol in one process, to see what error a budget buys.

    Give --epsilon several times to compare budgets, over 50 runs each or --repeats.
    Here --max-degree may be `exact`, as in the paper's experiments, which is not private.
    """
    from fgrdp.cli import display
    from fgrdp.cli.progress import counting_bar
    from fgrdp.population import question_of
    from fgrdp.simulator.budgets import compare
    from fgrdp.simulator.repeat import repeat, seed_sequence

    if as_csv and as_json:
        raise InputError("give either --csv or --json")
    if plot:
        from fgrdp.cli.budget_plot import check_path, save_plot

        check_path(plot)
    is_exact, target = asked["max_degree"] == "exact", _share(target_error)
    options = asked | {"max_degree": None} if is_exact else asked
    questions = [question_of(**options | {"epsilon": each}) for each in asked["epsilon"]]
    seeds, chances = seed_sequence(seed), numbers("--dropout", dropout, float)
    population = graph.load(max(len(each.epsilon) for each in questions), seeds, asked["groups"])
    is_comparison = len(questions) > 1 or target is not None
    with counting_bar("runs", None if is_comparison else repeats) as advance:
        if is_comparison:
            found = compare(
                population, questions, seeds, repeats, chances, is_exact, target, advance
            )
        else:
            found = repeat(population, questions[0], seeds, repeats, chances, is_exact, advance)
    if as_csv:
        display.show_rows(found)
    else:
        (display.show_comparison if is_comparison else display.show_simulation)(found, as_json)
    if plot:
        save_plot(found["rows"], target, plot)


def _share(text: str | None) -> float | None:
    try:
        return None if text is None else float(text.removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        raise InputError(f"--target-error takes a share such as 0.05 or 5%, not {text!r}") from None
