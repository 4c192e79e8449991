"""Many simulated queries on one graph, and how far they fell from the truth."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from fgrdp.graphs.exact import exact_facts, users_with_at_least
from fgrdp.graphs.graph import Graph
from fgrdp.population import Population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.analysis.grouping import named
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.features import usable
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Cell, DegreeCount, Estimate, Result

Json = dict[str, Any]
NOT_PRIVATE = "The degree bound is the true maximum degree, so this run is not private."


def seed_sequence(seed: int | None) -> np.random.SeedSequence:
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed}")
    return np.random.SeedSequence(seed)


def chances_of_leaving(degrees: Ints, dropout: float | Sequence[float]) -> Floats:
    """Of two, the first is the least connected user's and the second the most connected one's.

    Between them it runs in a straight line by rank, and users of one degree share their ranks.
    """
    ends = list(dropout) if isinstance(dropout, Iterable) else [dropout]
    if not (1 <= len(ends) <= 2 and all(isinstance(each, Real) and 0 <= each < 1 for each in ends)):
        raise InputError(
            f"dropout must be one or two chances, at least 0 and below 1, not {dropout}"
        )
    _, places, sizes = np.unique(degrees, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(sizes) - (sizes + 1) / 2) / max(len(degrees) - 1, 1)
    chances: Floats = ends[0] + (ends[-1] - ends[0]) * ranks[places]
    return chances


def repeat(
    population: Population,
    question: Question,
    seeds: np.random.SeedSequence,
    repeats: int = 1,
    dropout: float | Sequence[float] = 0,
    exact_max_degree: bool = False,
    on_run: Callable[[], None] | None = None,
    facts: Json | None = None,
) -> Json:
    """Each run has a random stream of its own, so run i is the same however many there are.

    `facts` are the exact counts, if they are known already.
    """
    if not (isinstance(repeats, Integral) and repeats >= 1):
        raise InputError(f"repeats must be a whole number, 1 or more, not {repeats}")
    graph, warnings = population.graph, list(population.warnings)
    chances = chances_of_leaving(graph.friends.sizes, dropout)
    if exact_max_degree and question.protocol != "scaled":
        question = question.model_copy(
            update={"max_degree": max(int(graph.friends.sizes.max()), 1)}
        )
        warnings.append(NOT_PRIVATE)
    (terms, together), grouping = population.terms_for(question), population.grouping
    download_limit(terms, together, usable(), question.max_download)
    facts, results = facts or exact_facts(graph, question.k, question.stat, grouping), []
    for _ in range(repeats):
        rng = np.random.default_rng(seeds.spawn(1)[0])
        result = simulate_once(
            graph.friends, population.levels, terms, rng, chances, question.max_download,
            groups=grouping.numbers if grouping else None,
        ).result  # fmt: skip
        results.append(named(result, grouping.names, grouping.warnings) if grouping else result)
        if on_run:
            on_run()
    summary = _summarize_each([result.estimates for result in results], facts["exact"])
    return facts | {
        "runs": [r.model_dump() | {"warnings": warnings + r.warnings} for r in results],
        "summary": summary,
        "degree_summary": _summarize_degrees(results, graph) or None,
        "rows": [
            {"epsilon": budget_label(question.epsilon), **row}
            for row in _rows(results, summary, facts)
        ],
    }


def budget_label(epsilon: Sequence[float]) -> float | str:
    """One budget stays a number, and several are written as the flag takes them."""
    return epsilon[0] if len(epsilon) == 1 else ",".join(f"{each:g}" for each in epsilon)


def _summarize_each(runs: Sequence[dict[str, Estimate]], exact: Json) -> Json:
    """Over the runs that gave it."""
    names = dict.fromkeys(name for run in runs for name in run)
    return {n: summarize([run[n] for run in runs if n in run], exact[n]) for n in names}


def _rows(results: Sequence[Result], summary: Json, facts: Json) -> Iterator[Json]:
    def row(name: str, exact: float, found: Json, *groups: str) -> Json:
        group, other, *_ = (*groups, None, None)
        return {"statistic": name, "group": group, "other_group": other, "exact": exact, **found}

    yield from (row(name, facts["exact"][name], found) for name, found in summary.items())
    for at, exact in enumerate(facts.get("exact_groups", ())):
        runs = [result.groups[at].estimates for result in results if result.groups]
        for name, found in _summarize_each(runs, exact).items():
            yield row(name, exact[name], found, exact["group"])
    for at, cell in enumerate(facts.get("exact_mixing", ())):
        found = summarize([result.mixing[at] for result in results if result.mixing], cell["value"])
        yield row("ties", cell["value"], found, *cell["groups"])


def _summarize_degrees(results: Sequence[Result], graph: Graph) -> list[dict[str, float | None]]:
    """Each point, over the runs that gave it."""
    by_point: dict[int, list[DegreeCount]] = {}
    for result in results:
        for count in result.degree_distribution or ():
            by_point.setdefault(count.at_least, []).append(count)
    summary = []
    for at_least, counts in sorted(by_point.items()):
        exact = users_with_at_least(graph, at_least)
        about: dict[str, float | None] = {"at_least": at_least, "exact": exact, "runs": len(counts)}
        summary.append(about | summarize(counts, exact))
    return summary


def summarize(
    estimates: Sequence[Estimate | DegreeCount | Cell], exact: float
) -> dict[str, float | None]:
    """The relative figures are None when the exact value is 0."""
    errors = np.array([estimate.value for estimate in estimates]) - float(exact)
    mse = float(np.mean(errors**2))
    # Without noise an interval is a point, which float error alone should not make miss.
    slack = 1e-12 * abs(exact)
    covered = [each.low - slack <= exact <= each.high + slack for each in estimates]
    return {
        "mean": exact + float(errors.mean()),
        "bias": float(errors.mean()),
        "mse": mse,
        "rmse": mse**0.5,
        "relative_rmse": mse**0.5 / abs(exact) if exact else None,
        "mre": float(np.abs(errors).mean()) / abs(exact) if exact else None,
        "coverage": float(np.mean(covered)),
    }
