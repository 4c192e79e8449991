"""The cases that the exact audit goes through.

Some come from the real planner. The rest are forged, as by an analyst who wants more than the
budget: any that a user's checks let through must keep the promise too.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product

import numpy as np

from fgrdp.audit.cases import SETTINGS, Case, announce, planned_case, with_missing_rows
from fgrdp.audit.combinations import combined_cases
from fgrdp.audit.effort import Effort
from fgrdp.audit.forging import Split, forged_plan, forged_terms
from fgrdp.audit.other_designs import cycle_cases, grouped_cases
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Plan
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.stats.triangles.release.plan import MAX_GAIN_LIMIT, PARTS, Decoding

BUDGETS = (1, 2, 3)
_STATS = ("triangles", "all", "stars")
_LONG = 40
"""Users enough for clipping to bite, and for a count to move by nearly its whole sensitivity."""


def cases_for(effort: Effort) -> Iterator[Case]:
    """The same ones every time, so that a finding can be repeated."""
    rng = np.random.default_rng(0)
    yield from (pointed := [*_pointed(), *_pointed_at_short_rows(), *_pointed_at_roles()])
    # A missing row has a height of its own, whatever bits the analyst puts in its place.
    yield from (with_missing_rows(case) for case in pointed if case.rows and case.users >= _LONG)
    for kind in (combined_cases, _crowded, grouped_cases):
        yield from kind()
    yield from cycle_cases(np.random.default_rng(1))
    for users in effort.small_users:
        yield from _small_planned(users, rng)
    for users in effort.large_users:
        yield from _large_planned(users, rng)
    yield from _drawn(effort.small_draws, 5, rng)
    yield from _drawn(effort.long_draws, 60, rng)


def _small_planned(users: int, rng: np.random.Generator) -> Iterator[Case]:
    """Every protocol, rule, statistic and number of levels, with clipping and dropouts."""
    for (protocol, rule), count, stat in product(SETTINGS, (1, 2, 3), _STATS):
        question = Question.of(
            protocol=protocol,
            strict_when=rule,
            epsilon=BUDGETS[:count],
            stat=stat,
            # Left to itself, the planner puts so small a network wholly in the core.
            alpha=0.5 if count > 1 else None,
            max_degree=None if count == 2 else 2,
        )
        levels = rng.permutation(np.arange(users) % count + 1)
        yield planned_case(question, levels, rng, dropouts=stat == "all")


def _large_planned(users: int, rng: np.random.Generator) -> Iterator[Case]:
    """Networks in which the planner uses bands and a core, roles, sides and short rows."""
    for protocol, rule in SETTINGS:
        for factor in (1, 4) if protocol == "scaled" else (1,):
            question = Question.of(
                protocol=protocol,
                strict_when=rule,
                epsilon=[factor * budget for budget in BUDGETS],
                stat="triangles",
                max_degree=_LONG,
            )
            yield planned_case(question, rng.integers(1, 4, users), rng)
    for rule, times, bytes_each in (("both", 1, 16), ("both", 0.5, 1), ("either", 4, 2)):
        epsilon, limit = [times * budget for budget in BUDGETS], bytes_each * users
        question = Question.of(
            strict_when=rule, epsilon=epsilon, stat="triangles", max_download=limit
        )
        yield planned_case(question, rng.integers(1, 4, users), rng, dropouts=True)


def _pointed() -> Iterator[Case]:
    """Forged plans that each lean on one step of a proof, or on one of a user's checks."""
    even, quiet, noisy, whole, core = (0.5, 0.5), (0.75, 0.25), (0.25, 0.75), (1, 1), (1, 0)
    short: list[list[Split]] = [[even, core], [whole, core], [(0.5, 0.51)]]
    for protocol, rule in SETTINGS[:3]:
        terms = forged_terms(protocol, rule, BUDGETS[:2], "triangles", Fraction(1, 100))
        few, many = np.array([1, 2, 2, 1]), np.ones(_LONG, np.int64)
        yield from _accepted(terms, many, forged_plan(terms, many, [even]))
        yield from _accepted(terms, many, forged_plan(terms, many, [quiet, noisy], cuts=[2]))
        yield from _accepted(terms, many, forged_plan(terms, many, [noisy, (0.99, 0.01)], cuts=[2]))
        for splits, sided in product(short, (False, True)):
            sides = np.array([0, 1, 1, 0]) if sided else None
            if protocol == "scaled" or not sided:
                plan = forged_plan(terms, few, splits, sides=sides)
                yield from _accepted(terms, few, plan, is_compact=False)
        plan = forged_plan(terms, mixed := np.arange(_LONG) % 2 + 1, [even])
        yield from _accepted(terms, mixed, plan.model_copy(update={"order": plan.order[::-1]}))
        terms = forged_terms(protocol, rule, BUDGETS[:2], "stars", Fraction(1, 100))
        yield from _accepted(terms, many, forged_plan(terms, many, [(0, 0)]))


def _crowded() -> Iterator[Case]:
    """For lists that are longer than any limit that code might put on its work."""
    levels = np.ones(2100, np.int64)
    for protocol, rule in SETTINGS[:3:2]:
        terms = forged_terms(protocol, rule, [1], "all", Fraction(1, 100))
        yield from _accepted(terms, levels, forged_plan(terms, levels, [(0.5, 0.5)]))


