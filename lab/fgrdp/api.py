"""`fgrdp.run` and `fgrdp.simulate`. Each returns what the command prints with `--json`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np

from fgrdp.keywords import spells_out_options
from fgrdp.population import Levels, Population, load_population
from fgrdp.query_options import EPSILON, RunOptions, SimulateOptions
from fgrdp_protocol.public.question import Question
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.python_wording import in_python, python_errors


@spells_out_options
def run(
    graph: object = None,
    epsilon: float | Sequence[float] = EPSILON.default,
    *,
    users: int | None = None,
    ties: Literal["either", "mutual"] = "either",
    levels: Levels | None = None,
    level_shares: Sequence[float] | None = None,
    processes: int | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ids: str | None = None,
    **options: Unpack[RunOptions],
) -> dict[str, Any]:
    """Start an analyst and agent processes on loopback, and run one query over HTTP.

    `graph` is a path, a NetworkX or igraph graph, a data frame, a matrix or an array of edges;
    without one, a social graph is generated, with 5,000 `users` by default. `levels` is a file, or
    maps users or pairs of users to levels. `max_download` is in bytes, or is a size such as "2MB".
    `format` and the arguments after it settle how the graph is read, as the command's flags do.
    With `ties="mutual"`, only the ties that are listed in both directions are kept.
    """
    from fgrdp.local_network import run_locally

    question = Question.of(epsilon=epsilon, **options)
    rng = np.random.default_rng()
    with python_errors():
        reading = ReadOptions(format, delimiter, header, skip_lines, columns, encoding, sheet, ids)
        population = load_population(
            graph, len(question.epsilon), levels, level_shares, rng, reading, users, ties
        )
    return run_locally(_reworded(population), question, processes)


@spells_out_options
def simulate(
    graph: object = None,
    epsilon: float | Sequence[float] = EPSILON.default,
    *,
    users: int | None = None,
    ties: Literal["either", "mutual"] = "either",
    levels: Levels | None = None,
    level_shares: Sequence[float] | None = None,
    repeats: int = 1,
    seed: int | None = None,
    dropout: float | Sequence[float] = 0,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ids: str | None = None,
    **options: Unpack[SimulateOptions],
) -> dict[str, Any]:
    """Run the same protocol `repeats` times in this process, with seeded noise.

    Returns `exact`, `runs`, `summary` and `degree_summary`. `dropout` is each user's chance of
    being lost in each round, or the chances of the least and of the most connected.
    `max_degree="exact"` gives the paper's protocol the true maximum,
    which is not private. The other arguments are those of `run`.
    """
    from fgrdp.simulator.repeat import repeat, seed_sequence

    if is_exact := options.get("max_degree") == "exact":
        del options["max_degree"]
    question = Question.of(epsilon=epsilon, **options)
    seeds = seed_sequence(seed)
    rng = np.random.default_rng(seeds)
    with python_errors():
        reading = ReadOptions(format, delimiter, header, skip_lines, columns, encoding, sheet, ids)
        population = load_population(
            graph, len(question.epsilon), levels, level_shares, rng, reading, users, ties
        )
    return repeat(_reworded(population), question, seeds, repeats, dropout, is_exact)


def _reworded(population: Population) -> Population:
    return replace(population, warnings=list(map(in_python, population.warnings)))
