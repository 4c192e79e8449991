"""How hard the audit looks, and how often its statistical checks may cry wolf."""

from dataclasses import dataclass

FALSE_ALARM = 5e-7
"""The most often that a whole audit of sound code reports a violation."""

FALSE_ALARM_PER_FAMILY = FALSE_ALARM / 5
"""For each of: the empirical bounds, flip rates, the Laplace law, independence, and a host's."""


@dataclass(frozen=True)
class Effort:
    small_users: tuple[int, ...]
    large_users: tuple[int, ...]
    small_draws: int
    long_draws: int
    """Random forged plans, for networks of up to 5 and up to 60 users."""
    most_ties: int
    """In each large case, besides one tie of each kind."""
    runs: int
    """Of each neighbouring graph, for each empirical bound."""
    rows: int
    """For each flip rate."""
    samples: int
    """For each Laplace scale."""
    coins: int
    """In each stream whose independence is checked."""
    hosted: int
    """Users of the host whose noise is checked."""
    is_thorough: bool
    """Whether the whole agent meets every kind of misconduct in every kind of query."""


QUICK = Effort(
    small_users=(4,),
    large_users=(1200,),
    small_draws=30,
    long_draws=6,
    most_ties=2,
    runs=1000,
    rows=1000,
    samples=10_000,
    coins=1000,
    hosted=2000,
    is_thorough=False,
)
FULL = Effort(
    small_users=(4, 5, 6),
    large_users=(1200, 3000),
    small_draws=400,
    long_draws=60,
    most_ties=8,
    runs=16_000,
    rows=30_000,
    samples=200_000,
    coins=20_000,
    hosted=20_000,
    is_thorough=True,
)