def _pointed_at_short_rows() -> Iterator[Case]:
    """Rows so narrow that ties collide, at budgets where the gain has little room and much."""
    many, few = np.ones(_LONG, np.int64), np.array([2, 1, 2, 1, 2])
    for budget, gain_limit, sided in (
        (1, 1.0, False),
        (1, 1.5, True),
        (6, 1.5, False),
        (6, 4.0, True),
    ):
        terms = forged_terms("scaled", "both", [budget, 2 * budget], "triangles", Fraction(1, 100))
        splits: list[Split] = [(1, 1) if sided else (0.5, 0.5)]
        sides = (np.arange(_LONG) % 5 > 0).astype(np.int64) if sided else None
        plan = forged_plan(terms, many, splits, sides=sides, widths=[12])
        yield from _accepted(terms, many, plan, gain_limit=gain_limit)
        if not sided:
            plan = forged_plan(terms, many, splits, widths=[12], reads=[PARTS // 2])
            yield from _accepted(terms, many, plan, gain_limit=gain_limit)
            yield from _accepted(
                terms, few, forged_plan(terms, few, splits, widths=[2]), gain_limit=gain_limit
            )
    terms = forged_terms("scaled", "both", [6], "triangles", Fraction(1, 100))
    plan = forged_plan(terms, many, [(0.5, 0.5)], reads=[PARTS - 4])
    yield from _accepted(terms, many, plan)
    # In wider rows the pairs of a long list can be set apart from the fill, and G is tight.
    terms = forged_terms("scaled", "both", [4], "triangles", Fraction(1, 100))
    crowd = np.ones(8 * _LONG, np.int64)
    plan = forged_plan(terms, crowd, [(0.5, 0.5)], widths=[6 * _LONG])
    yield from _accepted(terms, crowd, plan, gain_limit=1.5)


def _pointed_at_roles() -> Iterator[Case]:
    """Counters and hubs of both levels, with full and short rows."""
    counts, publishes = (0, 1), (1, 0)
    many = np.arange(_LONG) % 4 // 3 + 1
    for protocol, rule in SETTINGS[:2]:
        terms = forged_terms(protocol, rule, BUDGETS[:2], "triangles", Fraction(1, 10))
        for widths, gain_limit in (((), None), ((1, 12), 1.5)):
            plan = forged_plan(
                terms, many, [counts, publishes], cuts=[4], leading=4, trailing=3, widths=widths
            )
            yield from _accepted(terms, many, plan, gain_limit=gain_limit)


def _drawn(count: int, most_users: int, rng: np.random.Generator) -> Iterator[Case]:
    """Those of `count` random plans that a user accepts."""
    for _ in range(count):
        protocol, rule = SETTINGS[rng.integers(len(SETTINGS))]
        budgets = np.sort(rng.choice([0.01, 0.25, 1, 2, 5, 40], rng.integers(1, 4), replace=False))
        stat = _STATS[rng.choice(3, p=[0.6, 0.3, 0.1])]
        beta = Fraction(int(rng.choice([1, 10, 50])), 100)
        terms = forged_terms(protocol, rule, budgets.tolist(), stat, beta)
        levels = rng.integers(1, len(budgets) + 1, rng.integers(3, most_users + 1))
        placed = rng.permutation(len(levels))[rng.integers(2) :]
        sided = protocol == "scaled" and rng.random() < 0.4
        cuts = np.unique(rng.integers(1, len(placed), rng.integers(3))).tolist()
        rows = rng.choice([0.05, 0.3, 0.5, 0.9, 1], len(cuts) + 1, p=[0.1, 0.25, 0.25, 0.25, 0.15])
        splits = [(row, 1 if rng.random() < (0.7 if sided else 0.05) else 1 - row) for row in rows]
        is_compact = rng.random() >= 0.25
        is_short, is_in_parts = rng.random(2) < np.array([0.7, 0.25]) * is_compact
        leading = trailing = 0
        if protocol == "scaled" and is_compact and not sided:
            trailing = int(rng.integers(len(placed) - max(cuts, default=1) + 1))
            if cuts and rng.random() < 0.6:
                leading, splits[0] = cuts[0], (0, 1)
        plan = forged_plan(
            terms,
            levels,
            splits,
            leading=leading,
            trailing=trailing,
            widths=rng.integers(1, len(placed) // 2 + 1, len(splits) * is_short).tolist(),
            reads=rng.integers(1, PARTS + 1, len(splits) * is_in_parts).tolist(),
            seed=int(rng.integers(1 << 63)),
            placed=placed,
            cuts=cuts,
            sides=rng.integers(2, size=len(placed)) if sided else None,
            bound=int(rng.integers(1, len(levels))),
        )
        missing = np.flatnonzero(rng.random(len(placed)) < 0.15).tolist()
        gain_limit = (
            float(rng.choice([1, 1.1, 2, MAX_GAIN_LIMIT]))
            if is_short and protocol == "scaled"
            else None
        )
        yield from _accepted(terms, levels, plan, missing, is_compact, gain_limit)


def _accepted(
    terms: Terms,
    levels: Ints,
    plan: Plan,
    missing_rows: Sequence[int] = (),
    is_compact: bool = True,
    gain_limit: float | None = None,
) -> Iterator[Case]:
    decoding = None if gain_limit is None else Decoding(gain_limit=gain_limit)
    with suppress(UnsafeRequest):
        yield announce(
            terms,
            levels,
            plan,
            missing_rows,
            features=None if is_compact else frozenset(),
            decoding=decoding,
        )
