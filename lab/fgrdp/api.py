"""`run`, `simulate` and `inspect`. Each returns what the command prints with `--json`."""

import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, Literal, Unpack

import numpy as np

from fgrdp.graphs.groups import Groups
from fgrdp.keywords import spells_out_options
from fgrdp.population import Levels, Population, load_population, question_of
from fgrdp.query_options import EPSILON, RunOptions, SimulateOptions, Stat
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats import DEFAULT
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
    tie_column: str | int | None = None,
    respondent: str | int | None = None,
    nominations: Sequence[str | int] | None = None,
    nobody: Sequence[str | int] | int | None = None,
    **options: Unpack[RunOptions],
) -> dict[str, Any]:
    """Start an analyst and agent processes on loopback, and run one query over HTTP.

    `graph` is a path, a NetworkX or igraph graph, a data frame, a matrix or an array of edges;
    without one, a social graph is generated, with 5,000 `users` by default. `levels` is a file, or
    maps users or pairs of users to levels. `max_download` is in bytes, or is a size such as "2MB".
    `groups` is a file, "host", or maps users to groups.
    `format` and the arguments after it settle how the graph is read, as the command's flags do.
    With `ties="mutual"`, only the ties that are listed in both directions are kept.
    """
    from fgrdp.local_network import run_locally

    question = question_of(epsilon=epsilon, **options)
    _warn_of_random_levels(question, levels, level_shares)
    rng = np.random.default_rng()
    with python_errors():
        reading = _reading(locals())
        population = load_population(
            graph,
            len(question.epsilon),
            levels,
            level_shares,
            rng,
            reading,
            users,
            ties,
            options.get("groups"),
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
    compare: Sequence[float | Sequence[float]] | None = None,
    target_error: float | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ids: str | None = None,
    tie_column: str | int | None = None,
    respondent: str | int | None = None,
    nominations: Sequence[str | int] | None = None,
    nobody: Sequence[str | int] | int | None = None,
    **options: Unpack[SimulateOptions],
) -> dict[str, Any]:
    """Run the same protocol `repeats` times in this process, with seeded noise.

    Returns `exact`, `runs`, `summary`, `degree_summary`, and flat `rows` for a data frame.
    `dropout` is each user's chance of being lost in each round, or the chances of the least and of
    the most connected. `max_degree="exact"` gives the paper's protocol the true maximum, which is
    not private. The other arguments are those of `run`.

    `compare` lists budgets to try in place of `epsilon`, and `target_error` asks for the least that
    gives such a relative RMSE. With either, the result has `exact`, `rows` and `needed`.
    """
    from fgrdp.simulator import budgets
    from fgrdp.simulator.repeat import repeat, seed_sequence

    if is_exact := options.get("max_degree") == "exact":
        del options["max_degree"]
    if compare is not None and not (np.iterable(compare) and len(compare)):
        raise InputError("`compare` takes a list of budgets, such as [0.5, 1, (1, 2)]")
    given = [epsilon] if compare is None else compare
    questions = [question_of(epsilon=each, **options) for each in given]
    longest, seeds = max(questions, key=lambda each: len(each.epsilon)), seed_sequence(seed)
    _warn_of_random_levels(longest, levels, level_shares)
    rng = np.random.default_rng(seeds)
    with python_errors():
        reading = _reading(locals())
        population = load_population(
            graph,
            len(longest.epsilon),
            levels,
            level_shares,
            rng,
            reading,
            users,
            ties,
            options.get("groups"),
        )
    population = _reworded(population)
    if compare is None and target_error is None:
        return repeat(population, longest, seeds, repeats, dropout, is_exact)
    return budgets.compare(population, questions, seeds, repeats, dropout, is_exact, target_error)


def inspect(
    graph: object,
    *,
    k: int | Sequence[int] = (2, 3),
    stat: Stat = DEFAULT.name,
    groups: Groups | None = None,
    ties: Literal["either", "mutual"] = "either",
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ids: str | None = None,
    tie_column: str | int | None = None,
    respondent: str | int | None = None,
    nominations: Sequence[str | int] | None = None,
    nobody: Sequence[str | int] | int | None = None,
) -> dict[str, Any]:
    """A graph's exact counts, and under `reading` how it was read. Nothing here is private.

    The arguments are those of `run`.
    """
    from fgrdp.graphs.inspection import inspected, star_sizes
    from fgrdp.graphs.load import load_graph

    with python_errors():
        reading = _reading(locals())
        found = inspected(load_graph(graph, reading, ties), star_sizes(k), stat, groups, reading)
    found["reading"]["warnings"] = list(map(in_python, found["reading"]["warnings"]))
    return found


def _reading(arguments: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**{each.name: arguments[each.name] for each in fields(ReadOptions)})


def _warn_of_random_levels(question: Question, levels: object, shares: object) -> None:
    is_dealt = levels is None and shares is None and len(question.epsilon) > 1
    if is_dealt and question.epsilon != EPSILON.default:
        warnings.warn(
            f"`epsilon` has a budget for each of {len(question.epsilon)} levels. No levels were "
            "given, so users got theirs at random. Set them with `levels` or `level_shares`. To "
            "compare budgets, use `simulate(compare=[...])`.",
            stacklevel=4,
        )


def _reworded(population: Population) -> Population:
    return replace(population, warnings=list(map(in_python, population.warnings)))
