"""Choosing a budget: the errors that several give, and the least that keeps to a given error."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from numbers import Real

import numpy as np

from fgrdp.graphs.exact import exact_facts
from fgrdp.population import Population
from fgrdp.simulator.repeat import Json, budget_label, repeat
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.question import Question

USUAL_REPEATS = 50
"""One run shows no error, so a comparison makes this many unless it is given another number."""
LADDER = sorted({float(f"{20 * 2 ** (-step / 8):.2g}") for step in range(80)})
"""The budgets that are searched: from 0.02 to 20, each about 9% above the last."""


def compare(
    population: Population,
    questions: Sequence[Question],
    seeds: np.random.SeedSequence,
    repeats: int,
    dropout: float | Sequence[float],
    exact_max_degree: bool,
    target_error: float | None,
    on_run: Callable[[], None] | None = None,
) -> Json:
    """The questions differ only in their budgets. Each gets the runs that it would get alone."""
    if target_error is not None and not (isinstance(target_error, Real) and 0 < target_error < 1):
        raise InputError(f"the target error must be a share such as 0.05, not {target_error}")
    first = questions[0]
    facts = exact_facts(population.graph, first.k, first.stat, population.grouping)
    repeats = USUAL_REPEATS if repeats == 1 else repeats

    @cache
    def simulated(epsilon: tuple[float, ...]) -> Json:
        question, fresh = (
            first.model_copy(update={"epsilon": epsilon}),
            np.random.SeedSequence(seeds.entropy),
        )
        found = repeat(
            population, question, fresh, repeats, dropout, exact_max_degree, on_run, facts
        )
        return {key: found[key] for key in ("summary", "rows")} | {
            "warnings": found["runs"][0]["warnings"]
        }

    found = [simulated(question.epsilon) for question in questions]
    names = [name for name in found[0]["summary"] if target_error and facts["exact"][name]]
    return facts | {
        "repeats": repeats,
        "rows": [row for each in found for row in each["rows"]],
        "target_error": target_error,
        "needed": [_needed(simulated, first.epsilon, name, target_error or 0) for name in names],
        "warnings": [
            w for w in found[0]["warnings"] if all(w in each["warnings"] for each in found)
        ],
    }


def _needed(
    simulated: Callable[[tuple[float, ...]], Json], shape: Sequence[float], name: str, target: float
) -> Json:
    """The levels' budgets keep the proportions of `shape`."""
    ladder = [tuple(round(step * each / shape[0], 6) for each in shape) for step in LADDER]

    def error_at(epsilon: tuple[float, ...]) -> float:
        return float(simulated(epsilon)["summary"][name]["relative_rmse"])

    at = bisect_left(ladder, True, key=lambda epsilon: error_at(epsilon) <= target)
    if at == len(ladder):
        return {"statistic": name, "epsilon": None, "relative_rmse": error_at(ladder[-1])}
    return {
        "statistic": name,
        "epsilon": budget_label(ladder[at]),
        "relative_rmse": error_at(ladder[at]),
    }
