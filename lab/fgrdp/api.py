"""`fgrdp.run` and `fgrdp.simulate`. Each returns what the command prints with `--json`."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from fgrdp.population import Levels, load_population
from fgrdp_protocol.question import ProtocolName, Question, Rule, Stat


def run(
    graph: object = None,
    epsilon: float | Sequence[float] = (1, 2),
    *,
    users: int | None = None,
    levels: Levels | None = None,
    level_shares: Sequence[float] | None = None,
    strict_when: Rule = "both",
    stat: Stat = "all",
    k: int | Sequence[int] = (2, 3),
    protocol: ProtocolName = "scaled",
    alpha: float | None = None,
    max_degree: int | None = None,
    max_download: int | str | None = None,
    processes: int | None = None,
) -> dict[str, Any]:
    """Start an analyst and agent processes on loopback, and run one query over HTTP.

    `graph` is a path, a NetworkX graph, a SciPy sparse matrix or an array of edges; without one, a
    social graph is generated, with 5,000 `users` by default. `levels` is a file, or maps users or
    pairs of users to levels. `max_download` is in bytes, or is a size such as "2MB".
    """
    from fgrdp.local_network import run_locally

    question = Question.of(
        epsilon=epsilon, strict_when=strict_when, stat=stat, k=k, max_download=max_download,
        protocol=protocol, alpha=alpha, max_degree=max_degree,
    )  # fmt: skip
    rng = np.random.default_rng()
    population = load_population(
        graph, len(question.epsilon), levels, level_shares, rng, users=users
    )
    return run_locally(population, question, processes)


def simulate(
    graph: object = None,
    epsilon: float | Sequence[float] = (1, 2),
    *,
    users: int | None = None,
    levels: Levels | None = None,
    level_shares: Sequence[float] | None = None,
    strict_when: Rule = "both",
    stat: Stat = "all",
    k: int | Sequence[int] = (2, 3),
    protocol: ProtocolName = "scaled",
    alpha: float | None = None,
    max_degree: int | Literal["exact"] | None = None,
    max_download: int | str | None = None,
    repeats: int = 1,
    seed: int | None = None,
    dropout: float = 0,
) -> dict[str, Any]:
    """Run the same protocol `repeats` times in this process, with seeded noise.

    Returns `exact`, `runs` and `summary`. `dropout` is each user's chance of being lost in each
    round. `max_degree="exact"` gives the paper's protocol the true maximum, which is not private.
    """
    from fgrdp.simulator.repeat import repeat, seed_sequence

    is_exact = max_degree == "exact"
    question = Question.of(
        epsilon=epsilon, strict_when=strict_when, stat=stat, k=k, max_download=max_download,
        protocol=protocol, alpha=alpha, max_degree=None if is_exact else max_degree,
    )  # fmt: skip
    seeds = seed_sequence(seed)
    rng = np.random.default_rng(seeds)
    population = load_population(
        graph, len(question.epsilon), levels, level_shares, rng, users=users
    )
    return repeat(population, question, seeds, repeats, dropout, is_exact)
