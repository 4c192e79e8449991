"""What each study varies: section VI of Zheng et al., and four studies more."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fgrdp.experiments.cells import DEGREES, STATISTICS, Cell, Dealt
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.question import ProtocolName
from fgrdp_protocol.sizes import spelled

PROTOCOLS: tuple[ProtocolName, ...] = ("uniform", "paper", "scaled")
_BUDGETS = (0.1, 0.2, 0.5, 1.0, 1.5, 2.0)
_DEGREE_BUDGETS = (0.1, 0.5, 1.0)
_STRICT_SHARES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
_SAMPLED_SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
_LEVEL_COUNTS = (1, 2, 3, 4, 6)
_LOWEST_WISH, _HIGHEST_WISH = 0.5, 3.5
_LEAST_DOWNLOAD = 10


@dataclass(frozen=True)
class Setting:
    """One place on a study's axis, at which every protocol and statistic is measured."""

    x: float
    users: int
    epsilon: tuple[float, ...]
    shares: tuple[float, ...]
    levels_of: Dealt = "users"
    series: str = ""
    """Tells apart the settings of a study that have the same x."""
    max_download: int | None = None

    def cell(self, statistic: str, protocol: ProtocolName) -> Cell:
        if protocol == "uniform":
            # It has no levels, so one cell serves every setting with the same ε₁.
            return Cell(statistic, protocol, self.users, self.epsilon[:1], (1.0,), "users")
        shared = self.users, self.epsilon, self.shares, self.levels_of, self.max_download
        return Cell(statistic, protocol, *shared)


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    settings: Callable[[int], Iterator[Setting]]
    """For a graph of this many users."""
    axis: str
    axis_format: str | Callable[[int], str] = ","
    axis_scale: str = "linear"
    statistics: tuple[str, ...] = STATISTICS
    protocols: tuple[ProtocolName, ...] = PROTOCOLS

    def points(self, users: int) -> list[tuple[Setting, Cell]]:
        return [
            (setting, setting.cell(statistic, protocol))
            for statistic in self.statistics
            for protocol in self.protocols
            for setting in self.settings(users)
        ]


def two_levels(
    x: float,
    users: int,
    strict_budget: float = 1.0,
    strict_share: float = 0.2,
    levels_of: Dealt = "users",
    series: str = "",
) -> Setting:
    """The defaults are the paper's, but for dealing the levels to users."""
    epsilon, shares = (strict_budget, 2 * strict_budget), (strict_share, round(1 - strict_share, 9))
    return Setting(x, users, epsilon, shares, levels_of, series)


def _by_budget(users: int) -> Iterator[Setting]:
    for budget in _BUDGETS:
        yield two_levels(budget, users, budget)


def _by_strict_share(users: int) -> Iterator[Setting]:
    for budget in (1.0, 0.5):
        for share in _STRICT_SHARES:
            yield two_levels(share, users, budget, share, series=f"ε₁ = {budget:g}")


def _by_size(users: int) -> Iterator[Setting]:
    sizes = sorted({max(round(share * users), 1) for share in _SAMPLED_SHARES})
    for budget in (1.0, 0.5):
        for size in sizes:
            yield two_levels(size, size, budget, series=f"ε₁ = {budget:g}")


def _by_level_count(users: int) -> Iterator[Setting]:
    """Users wish for budgets spread evenly over one range, which is cut into equal levels.

    A level's budget is the lowest wish in it. So every wish is met however many levels there are,
    and the study shows what serving the same people more finely buys.
    """
    for count in _LEVEL_COUNTS:
        step = (_HIGHEST_WISH - _LOWEST_WISH) / count
        epsilon = tuple(_LOWEST_WISH + level * step for level in range(count))
        yield Setting(count, users, epsilon, (1 / count,) * count)


def _by_strict_edges(users: int) -> Iterator[Setting]:
    for dealt in ("users", "edges"):
        for share in _STRICT_SHARES:
            yield two_levels(share, users, 1.0, share, dealt, series=f"strict {dealt}")


def _by_download(users: int) -> Iterator[Setting]:
    """Limits of 10, 30, 100, 300 … bytes, from 1 for each user to where full rows fit."""
    limits = [first * _LEAST_DOWNLOAD * 10**power for power in range(8) for first in (1, 3)]
    limits = [limit for limit in limits if limit >= users]
    too_small = sum(limit < full_size(users) for limit in limits)
    for budget in (1.0, 2.0):
        for limit in limits[: too_small + 1]:
            yield Setting(limit, users, (budget,), (1.0,), "users", f"ε = {budget:g}", limit)


def _for_degrees(users: int) -> Iterator[Setting]:
    """One setting gives a whole curve, whose points have places of their own on the axis."""
    for budget in _DEGREE_BUDGETS:
        yield two_levels(0, users, budget, series=f"ε₁ = {budget:g}")


STUDIES = (
    Study(
        "epsilon", "Error against the budget (ε₂ = 2ε₁, 20% of users strict)",
        _by_budget, "ε₁", "g", "log",
    ),
    Study(
        "share", "Error against the strict share (ε₂ = 2ε₁)",
        _by_strict_share, "strict users", ".0%",
    ),
    Study(
        "size", "Error against the number of users (ε₂ = 2ε₁, 20% of users strict)",
        _by_size, "users sampled",
    ),
    Study(
        "levels", f"Error against the number of levels (ε from {_LOWEST_WISH} to {_HIGHEST_WISH})",
        _by_level_count, "levels",
    ),
    Study(
        "strict-edges", "Strict edges against strict users (ε₁ = 1, ε₂ = 2)",
        _by_strict_edges, "strict share", ".0%",
    ),
    Study(
        "download", "Error against the limit on each user's download (one level)",
        _by_download, "max. download", spelled, "log", ("triangles",), ("scaled",),
    ),
    Study(
        "degrees", "The degree distribution (scaled, ε₂ = 2ε₁, 20% of users strict)",
        _for_degrees, "at least this many friends", statistics=(DEGREES,), protocols=("scaled",),
    ),
)  # fmt: skip


def choose_studies(names: list[str]) -> list[Study]:
    """No names mean all of them."""
    known = [study.name for study in STUDIES]
    for name in names:
        if name not in known:
            raise InputError(f"there is no study {name!r}; --study takes {', '.join(known)}")
    return [study for study in STUDIES if study.name in names or not names]
